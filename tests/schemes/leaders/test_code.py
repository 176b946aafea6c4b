from math import log2

import numpy as np
import pytest

from lvqcodec.entropy import Counter, Reader, Writer
from lvqcodec.lattice.leaders import lp_weights
from lvqcodec.schemes.leaders.code import LeaderCode
from lvqcodec.schemes.leaders.weights import WeightCoder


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
    writer, coder = Writer(), WeightCoder()
    for weights in lists:
        coder.code(writer, weights)
    reader, decoder, counter = Reader(writer.finish()), WeightCoder(), Counter()
    assert [decoder.code(reader, None) for _ in lists] == lists
    coder.code(counter, lists[2][:20])
    assert counter.bits < 16
