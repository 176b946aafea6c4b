from dataclasses import replace

import numpy as np
import pytest

from lvqcodec.coding.planes import to_plane
from lvqcodec.coding.rate import Rate
from lvqcodec.model.store import load_model
from lvqcodec.picture import ClipFormat
from lvqcodec.presets import PRESETS
from lvqcodec.schemes import open_scheme
from lvqcodec.schemes.parts.base import UNIT, Prediction
from lvqcodec.video.frame._planes import Unfiltered
from lvqcodec.video.motion.trained import extended_arrays
from tests.format.plain_decoder import read_model
from tests.format.plain_video import loop_filter
from tests.video.helpers import encode, psnr


def corrections(frame, threads=1):
    found = frame.corrections(extended_arrays().compiled, threads)
    return frame.corrected(found, (1, 1), from_zero=True)[: None if frame.has_chroma else 1]


@pytest.mark.parametrize(
    ("clip", "size", "step"),
    [
        (ClipFormat(67, 9), 20 * UNIT, 9 * UNIT),
        (ClipFormat(1, 1), 20 * UNIT, UNIT),
        (ClipFormat(6, 520, "444"), 20 * UNIT, 30 * UNIT),
        (ClipFormat(10, 10), 1 << 25, 1 << 24),
    ],
    ids=["odd", "one sample", "tall enough for threads", "overflowing"],
)
def test_the_kernel_agrees_with_the_format(clip, size, step):
    rng = np.random.default_rng(0)
    planes, residual, difference = (
        [rng.integers(-size, size, shape, np.int32) for shape in clip.shapes] for _ in range(3)
    )
    frame = Unfiltered(planes, Prediction(planes, difference, 2), residual, step, 13)
    arrays = read_model(load_model("clips", "extended").to_bytes())["filter"]
    luma, chroma = loop_filter(arrays, planes, residual, difference, 2, step, 13)
    expected = [64 * luma, *(512 // 13 * plane for plane in chroma)]
    for ours, plain in zip(corrections(frame, threads=2), expected, strict=True):
        assert np.array_equal(ours, plain)


def test_brightness_makes_no_difference(photo):
    def changes(offset):
        planes = [to_plane(photo[:40, :40, 1], 255) + offset * UNIT]
        return corrections(Unfiltered(planes, Prediction(planes, (), 0), planes, 20 * UNIT, 8))

    assert np.array_equal(changes(0), changes(50)) and changes(0)[0].any()


def test_it_takes_away_more_error_than_its_bits_are_worth(monkeypatch):
    y, x = np.indices((128, 128))
    frames = [
        (np.where(np.hypot(y - 60, x - 70) % 37 < 18, 60 + x // 2, 200 - y // 3).astype(np.uint8),)
    ]

    def coded():
        return encode(
            frames, ClipFormat(128, 128, "mono"), Rate(step=60), open_scheme("lvq"), effort=3
        )

    filtered = coded()
    monkeypatch.setitem(PRESETS, 3, replace(PRESETS[3], loop_filter=False))
    plain = coded()
    assert len(filtered.data) <= len(plain.data) + 1
    assert psnr(frames, filtered.recon) > psnr(frames, plain.recon) + 0.04
