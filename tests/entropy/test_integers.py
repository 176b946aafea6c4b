import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lvqcodec.entropy import Counter, IntegerModel, Reader, Writer
from lvqcodec.entropy.integers import LARGEST, ONE


@given(st.lists(st.tuples(st.integers(0, 2**50), st.integers(-LARGEST, LARGEST))))
def test_any_value_round_trips_under_any_expectation(pairs):
    expected, values = np.array(pairs, np.int64).reshape(-1, 2).T
    writer = Writer()
    IntegerModel().code_signed(writer, expected, values)
    decoded = IntegerModel().code_signed(Reader(writer.finish()), expected, None)
    assert np.array_equal(decoded, values)


@pytest.mark.parametrize("mean", [0.1, 3, 5000])
@pytest.mark.parametrize("count, excess", [(40_000, 0.04), (100, 0.2)])
def test_geometric_values_cost_little_more_than_their_information(mean, count, excess):
    law = stats.geom(1 / (1 + mean), loc=-1)
    values, counter = law.rvs(count, random_state=0), Counter()
    IntegerModel().code(counter, np.full(count, int(mean * ONE)), values)
    assert counter.bits / count == pytest.approx(-np.log2(law.pmf(values)).mean(), abs=excess)


def test_prices_are_the_lengths_that_coding_books():
    model, counter = IntegerModel(40, sharpness=3), Counter()
    expected, values = np.arange(41) * 50, np.arange(41)[::-1]
    prices = model.prices()[model.rows(expected), values]
    model.code(counter, expected, values)
    assert counter.bits == pytest.approx(prices.sum())
