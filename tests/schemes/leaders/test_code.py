from math import log2

import numpy as np
import pytest
from scipy import stats

from lvqcodec.entropy import Counter, Ledger, Reader, Writer
from lvqcodec.lattice.leaders import lp_weights
from lvqcodec.schemes.leaders.code import FullLeaderCode, LeaderCode
from lvqcodec.schemes.leaders.norms import EMPTY, exact_log_sizes, place_counts
from lvqcodec.schemes.leaders.weights import WeightCoder
from lvqcodec.schemes.parts.product.bands import BandCoder
from lvqcodec.schemes.parts.product.quantiser import SourceBand


def parts(point, by_orbit):
    counter, code = Counter(), LeaderCode(lp_weights(1, 1, 5), 3, by_orbit)
    code.code_positions(counter, np.array([5]), np.array([point]))
    return counter.ledger.facets["part"]


@pytest.mark.parametrize(
    "point, orders, signs", [([0, -5, 0], 3, 2), ([1, 0, 4], 6, 4), ([2, 1, -2], 3, 8)]
)
def test_a_leaders_length_follows_its_orbit(point, orders, signs):
    """The pyramid of norm 5 in Z^3 has 4 × 5² + 2 points, and five leaders."""
    rest = {"permutation": log2(orders), "signs": log2(signs)}
    assert parts(point, True) == pytest.approx({"leader": log2(102 / (orders * signs)), **rest})
    assert parts(point, False) == pytest.approx({"leader": log2(5), **rest})


def test_the_stream_carries_the_weights_and_a_repeat_costs_little():
    lists = [lp_weights(0.6, 0.5, 3), lp_weights(2, 1, 9), lp_weights(0.6, 0.5, 31), (0, 1)]
    writer, coder = Writer(), WeightCoder(LeaderCode.reach)
    for weights in lists:
        coder.code(writer, weights)
    reader, decoder, counter = Reader(writer.finish()), WeightCoder(LeaderCode.reach), Counter()
    assert [decoder.code(reader, None) for _ in lists] == lists
    coder.code(counter, lists[2][:20])
    assert counter.bits < 16


def coded(levels, kind, p, delta, dimension):
    """Return the ledger of whole numbers as one band, having read them back."""
    band = SourceBand(levels.astype(np.int32), (1,), 1, 1, "off", contexts=False)
    weights = lp_weights(p, delta, min(int(np.abs(levels).max()), kind.reach.magnitude))
    code, plane = kind(weights, dimension, by_orbit=True), np.multiply(levels.shape, 2)
    writer = Writer(Ledger())
    BandCoder(writer, 1, 1, contexts=False).code(plane, (1,), code, band.measure(code, 0))
    back = BandCoder(Reader(writer.finish()), 1, 1, contexts=False).code(plane, (1,), code, None)
    assert np.array_equal(back, levels)
    return writer.ledger


def test_a_fine_norm_of_the_right_shape_comes_nearest_to_the_entropy():
    levels = np.rint(stats.gennorm(0.5, scale=0.3).rvs((128, 128), random_state=0)).clip(-31, 31)
    entropy = levels.size * stats.entropy(np.unique(levels, return_counts=True)[1], base=2)
    fine, short, l1 = (
        coded(levels, *call, 16).total
        for call in [(FullLeaderCode, 0.6, 0.25), (LeaderCode, 0.6, 0.25), (FullLeaderCode, 1, 1)]
    )
    assert fine < min(1.015 * entropy, 0.99 * l1, short)


def test_norms_that_cannot_occur_get_no_probability():
    """With the weights 3 and 5 no point has the norm 1, 2, 4 or 7."""
    logs = exact_log_sizes(np.array([1, 0, 0, 16, 0, 16, 112, 0], object))
    assert logs.tolist() == [0, EMPTY, EMPTY, 32, EMPTY, 32, 54, EMPTY]
    assert np.flatnonzero(place_counts(logs, 3).ravel()[1:]).tolist() == [0, 3, 5, 6]


def test_long_dense_vectors_are_halved_and_do_not_escape():
    levels = np.rint(np.random.default_rng(0).laplace(0, 6, (16, 32)))
    parts = coded(levels, FullLeaderCode, 1, 1, 128).facets["part"]
    assert "escape" not in parts
    assert parts["halves"] == pytest.approx(levels.size * np.log2(2 * np.e * 6), rel=0.03)
