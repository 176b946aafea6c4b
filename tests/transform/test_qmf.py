import numpy as np
import pytest
from scipy.ndimage import correlate1d

from lvqcodec.transform import filterbank, qmf

LOW = np.array([0.01995484, -0.04270508, -0.05224239, 0.2927051, 0.5645751])
LOW = np.r_[LOW, LOW[-2::-1]]
HIGH = LOW * (-1) ** np.arange(9)


def noise(shape):
    return np.random.default_rng(0).integers(-(1 << 19), 1 << 19, shape, np.int32)


def test_the_bands_are_the_papers_filters_sampled_at_even_and_at_odd_places():
    line = noise((1, 37))
    low, (high, _, _) = filterbank.split(line, qmf.QMF_9)
    smooth, rough = (2**0.5 * correlate1d(1.0 * line, f, mode="mirror") for f in (LOW, HIGH))
    assert low == pytest.approx(smooth[:, ::2], abs=1)
    assert np.abs(high) == pytest.approx(np.abs(rough[:, 1::2]), abs=1)


@pytest.mark.parametrize("shape", [(2, 2), (1, 9), (33, 20)])
def test_correcting_the_analysis_brings_the_pyramid_within_a_twentieth_of_a_level(shape):
    plane = noise(shape)
    assert np.abs(filterbank.merge(*qmf.split(plane), qmf.QMF_9) - plane).max() < 4096 / 20
