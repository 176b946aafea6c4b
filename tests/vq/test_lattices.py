from itertools import product

import numpy as np
import pytest

from lvqcodec import UsageError, vq


def uniform(*shape, size=50):
    return np.random.default_rng(0).uniform(-size, size, shape)


@pytest.mark.parametrize(
    ("name", "moment"),
    [
        ("Z8", 1 / 12),
        ("A2", 5 / 36 / 3**0.5),
        ("D3", 0.078745),
        ("D4", 0.076603),
        ("D16", (1 / 12 + 1 / (2 * 16 * 17)) / 2 ** (1 / 8)),
        ("E8", 929 / 12960),
        ("BW16", 0.068299),
    ],
)
def test_the_normalised_second_moments_are_conway_and_sloanes(name, moment):
    lattice = vq.lattice(name)
    x = uniform(400_000 // lattice.dimension, lattice.dimension, size=1000)
    found = np.mean((x - lattice.nearest(x)) ** 2) / lattice.volume ** (2 / lattice.dimension)
    assert found == pytest.approx(moment, rel=0.004)


@pytest.mark.parametrize(
    ("name", "norm", "kissing"), [("Z3", 1, 6), ("A2", 1, 6), ("D4", 2, 24), ("E8", 2, 240)]
)
def test_the_shortest_vectors_have_the_standard_length_and_number(name, norm, kissing):
    lattice = vq.lattice(name)
    points = np.unique(lattice.nearest(uniform(40_000, lattice.dimension, size=1)), axis=0)
    lengths = np.square(points[points.any(axis=1)]).sum(axis=1).round(9)
    assert (lengths.min(), (lengths == norm).sum()) == (norm, kissing)


def test_the_barnes_wall_lattice_is_even_with_a_least_norm_of_four():
    points = vq.lattice("BW16").nearest(uniform(2000, 16, size=0.7))
    norms = set(np.square(points).sum(axis=1).round(9))
    assert {4, 6} <= norms <= {0, 4, 6, 8, 10}


def test_e8_agrees_with_brute_force_in_the_even_coordinate_system():
    cube = np.array(list(product((-1, 0, 1), repeat=8)))
    points = np.concatenate([cube, cube + 0.5])
    points, x = points[points.sum(axis=1) % 2 == 0], uniform(100, 8, size=0.45) + 0.25
    nearest = points[np.square(x[:, None] - points).sum(axis=2).argmin(axis=1)]
    assert np.array_equal(vq.lattice("E8").nearest(x), nearest)


@pytest.mark.parametrize("name", ["Z4", "D4", "E8"])
def test_far_from_the_origin_the_search_is_as_exact_as_near_it(name):
    lattice = vq.lattice(name)
    x = uniform(200, lattice.dimension)
    assert np.array_equal(lattice.nearest(x + 2.0**36), lattice.nearest(x) + 2.0**36)


@pytest.mark.parametrize("shape", [(), (0,), (2, 3, 5)])
def test_any_leading_axes_are_kept(shape):
    assert vq.lattice("D4").nearest(uniform(*shape, 4)).shape == (*shape, 4)


@pytest.mark.parametrize(
    ("x", "words"),
    [
        (np.zeros((2, 4)), r"shape \(..., 8\)"),
        (3.0, "shape"),
        ([np.nan] * 8, "NaN"),
        ([np.inf] * 8, "infinity"),
        ([1e30] * 8, "within"),
        (["a"] * 8, "real numbers"),
        ([1j] * 8, "real numbers"),
        ([[1] * 8, [1]], "array of numbers"),
    ],
)
def test_what_is_no_vector_of_the_lattice_is_refused(x, words):
    with pytest.raises(UsageError, match=words):
        vq.lattice("E8").nearest(x)


@pytest.mark.parametrize("name", ["E7", "Z0", "D1", "", 8])
def test_an_unknown_name_is_refused(name):
    with pytest.raises(UsageError, match="no lattice"):
        vq.lattice(name)
