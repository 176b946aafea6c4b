import numpy as np
import pytest

from lvqcodec.coding.planes import from_plane, from_planes, to_plane, to_planes
from lvqcodec.schemes.parts.base import UNIT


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
