"""A training set of pictures: random crops, flipped and coded at random steps."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.planes import to_planes
from lvqcodec.entropy import Writer
from lvqcodec.picture import Picture, Plane, Samples
from lvqcodec.schemes.parts.base import LOSSLESS, STEP_BLOCK, UNIT, Job, Scheme
from lvqcodec.training.lvq.augmentation import augment

_STEPS = 4.0, 120.0
_VARYING_STEPS = 0.25  # the share of crops with a step map: trades PSNR tuning for visual


class PictureSet:
    def __init__(self, pictures: Sequence[Picture], *, lossless: bool, augmented: bool) -> None:
        """With `augmented`, some crops are changed to look like those of other sources."""
        self._pictures, self._lossless, self._augmented = pictures, lossless, augmented
        self.repeats = 1 if lossless else 2

    def code_some(self, scheme: Scheme, rng: np.random.Generator) -> None:
        """Code one crop. Finer steps get smaller crops, so that every rate has an equal say."""
        step = math.exp(rng.uniform(*np.log(_STEPS)))
        side = 160 if self._lossless else int(np.clip(52 * step**0.55, 150, 512))
        picture = self._pictures[int(rng.integers(len(self._pictures)))]
        samples = _crop(picture.samples, side, rng)
        if self._augmented:
            samples = augment(samples, picture.maximum, rng)
        planes = to_planes(samples, picture.maximum, self._lossless)
        if self._augmented and len(planes) == 3 and rng.random() < 0.1:
            planes = _as_video(planes)
        shapes, units = [plane.shape for plane in planes], int(step * UNIT)
        offsets = _step_offsets(shapes[0], rng) if rng.random() < _VARYING_STEPS else None
        job = Job(shapes, LOSSLESS if self._lossless else units, effort=1, step_offsets=offsets)
        scheme.code(Writer(), job, planes)


def _step_offsets(shape: tuple[int, ...], rng: np.random.Generator) -> NDArray[np.int8]:
    blocks = [-(-side // STEP_BLOCK) for side in shape]
    return rng.normal(0, 1.5, blocks).round().astype(np.int8)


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
