"""The sizes and squared errors of clips, held within 2 % as those of pictures are."""

import io

import numpy as np
import pytest

import lvqcodec
from lvqcodec.media import open_input

CLIPS = [
    ("default", {"step": 4}, 3723, 1.164),
    ("default", {"step": 14}, 1266, 8.079),
    ("default", {"step": 4, "low_delay": True}, 5646, 0.6611),
    ("default", {"step": 14, "low_delay": True}, 2233, 5.446),
    ("default", {"lossless": True}, 11311, 0.0),
    ("fast", {"step": 4}, 3975, 1.169),
    ("fast", {"step": 14}, 1389, 8.448),
    ("fast", {"step": 4, "low_delay": True}, 5934, 0.6652),
    ("fast", {"step": 14, "low_delay": True}, 2416, 5.548),
    ("fast", {"lossless": True}, 11771, 0.0),
]


def measure(path, model, settings):
    with open_input(path) as clip:
        source = list(clip)
    size = lvqcodec.encode_video(source, file := io.BytesIO(), model=model, **settings)
    errors = [
        (got - wanted.astype(float)).ravel()
        for frames in zip(lvqcodec.decode_video(file.getvalue()), source, strict=True)
        for got, wanted in zip(*frames, strict=True)
    ]
    return size, np.mean(np.concatenate(errors) ** 2)


@pytest.mark.parametrize(("model", "settings", "size", "mean_square"), CLIPS)
def test_a_clip_keeps_its_size_and_quality(testdata, model, settings, size, mean_square):
    found = measure(testdata / "pan.y4m", model, settings)
    assert found == pytest.approx((size, mean_square), rel=0.02)
