"""Frames that are painted from their planes, against those that are converted whole."""

import numpy as np
import pytest

from lvqcodec.media import rgb
from lvqcodec.picture import ClipFormat, sample_type
from lvqcodec.view.painter import Painter
from lvqcodec.view.viewport import Viewport


def random_frame(clip, low=0, high=1):
    random, kind = np.random.default_rng(0), sample_type(clip.maximum)
    return tuple((random.uniform(low, high, s) * clip.maximum).astype(kind) for s in clip.shapes)


def painted(clip, frame, area, **view):
    viewport = Viewport((clip.width, clip.height), area, **view)
    left, top, right, bottom = viewport.visible()
    pixels = np.empty((bottom - top, right - left), np.uint32)
    Painter(clip).paint(frame, viewport, pixels)
    return (pixels[..., None] >> np.array([16, 8, 0])) & 255


@pytest.mark.parametrize("chroma", ["420", "422", "444", "411"])
@pytest.mark.parametrize("siting", ["left", "center", "topleft"])
@pytest.mark.parametrize(("size", "depth"), [((37, 21), 8), ((16, 8), 10), ((1, 1), 16)])
def test_a_frame_at_full_size_has_the_colours_of_decode(chroma, siting, size, depth):
    clip = ClipFormat(*size, chroma, depth, tags=(f"XSITING={siting}",))
    frame = random_frame(clip)
    expected = rgb.to_rgb(frame, clip) / clip.maximum * 255
    assert np.abs(painted(clip, frame, size) - expected).max() <= 1


def test_zooming_in_gives_sharp_squares_of_the_part_that_is_in_the_window():
    frame = random_frame(clip := ClipFormat(37, 21, "420", 8))
    whole = painted(clip, frame, (37, 21)).repeat(4, 0).repeat(4, 1)
    part = painted(clip, frame, (37, 30), zoom=4, centre=(9.875, 5.5))
    assert np.array_equal(part, whole[7:37, 21:58])


@pytest.mark.parametrize("parts", [1, 3, 4])
def test_a_reduced_frame_shows_means(parts):
    frame = random_frame(clip := ClipFormat(40, 20, "444", 8), 0.4, 0.6)
    fine = rgb.to_rgb(frame, clip).repeat(parts, 0).repeat(parts, 1)
    expected = fine.reshape(4 * parts, 5, 8 * parts, 5, 3).mean((1, 3))
    assert np.abs(painted(clip, frame, (8 * parts, 4 * parts)) - expected).max() <= 1


@pytest.mark.parametrize("size", [(1, 1), (3, 999), (999, 2), (65, 33)])
@pytest.mark.parametrize("zoom", [None, 1 / 64, 0.5, 1, 128])
def test_a_plain_frame_stays_plain_in_any_window(size, zoom):
    clip = ClipFormat(*size, "420", 8, tags=("XCOLORRANGE=FULL",))
    frame = [np.full(s, v, np.uint8) for s, v in zip(clip.shapes, (77, 128, 128), strict=True)]
    for area in (1, 1), (50, 47):
        assert (painted(clip, frame, area, zoom=zoom, aspect=1.3) == 77).all()
