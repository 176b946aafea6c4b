import numpy as np
import pytest

from lvqcodec.training.lvq.convolutional import ConvolutionalCode, good_code


@pytest.mark.parametrize("period", [2, 3, 6])
def test_with_equal_weights_the_sum_grows_at_the_rate_of_the_code(period):
    code = good_code(6, period)
    assert code.growth(np.ones(1)) == pytest.approx(1 - 1 / period)
    assert code.odds(1) == pytest.approx(np.full((period - 1, 64), 0.5))
    assert code.ratio_for(0.5)[0] == pytest.approx(1, abs=0.01)


def test_a_walk_under_the_odds_has_the_wanted_share_of_ones():
    code, rng = good_code(6, 2), np.random.default_rng(0)
    (odds,), register, ones = code.odds(code.ratio_for(0.3)[0]), 0, []
    for chance in rng.random(20_000):
        register = 2 * (register % 64) + int(chance < odds[register % 64])
        ones += [(register & int(generator)).bit_count() % 2 for generator in code.generators]
    assert np.mean(ones) == pytest.approx(0.3, abs=0.01)


def test_a_chosen_code_is_about_as_good_as_the_best_known_one():
    ratio = np.array([2**0.5 - 1])
    best, weak = ConvolutionalCode(6, (0o133, 0o171)), ConvolutionalCode(6, (0o101, 0o103))
    assert good_code(6, 2).growth(ratio) < 1.1 * best.growth(ratio) < weak.growth(ratio)
