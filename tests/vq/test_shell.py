from itertools import product

import numpy as np
import pytest

from lvqcodec import LimitError, UsageError, vq


@pytest.mark.parametrize(("dimension", "norm"), [(1, 0), (1, 3), (4, 0), (3, 5), (5, 3)])
def test_indices_number_every_point_once(dimension, norm):
    shell, cube = vq.Shell(dimension, norm), product(range(-norm, norm + 1), repeat=dimension)
    points = shell.point(range(shell.size))
    assert sorted(map(tuple, points)) == [p for p in cube if sum(map(abs, p)) == norm]
    assert shell.index(points).tolist() == list(range(shell.size))
    assert np.array_equal(shell.leader(shell.leader_index(points)), np.sort(np.abs(points)))


def test_huge_indices_keep_their_digits_and_their_axes():
    shell = vq.Shell(dimension=128, norm=60)
    indices = [[0, 2**63], [2**64 + 1, shell.size - 1]]
    assert shell.point(indices).shape == (2, 2, 128)
    assert shell.index(shell.point(indices)).tolist() == indices
    assert type(shell.index(shell.point(7))) is int
    assert shell.index(shell.point([])).shape == (0,)
    assert shell.leader_count == 966467


@pytest.mark.parametrize("index", [-1, 102, 1.5, "1", None, [0, 10**30]])
def test_an_index_out_of_range_is_refused(index):
    with pytest.raises(UsageError, match="from 0 to 101"):
        vq.Shell(3, 5).point(index)


@pytest.mark.parametrize(
    ("point", "words"),
    [([1, 1, 1], "not 3"), ([2, 3], "shape"), ([2.5, 2.5, 0], "whole"), ([np.nan, 5, 0], "NaN")],
)
def test_a_point_off_the_shell_is_refused(point, words):
    with pytest.raises(UsageError, match=words):
        vq.Shell(3, 5).index(point)


def test_a_shell_too_large_to_number_still_has_its_size():
    shell = vq.Shell(3, 4000)
    assert shell.size == 4 * 4000**2 + 2
    with pytest.raises(LimitError, match="too large"):
        shell.point(0)
    with pytest.raises(UsageError, match="dimension"):
        vq.Shell(0, 1)
