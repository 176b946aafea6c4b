import itertools

import numpy as np
import pytest

from lvqcodec.codebook.escapes import UNKNOWN, PointCode, point_bits
from lvqcodec.codebook.hybrid import popular_cells
from lvqcodec.codebook.numbers import MISSING, code_lengths, scaled, tables_of
from lvqcodec.codebook.unit_lattices import KeyIndex, keys_of, unit_lattice
from lvqcodec.entropy import Reader, Writer


def uniform(count, dimension, size=20):
    return np.random.default_rng(0).uniform(-size, size, (count, dimension)).astype(np.float32)


@pytest.mark.parametrize(
    ("dimension", "moment"), [(1, 0.0833), (2, 0.0802), (4, 0.0766), (8, 0.0717)]
)
def test_grids_have_unit_cells_with_conway_and_sloanes_second_moments(dimension, moment):
    lattice, vectors = (
        unit_lattice(dimension, dense=True),
        uniform(200_000 // dimension, dimension, 200),
    )
    errors = vectors - lattice.place(lattice.nearest(vectors))
    assert np.mean(errors**2) == pytest.approx(moment, rel=0.01)


def test_the_nearest_hexagon_agrees_with_brute_force():
    lattice, vectors = unit_lattice(2, dense=True), uniform(500, 2, 3)
    points = np.array([p for p in itertools.product(range(-9, 10), repeat=2) if sum(p) % 2 == 0])
    distances = np.linalg.norm(vectors[:, None] - lattice.place(points), axis=2)
    assert np.array_equal(lattice.nearest(vectors), points[distances.argmin(axis=1)])


@pytest.mark.parametrize(("dimension", "dense"), [(4, False), (2, True), (4, True), (8, True)])
def test_escaped_points_round_trip_in_about_their_estimated_bits(dimension, dense):
    lattice = unit_lattice(dimension, dense)
    points = lattice.nearest(np.random.default_rng(1).laplace(0, 2, (400, dimension)))
    activity, writer = np.full(len(points), UNKNOWN), Writer()
    PointCode(lattice).code(writer, activity, points)
    stream = writer.finish()
    assert np.array_equal(PointCode(lattice).code(Reader(stream), activity, None), points)
    assert 8 * len(stream) == pytest.approx(point_bits(lattice, activity, points).sum(), rel=0.12)


def test_an_index_finds_every_key_that_it_holds_and_no_other():
    points = np.array(list(itertools.product(range(-4, 5), repeat=4)))
    found = KeyIndex(keys_of(points[:3000])).find(keys_of(points))
    assert found.tolist() == [*range(3000), *[MISSING] * (len(points) - 3000)]


def test_a_hybrid_codebook_keeps_the_most_popular_cells_that_were_seen_often_enough():
    vectors = np.repeat([[0.1], [4.2], [-1.9], [7.0]], [5, 9, 7, 1], axis=0)
    lattice = unit_lattice(1, dense=False)
    assert popular_cells(lattice, vectors, 10, 2).points.ravel().tolist() == [4, -2, 0]
    assert popular_cells(lattice, vectors, 2, 2).locate(np.array([[-2.2], [0]])).tolist() == [1, -1]


def test_integer_scaling_follows_powers_of_two():
    eighths = np.arange(-80, 170)
    assert scaled(1 << 24, eighths) == pytest.approx(2.0 ** (24 + eighths / 8), rel=1e-4)


def test_stored_lengths_give_back_the_information_to_a_quarter_of_a_bit():
    counts = np.array([9000.0, 700, 290, 9, 1])
    bits = tables_of(code_lengths(counts)).bits[0]
    assert bits == pytest.approx(np.log2(counts.sum() / counts), abs=0.25)
