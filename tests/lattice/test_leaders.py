from itertools import product
from math import comb

import numpy as np
import pytest

from lvqcodec.lattice.leaders import Leaders, lp_weights


def pyramid(dimension, limit):
    return Leaders(lp_weights(1, 1, limit), dimension, limit)


def leaders_in_order(shells, norm):
    count = shells.leader_counts[norm]
    return shells.leader_at(np.full(count, norm), np.arange(count))


def test_five_has_the_papers_seven_partitions_in_its_order():
    assert leaders_in_order(pyramid(5, 5), 5).tolist() == [
        [0, 0, 0, 0, 5],
        [0, 0, 0, 1, 4],
        [0, 0, 0, 2, 3],
        [0, 0, 1, 1, 3],
        [0, 0, 1, 2, 2],
        [0, 1, 1, 1, 2],
        [1, 1, 1, 1, 1],
    ]


def test_five_has_the_papers_five_leaders_in_three_dimensions():
    leaders = [[0, 0, 5], [0, 1, 4], [0, 2, 3], [1, 1, 3], [1, 2, 2]]
    assert leaders_in_order(pyramid(3, 5), 5).tolist() == leaders
    assert pyramid(3, 5).leader_index(np.array(leaders)).tolist() == [0, 1, 2, 3, 4]


def test_the_partitions_of_sixty_number_what_macmahon_found():
    assert pyramid(60, 60).leader_counts[60] == 966467


def test_shell_sizes_beyond_64_bits_match_the_closed_form():
    exact = sum(2**k * comb(128, k) * comb(29, k - 1) for k in range(1, 31))
    assert pyramid(128, 30).shell_sizes[30] == exact > 2**130


@pytest.mark.parametrize("p, precision", [(0.4, 0.25), (0.7, 0.5), (1, 1), (1.5, 1), (2, 1)])
def test_indexing_is_a_bijection_onto_small_shells(p, precision):
    weights = lp_weights(p, precision, 4)
    cube = np.array(list(product(range(-4, 5), repeat=4)))
    norms = np.array(weights)[np.abs(cube)].sum(axis=1)
    shells = Leaders(weights, 4, 20)
    for norm in range(21):
        indices = np.arange(shells.shell_sizes[norm])
        leaders, places = shells.orbit_at(np.full(len(indices), norm), indices)
        points = shells.point_in_orbit(leaders, places)
        assert sorted(points.tolist()) == cube[norms == norm].tolist()
        assert np.array_equal(shells.orbit_start(points) + shells.place_in_orbit(points), indices)
        assert np.array_equal(leaders[places == 0], leaders_in_order(shells, norm))


@pytest.mark.parametrize("p", [0.6, 1])
def test_points_of_128_dimensions_round_trip(p):
    points = np.random.default_rng(0).laplace(0, 0.7, (20, 128)).round().astype(int)
    weights = lp_weights(p, 1, np.abs(points).max())
    norms = np.array(weights)[np.abs(points)].sum(axis=1)
    shells = Leaders(weights, 128, norms.max())
    indices = shells.orbit_start(points) + shells.place_in_orbit(points)
    assert min(indices) > 2**64
    assert np.array_equal(shells.point_in_orbit(*shells.orbit_at(norms, indices)), points)
    leaders = shells.leader_at(norms, shells.leader_index(points))
    assert np.array_equal(leaders, np.sort(np.abs(points)))
