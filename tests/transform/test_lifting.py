import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from lvqcodec.transform.lifting import (
    CDF_97,
    Wavelet,
    detail_shapes,
    low_shape,
    merge,
    split,
)

CDF_97_DUAL = Wavelet((0, *(-w for w in CDF_97.weights)), CDF_97.high_gain, CDF_97.low_gain)
INTERPOLATING = Wavelet((-(1 << 19),))

shapes = st.tuples(st.integers(1, 19), st.integers(1, 19))


def noise(shape, peak=1 << 19):
    return np.random.default_rng(shape).integers(-peak, peak, shape, np.int32)


def plain_lifting(plane, weights):
    """Lift down the columns."""
    plane = plane.astype(np.int64)
    for index, weight in enumerate(weights if len(plane) > 1 else ()):
        mirrored = np.pad(plane, ((1, 1), (0, 0)), "reflect")
        change = ((mirrored[:-2] + mirrored[2:]) * weight + (1 << 19)) >> 20
        plane[1 - index % 2 :: 2] += change[1 - index % 2 :: 2]
    return plane


@pytest.mark.parametrize("shape", [(32, 48), (33, 21)])
def test_9_7_agrees_with_pywavelets_bior4_4(shape):
    plane = noise(shape)
    low, (across, down, both) = split(plane, CDF_97)
    a, (h, v, d) = pywt.dwt2(plane.astype(float), "bior4.4", mode="reflect")
    for ours, theirs in (low, a), (across, -v), (down, -h), (both, d):
        assert np.abs(ours - theirs[2:, 2:][: ours.shape[0], : ours.shape[1]]).max() < 12


@given(shapes)
def test_the_kernel_agrees_with_plain_lifting(shape):
    plane = noise(shape)
    want = plain_lifting(plain_lifting(plane, CDF_97.weights).T, CDF_97.weights).T
    low, details = split(plane, Wavelet(CDF_97.weights))
    assert np.array_equal(low, want[::2, ::2])
    assert np.array_equal(details[2], want[1::2, 1::2])
    assert [low.shape, *(d.shape for d in details)] == [low_shape(shape), *detail_shapes(shape)]


@given(shapes)
def test_interpolation_is_exactly_reversible_and_9_7_nearly(shape):
    plane = noise(shape)
    assert np.array_equal(merge(*split(plane, INTERPOLATING), INTERPOLATING), plane)
    assert np.abs(merge(*split(plane, CDF_97), CDF_97) - plane).max() < 12


def test_the_dual_analysis_projects_on_the_basis_of_the_synthesis():
    plane, blank = noise((24, 24)), np.zeros((12, 12), np.int32)
    impulse = blank.copy()
    impulse[5, 6] = 1 << 20
    for band in range(3):
        basis = merge(blank, [impulse if n == band else blank for n in range(3)], CDF_97) / 2**20
        projection = split(plane, CDF_97_DUAL)[1][band][5, 6]
        assert projection == pytest.approx(np.sum(basis * plane), abs=20)
