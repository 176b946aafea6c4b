from collections import Counter
from itertools import product

import numpy as np
import pytest

from lvqcodec.lattice.lattices import D4, E8, checkerboard, cubic
from lvqcodec.lattice.search import nearest
from lvqcodec.lattice.shells import Shells, shortest_vectors

PUBLISHED_TYPES = [(4,), (2, 2), (2, 1, 1), (3, 1), (1, 1, 1, 1)]
PUBLISHED_TABLE = {  # Onno and Guillemot, table 1: the five types, then the total
    0: [1, 0, 0, 0, 0, 1],
    2: [0, 12, 12, 8, 0, 32],
    4: [2, 18, 108, 16, 48, 192],
    6: [0, 36, 276, 32, 264, 608],
    8: [2, 42, 588, 32, 744, 1408],
    10: [0, 60, 924, 56, 1680, 2720],
    12: [2, 66, 1428, 56, 3120, 4672],
    14: [0, 84, 1980, 72, 5256, 7392],
    16: [2, 90, 2652, 80, 8184, 11008],
    18: [0, 108, 3396, 96, 12048, 15648],
    20: [2, 114, 4284, 96, 16944, 21440],
}


def type_by_definition(point):
    return tuple(sorted(Counter(point).values(), reverse=True))


def every_point(shells, norm):
    sizes = shells.sizes[norm]
    types = np.repeat(np.arange(len(sizes)), sizes)
    indices = np.concatenate([np.arange(size) for size in sizes])
    return types, indices, shells.point(np.full(len(types), norm), types, indices)


@pytest.mark.parametrize("norm", PUBLISHED_TABLE)
def test_indexing_d4_gives_the_published_number_of_points_of_each_type(norm):
    points = every_point(Shells(D4, 1, 20), norm)[2]
    assert (np.abs(points).sum(axis=1) == norm).all()
    found = Counter(map(type_by_definition, set(map(tuple, points.tolist()))))
    assert [*(found[kind] for kind in PUBLISHED_TYPES), found.total()] == PUBLISHED_TABLE[norm]


def test_the_spheres_of_e8_follow_its_theta_series():
    sizes = Shells(E8, 2, 20).sizes.sum(axis=1)
    assert sizes[::4].tolist() == [1, 240, 2160, 6720, 17520, 30240]
    assert sizes.sum() == sizes[::4].sum()


@pytest.mark.parametrize(
    "lattice, power, limit, reach",
    [
        (cubic(1), 1, 3, 3),
        (cubic(3), 1, 5, 5),
        (D4, 2, 12, 3),
        (checkerboard(5), 1, 4, 4),
        (E8, 2, 8, 2),
    ],
)
def test_indexing_is_a_bijection_onto_small_shells(lattice, power, limit, reach):
    cube = np.array(list(product(range(-reach, reach + 1), repeat=lattice.dimension)))
    shells, norms = Shells(lattice, power, limit), (np.abs(cube) ** power).sum(axis=1)
    for norm in range(limit + 1):
        types, indices, points = every_point(shells, norm)
        expected = cube[norms == norm]
        assert sorted(points.tolist()) == expected[lattice.contains(expected)].tolist()
        assert np.array_equal(shells.type_of(points), types)
        assert np.array_equal(shells.index(types, points), indices)


@pytest.mark.parametrize("lattice, limit", [(E8, 100), (checkerboard(16), 40)])
def test_points_of_large_shells_round_trip(lattice, limit):
    points = nearest(
        lattice, np.random.default_rng(0).laplace(0, limit / 24, (500, lattice.dimension))
    )
    points = points[np.abs(points).sum(axis=1) <= limit]
    shells = Shells(lattice, 1, limit)
    types = shells.type_of(points)
    assert [shells.types[t] for t in types] == list(map(type_by_definition, points.tolist()))
    found = shells.point(np.abs(points).sum(axis=1), types, shells.index(types, points))
    assert np.array_equal(found, points)


@pytest.mark.parametrize(
    "lattice, count", [(cubic(5), 10), (D4, 24), (checkerboard(8), 112), (E8, 240)]
)
def test_the_first_neighbours_number_the_kissing_number(lattice, count):
    assert len(np.unique(shortest_vectors(lattice), axis=0)) == count
