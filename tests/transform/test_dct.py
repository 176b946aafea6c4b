import numpy as np
import pytest
import scipy.fft

from lvqcodec.transform import dct


@pytest.mark.parametrize("length", range(1, 9))
def test_the_dct_agrees_with_scipy_and_inverts(length):
    volume = np.random.default_rng(length).integers(-(1 << 19), 1 << 19, (length, 3, 5), np.int32)
    bands = dct.forward(volume)
    assert np.abs(bands - scipy.fft.dct(volume.astype(float), axis=0, norm="ortho")).max() < 1.1
    assert np.abs(dct.inverse(bands) - volume).max() <= 2


@pytest.mark.parametrize("length", range(1, 9))
def test_no_weight_is_so_near_a_tie_that_machines_could_round_it_differently(length):
    assert np.abs(dct.basis(length) * (1 << dct.BITS) % 1 - 0.5).min() > 1e-4
