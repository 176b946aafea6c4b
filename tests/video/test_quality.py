"""A clip's quality is a measured score, and tuning for the eye earns it in fewer bytes."""

import io

import numpy as np
import pytest

import lvqcodec
from lvqcodec.media import rgb
from lvqcodec.metric.ssimulacra2 import ssimulacra2
from lvqcodec.picture import ClipFormat
from tests.video.events import lit, scene, turning

CLIP = ClipFormat(128, 96)


def coded(frames, shown=lambda frame: rgb.as_shown(frame, CLIP), **settings):
    size = lvqcodec.encode_video(frames, file := io.BytesIO(), effort=2, **settings)
    pairs = zip(frames, lvqcodec.decode_video(file.getvalue()), strict=True)
    return size, [ssimulacra2(shown(source), shown(frame), 255) for source, frame in pairs]


@pytest.mark.parametrize("low_delay", [False, True])
@pytest.mark.parametrize("quality", [45, 80])
def test_the_mean_is_met_and_no_frame_falls_far_under(quality, low_delay):
    """The second scene is dim, and needs quite another step."""
    frames = turning(CLIP, 11) + [lit(frame, 0.3, 16) for frame in scene(CLIP, 10, 1, shake=1)]
    _, scores = coded(frames, quality=quality, low_delay=low_delay)
    assert abs(np.mean(scores) - quality) < 3 and min(scores) > quality - 12


def test_a_clip_of_rgb_is_measured_as_it_is_shown():
    frames = turning(ClipFormat(96, 80, "444"), 9)
    _, scores = coded(frames, np.dstack, quality=65, colour="rgb")
    assert abs(np.mean(scores) - 65) < 3


def test_a_picture_that_stands_still_has_the_quality_too():
    _, scores = coded(scene(CLIP, 1) * 20, quality=60)
    assert abs(np.mean(scores) - 60) < 3
