"""The sizes and squared errors of clips, held within 2 % as those of pictures are."""

import io

import numpy as np
import pytest

import lvqcodec
from lvqcodec.media import open_input
from lvqcodec.picture import ClipFormat
from tests.video.events import turning

CLIPS = [
    ("default", {"step": 4}, 3598, 1.152),
    ("default", {"step": 14}, 1164, 8.52),
    ("default", {"step": 4, "low_delay": True}, 5391, 0.6561),
    ("default", {"step": 14, "low_delay": True}, 1990, 5.397),
    ("default", {"lossless": True}, 11221, 0.0),
    ("fast", {"step": 4}, 3594, 1.17),
    ("fast", {"step": 14}, 1276, 8.875),
    ("fast", {"step": 4, "low_delay": True}, 5577, 0.6934),
    ("fast", {"step": 14, "low_delay": True}, 2192, 5.848),
    ("fast", {"lossless": True}, 11693, 0.0),
]


TURNING = [
    ("default", {"step": 14}, 14552, 10.38),
    ("default", {"step": 14, "low_delay": True}, 23078, 5.951),
    ("fast", {"step": 14, "effort": 1}, 15825, 12.37),
]


def measure(source, model, settings):
    size = lvqcodec.encode_video(source, file := io.BytesIO(), model=model, **settings)
    errors = [
        (got - wanted.astype(float)).ravel()
        for frames in zip(lvqcodec.decode_video(file.getvalue()), source, strict=True)
        for got, wanted in zip(*frames, strict=True)
    ]
    return size, np.mean(np.concatenate(errors) ** 2)


@pytest.mark.parametrize(("model", "settings", "size", "mean_square"), CLIPS)
def test_a_clip_keeps_its_size_and_quality(testdata, model, settings, size, mean_square):
    with open_input(testdata / "pan.y4m") as clip:
        found = measure(list(clip), model, settings)
    assert found == pytest.approx((size, mean_square), rel=0.02)


@pytest.mark.parametrize(("model", "settings", "size", "mean_square"), TURNING)
def test_so_does_one_that_turns_and_zooms(model, settings, size, mean_square):
    found = measure(turning(ClipFormat(176, 144), 17), model, settings)
    assert found == pytest.approx((size, mean_square), rel=0.02)
