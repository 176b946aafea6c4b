from itertools import product
from math import comb

import numpy as np
import pytest

from lvqcodec.lattice.halving import HalvedShells, exact_shell_sizes
from lvqcodec.lattice.leaders import lp_weights


def test_shell_sizes_match_the_closed_form():
    exact = sum(2**k * comb(64, k) * comb(99, k - 1) for k in range(1, 65))
    assert exact_shell_sizes(lp_weights(1, 1, 127), 64, 100)[100] == exact


@pytest.mark.parametrize("weights", [(0, 7, 11, 11, 20), (0, 5, 20, 45)])
def test_halving_is_a_bijection_onto_small_shells(weights):
    shells, largest = HalvedShells(weights, most_norm=96, most_work=400), len(weights) - 1
    assert 0 < shells.leader_limit(4) < shells.leader_limit(1) == 96
    cube = np.array(list(product(range(-largest, largest + 1), repeat=4)))
    norms = np.array(weights)[np.abs(cube)].sum(axis=1)
    for norm in np.unique(norms[norms <= 96]):
        points = cube[norms == norm]
        indices = shells.index(points)
        assert sorted(indices) == list(range(shells.sizes(4, np.array([norm]))[0]))
        assert np.array_equal(shells.point(4, np.full(len(points), norm), indices), points)
