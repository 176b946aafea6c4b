"""The sizes and squared errors of clips, held within 2 % as those of pictures are."""

import io

import numpy as np
import pytest

import lvqcodec
from lvqcodec.media import open_input

CLIPS = [
    ("default", {"step": 4}, 3726, 1.133),
    ("default", {"step": 14}, 1267, 7.863),
    ("default", {"step": 4, "low_delay": True}, 5588, 0.6425),
    ("default", {"step": 14, "low_delay": True}, 2232, 5.002),
    ("default", {"lossless": True}, 11311, 0.0),
    ("fast", {"step": 4}, 3902, 1.163),
    ("fast", {"step": 14}, 1381, 8.44),
    ("fast", {"step": 4, "low_delay": True}, 5922, 0.6639),
    ("fast", {"step": 14, "low_delay": True}, 2399, 5.523),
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
