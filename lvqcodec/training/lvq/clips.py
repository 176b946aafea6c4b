"""A training set of clips: short pieces, put through the real video encoder.

There is seldom much video, so pieces are also shrunk, cropped, flipped, reversed and sped up.
"""

import math
from collections.abc import Sequence

import numpy as np
from PIL import Image

from lvqcodec.coding.rate import Rate
from lvqcodec.picture import ClipFormat, Frame, Samples, sample_type
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.video.encoder import encode_clip
from lvqcodec.video.options import ClipOptions

_STEPS = 6.0, 64.0
_SHAPE = 128, 176
_FRAMES = 17


class ClipSet:
    repeats = 2

    def __init__(self, clips: Sequence[tuple[ClipFormat, Sequence[Frame]]]) -> None:
        self._clips = clips
        sizes = np.array([len(frames) * f.width * f.height for f, frames in clips]) ** 0.5
        self._chances = sizes / sizes.sum()

    def code_some(self, scheme: Scheme, rng: np.random.Generator) -> None:
        clip, frames = self._clips[rng.choice(len(self._clips), p=self._chances)]
        stride = rng.choice([1, 1, 2]) if len(frames) > 1.5 * _FRAMES else 1
        first = int(rng.integers(max(len(frames) - _FRAMES * stride, 0) + 1))
        chosen = frames[first::stride][:_FRAMES][:: rng.choice([1, -1])]
        view = _View(clip, rng)
        options = ClipOptions(low_delay=bool(rng.random() < 0.4), effort=2, threads=1)
        rate = Rate(step=math.exp(rng.uniform(*np.log(_STEPS))))
        encode_clip([view.of(frame) for frame in chosen], view.format, scheme, rate, len, options)


class _View:
    """A random window on a clip, at a random scale and orientation."""

    def __init__(self, clip: ClipFormat, rng: np.random.Generator) -> None:
        height, width = min(_SHAPE[0], clip.height), min(_SHAPE[1], clip.width)
        most = min(clip.height / height, clip.width / width, 4)
        zoom = 1 if rng.random() < 0.4 else rng.uniform(1, most)
        top = rng.integers(int(clip.height - height * zoom) // 2 + 1) * 2
        left = rng.integers(int(clip.width - width * zoom) // 2 + 1) * 2
        self._box = np.array([left, top, left + width * zoom, top + height * zoom])
        self._clip, self._flips = clip, rng.choice([1, -1], 2)
        self._turned = clip.chroma in ("420", "444", "mono") and rng.random() < 0.3
        chroma = "mono" if rng.random() < 0.15 else clip.chroma.removesuffix("alpha")
        self._shapes = ClipFormat(width, height, chroma).shapes
        size = (height, width) if self._turned else (width, height)
        self.format = ClipFormat(*size, chroma, clip.depth)

    def of(self, frame: Frame) -> Frame:
        return tuple(self._plane(*pair) for pair in zip(frame, self._shapes, strict=False))

    def _plane(self, samples: Samples, shape: tuple[int, int]) -> Samples:
        size = np.tile(samples.shape[::-1], 2)
        box = np.minimum(self._box * size / np.tile([self._clip.width, self._clip.height], 2), size)
        image = Image.fromarray(samples.astype(np.float32))
        seen = np.asarray(image.resize(shape[::-1], Image.Resampling.LANCZOS, tuple(box)))
        seen = seen[:: self._flips[0], :: self._flips[1]].round().clip(0, self._clip.maximum)
        return (seen.T if self._turned else seen).astype(sample_type(self._clip.maximum), "C")
