import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lvqcodec.entropy import Reader, Writer
from lvqcodec.errors import StreamError
from lvqcodec.lattice.lattices import BARNES_WALL, D4, E8, cubic
from lvqcodec.lattice.search import nearest
from lvqcodec.model.store import load_model
from lvqcodec.schemes.lvq._core import code_class
from lvqcodec.schemes.lvq.codebook import LATTICES, LatticeCodebook

CODEBOOK = LatticeCodebook.load(load_model("lvq", "default"), "picture", is_exact=False)


def code_on(lattice, coder, points, kind):
    spreads = np.full_like(CODEBOOK.spreads, -1)
    spreads[LATTICES.index(lattice)] = 0
    flat = np.array(points, np.int32).ravel()
    code_class(coder.engine, replace(CODEBOOK, spreads=spreads, trellis=None), kind, flat)
    return flat.reshape(points.shape)


def round_trip(lattice, points, kind):
    code_on(lattice, writer := Writer(), points, kind)
    return code_on(lattice, Reader(writer.finish()), np.zeros_like(points), kind)


def ball(dimension, radius):
    """List the integer points of l1 norm up to the radius."""
    points = np.zeros((1, 0), np.int8)
    for _ in range(dimension):
        room = radius - abs(points).sum(axis=1)
        points = np.vstack(
            [np.insert(points[room >= abs(k)], 0, k, axis=1) for k in range(-radius, radius + 1)]
        )
    return points


def shortest_barnes_wall_vectors():
    rng = np.random.default_rng(0)
    found = np.unique(nearest(BARNES_WALL, rng.normal(0, 0.6, (120_000, 16))), axis=0)
    return found[(found**2).sum(axis=1) <= 8]


@pytest.mark.parametrize(("lattice", "radius"), [(D4, 8), (E8, 6), (cubic(4), 6), (cubic(16), 3)])
def test_every_point_of_the_small_shells_comes_back(lattice, radius):
    points = ball(lattice.dimension, radius)
    points = points[lattice.contains(points)]
    assert np.array_equal(round_trip(lattice, points, 20), points)


def test_all_4320_shortest_vectors_of_barnes_wall_come_back():
    points = shortest_barnes_wall_vectors()
    assert len(points) == 4320 + 1
    assert np.array_equal(round_trip(BARNES_WALL, points, 20), points)


@pytest.mark.parametrize("lattice", LATTICES, ids=lambda lattice: lattice.name)
@given(octaves=st.integers(0, 19), kind=st.integers(0, 119))
def test_points_of_any_size_come_back_in_any_class(lattice, octaves, kind):
    targets = np.random.default_rng(octaves).laplace(0, 2.0**octaves, (5, lattice.dimension))
    points = nearest(lattice, targets)
    assert np.array_equal(round_trip(lattice, points, kind), points)


def test_the_code_of_d4_wastes_no_probability():
    """Kraft's sum over a ball that holds nearly all of a quiet class."""
    points = ball(4, 8).astype(np.int32)
    total = 0.0
    for point in points[D4.contains(points)]:
        code_on(D4, writer := Writer(), point, 19)
        total += 2**-writer.bits
    assert 0.99 < total <= 1


@pytest.mark.parametrize(("lattice", "kind"), [*itertools.product(LATTICES, [20, 30, 119])])
def test_noise_reads_as_some_points_or_as_damage(lattice, kind):
    noise = np.random.default_rng(kind).bytes(600)
    try:
        assert code_on(lattice, Reader(noise), np.zeros(256), kind).any()
    except StreamError as error:
        assert "damaged" in str(error)
