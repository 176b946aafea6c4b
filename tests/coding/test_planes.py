import numpy as np
import pytest

from lvqcodec.coding.planes import from_plane, from_planes, to_plane, to_planes
from lvqcodec.coding.rate import squared_error
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.transform import colour


@pytest.mark.parametrize("lossless", [False, True])
@pytest.mark.parametrize("maximum", [1, 15, 100, 255, 256, 1023, 65535])
def test_every_level_survives_in_grey_and_colour(maximum, lossless):
    grey = np.arange(maximum + 1, dtype=np.uint8 if maximum < 256 else np.uint16)[None]
    for samples in grey, np.dstack([grey, grey[:, ::-1], grey // 2]):
        back = from_planes(to_planes(samples, maximum, lossless), maximum, lossless)
        assert back.dtype == samples.dtype
        assert np.array_equal(back, samples)


@pytest.mark.parametrize("maximum", [1, 255, 1023])
def test_black_and_white_lie_alike_at_every_depth_and_overshoot_is_clipped(maximum):
    assert list(to_plane(np.array([0, maximum], np.uint16), maximum)) == [-128 * UNIT, 127 * UNIT]
    assert list(from_plane(np.array([-(2**31), 2**31 - 1], np.int32), maximum)) == [0, maximum]


def test_the_kernels_for_8_bits_agree_with_the_general_forms(photo):
    samples = photo[:, 3:40]
    channels = [to_plane(channel, 255) for channel in np.moveaxis(samples, -1, 0)]
    assert np.array_equal(to_planes(samples, 255), colour.mix(channels, colour.ORTHONORMAL))
    for most in 1 << 20, 1 << 31:
        planes = list(np.random.default_rng(0).integers(-most, most, (3, 50, 37), np.int32))
        general = np.dstack(
            [from_plane(plane, 255) for plane in colour.mix(planes, colour.ORTHONORMAL.T)]
        )
        assert np.array_equal(from_planes(planes, 255), general)


@pytest.mark.parametrize("kind", [np.uint8, np.uint16])
def test_the_greatest_squared_error_is_summed_exactly(kind):
    white = np.full((300, 301), np.iinfo(kind).max, kind)
    assert squared_error(0 * white, white) == white.size * int(white[0, 0]) ** 2
