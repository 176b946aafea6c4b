import numpy as np
import pytest

from lvqcodec.lattice.search import nearest
from lvqcodec.lattice.shells import Shells, shortest_vectors
from lvqcodec.schemes.eclvq.code import LATTICES, ThreePartCode, TwoPartCode
from lvqcodec.schemes.parts.product.quantiser import (
    RD_LAMBDA,
    LatticeQuantiser,
    SourceBand,
    scaled_step,
)

STEP, ROW = 1024, 14
EVERYWHERE = np.s_[:, :]


def quantise(code, search):
    """Return targets on the lattice's scale and their points, all under one row of code lengths."""
    values = np.random.default_rng(0).laplace(0, 0.8 * STEP, (16, 32)).astype(np.int32)
    band = SourceBand(values, (1,), STEP, gain=1, search=search)
    quantiser, targets = LatticeQuantiser(band, code, 0), band.vectors(code.lattice.dimension, 0)
    rows = np.full(targets[..., 0].size, ROW)
    shells = quantiser.choose(EVERYWHERE, code.starting_bits[0], rows)
    points = quantiser.points.reshape(len(rows), -1)
    assert np.array_equal(shells * code.stride, np.abs(points).sum(axis=1))
    return targets.reshape(points.shape), points


def plain_cost(code, target, points):
    shells = np.abs(points).sum(axis=1) // code.stride
    types = Shells(code.lattice, 1, 2).type_of(points) if len(code.with_part) else 0
    bits = code.starting_bits[0][ROW, shells] + code.position_bits[shells, types]
    return np.square(target - points).sum(axis=1) + RD_LAMBDA * bits


@pytest.mark.parametrize(
    "kind, lattice", [(ThreePartCode, "D4"), (TwoPartCode, "E8"), (TwoPartCode, "Z4")]
)
def test_no_neighbour_nor_the_nearest_point_nor_the_origin_is_cheaper(kind, lattice):
    code = kind(LATTICES[lattice], power=1)
    targets, points = quantise(code, search="on")
    nearest_points = nearest(code.lattice, targets)
    assert code.lattice.contains(points).all()
    assert (points != nearest_points).any()
    for target, point, plain in zip(targets, points, nearest_points, strict=True):
        neighbours = point + shortest_vectors(code.lattice) * point.any()
        costs = plain_cost(code, target, np.array([point, plain, 0 * point, *neighbours]))
        assert costs[0] <= costs.min() + 1e-4


@pytest.mark.parametrize("lattice", ["D4", "E8", "Z4"])
def test_without_the_search_every_vector_keeps_its_nearest_point(lattice):
    code = TwoPartCode(LATTICES[lattice], power=1)
    targets, points = quantise(code, search="off")
    assert np.array_equal(points, nearest(code.lattice, targets))


def test_a_band_of_zeros_but_one_is_measured_as_plain_arithmetic_says():
    values = np.full((8, 8), STEP // 8, np.int32)
    values[5, 2] = 5 * STEP + STEP // 4
    band = SourceBand(values, (1,), STEP, gain=2, search="off")
    plan = band.measure(TwoPartCode(LATTICES["Z4"], power=1), 0)
    assert plan.distortion == pytest.approx(2 * STEP**2 * (63 / 64 + 1 / 16))
    assert plan.mean_class == 5 / 16


def test_scales_are_eighths_of_an_octave():
    for scale in range(-40, 41):
        assert scaled_step(10**6, scale) == pytest.approx(10**6 * 2 ** (scale / 8), rel=2e-4)


@pytest.mark.parametrize("kind, lattice", [(ThreePartCode, "D4"), (TwoPartCode, "E8")])
def test_the_papers_search_takes_the_best_of_the_nearest_point_and_its_neighbours(kind, lattice):
    code = kind(LATTICES[lattice], power=1)
    targets, points = quantise(code, search="once")
    for target, point, plain in zip(targets, points, nearest(code.lattice, targets), strict=True):
        offered = np.array([plain, *(plain + shortest_vectors(code.lattice) * plain.any())])
        least = plain_cost(code, target, offered).min()
        assert plain_cost(code, target, point[None])[0] == pytest.approx(least, abs=1e-4)


def test_without_contexts_a_band_is_measured_at_its_entropy():
    levels = np.rint(np.random.default_rng(0).laplace(0, 0.5, (128, 128)))
    band = SourceBand((STEP * levels).astype(np.int32), (1,), STEP, 1, "off", contexts=False)
    counts = np.unique(levels, return_counts=True)[1]
    bits = band.measure(TwoPartCode(LATTICES["Z1"], power=1), 0).bits
    assert bits == pytest.approx(counts @ np.log2(levels.size / counts), rel=0.01)
