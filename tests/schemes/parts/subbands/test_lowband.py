import numpy as np
import pytest

from lvqcodec.entropy import Counter, Reader, Writer
from lvqcodec.schemes.parts.subbands.lowband import code_low_band


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (6, 1), (5, 9)])
@pytest.mark.parametrize("step", [1, 1000])
def test_the_low_band_comes_back_within_half_a_step(shape, step):
    band, writer = np.random.default_rng(0).integers(-(2**30), 2**30, shape, np.int32), Writer()
    coded = code_low_band(writer, shape, step, band)
    assert np.abs(coded - band).max() <= step // 2
    assert np.array_equal(code_low_band(Reader(writer.finish()), shape, step, None), coded)


def test_a_band_of_stripes_is_predicted_almost_for_free():
    band, counter = np.tile(np.random.default_rng(0).integers(0, 256, 64), (64, 1)), Counter()
    code_low_band(counter, band.shape, 1, band)
    assert counter.bits < 0.6 * band.size
