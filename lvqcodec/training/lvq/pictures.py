"""A training set of pictures: random crops, flipped and coded at random steps."""

import math
from collections.abc import Sequence

import numpy as np

from lvqcodec.coding.planes import to_planes
from lvqcodec.entropy import Writer
from lvqcodec.picture import Picture, Plane, Samples
from lvqcodec.presets import FASTEST_PRESET
from lvqcodec.schemes.parts.base import LOSSLESS, UNIT, Job
from lvqcodec.training.lvq.augmentation import augment
from lvqcodec.training.lvq.observers import ObservedScheme

_STEPS = 4.0, 120.0
_VISUAL_SHARE = 0.15  # of the crops, coded with tune=visual: trades one tuning for the other


class PictureSet:
    def __init__(self, pictures: Sequence[Picture], *, lossless: bool, augmented: bool) -> None:
        """With `augmented`, some crops are changed to look like those of other sources."""
        self._pictures, self._lossless, self._augmented = pictures, lossless, augmented
        self.repeats = 1 if lossless else 2

    def code_some(self, scheme: ObservedScheme, rng: np.random.Generator) -> None:
        """Code one crop. Finer steps get smaller crops, so that every rate has an equal say."""
        step = math.exp(rng.uniform(*np.log(_STEPS)))
        side = 160 if self._lossless else int(np.clip(52 * step**0.55, 150, 512))
        picture = self._pictures[int(rng.integers(len(self._pictures)))]
        samples = _crop(picture.samples, side, rng)
        if self._augmented:
            samples = augment(samples, picture.maximum, rng)
        scheme = scheme.tuned("visual") if rng.random() < _VISUAL_SHARE else scheme
        planes = to_planes(samples, picture.maximum, self._lossless, scheme.has_visual_axes)
        if self._augmented and len(planes) == 3 and rng.random() < 0.1:
            planes = _as_video(planes)
        shapes, units = [plane.shape for plane in planes], int(step * UNIT)
        job = Job(shapes, LOSSLESS if self._lossless else units, preset=FASTEST_PRESET)
        scheme.code(Writer(), job, planes)


def _crop(samples: Samples, side: int, rng: np.random.Generator) -> Samples:
    samples = samples.reshape(*samples.shape[:2], -1)
    top, left = (rng.integers(max(length - side, 0) + 1) for length in samples.shape[:2])
    crop = samples[top : top + side, left : left + side, : 3 if samples.shape[2] > 2 else 1]
    return crop[:: rng.choice([1, -1]), :: rng.choice([1, -1])]


def _as_video(planes: Sequence[Plane]) -> list[Plane]:
    return [planes[0], *(_halved(plane) for plane in planes[1:])]


def _halved(plane: Plane) -> Plane:
    padded = np.pad(plane, [(0, side % 2) for side in plane.shape], "edge")
    return (padded[::2, ::2] + padded[::2, 1::2] + padded[1::2, ::2] + padded[1::2, 1::2] + 2) >> 2
