"""Training material from pictures: random crops, flipped and coded at random steps."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from lvqcodec.entropy import Counter
from lvqcodec.picture import Picture, Plane, Samples, sample_type
from lvqcodec.schemes.base import LOSSLESS, UNIT, Job, Scheme
from lvqcodec.still.planes import to_planes
from lvqcodec.transform.lifting import LEGALL_53, split

_STEPS = 4.0, 120.0


class PictureMaterial:
    repeats, visits = 1, 6

    def __init__(self, pictures: Sequence[Picture], *, lossless: bool, varied: bool) -> None:
        """With `varied`, some crops are made soft, grainy, grey or 4:2:0, as other sources are."""
        self._pictures, self._lossless, self._varied = pictures, lossless, varied

    def code_some(self, scheme: Scheme, rng: np.random.Generator) -> None:
        """Code one crop. Finer steps get smaller crops, so that every rate has an equal say."""
        step = math.exp(rng.uniform(*np.log(_STEPS)))
        side = 160 if self._lossless else int(np.clip(52 * step**0.55, 150, 512))
        picture = self._pictures[int(rng.integers(len(self._pictures)))]
        samples = _crop(picture.samples, side, rng)
        if self._varied:
            samples = _vary(samples, picture.maximum, rng)
        planes = to_planes(samples, picture.maximum, self._lossless)
        if self._varied and len(planes) == 3 and rng.random() < 0.1:
            planes = _as_video(planes)
        job = Job(
            [plane.shape for plane in planes], LOSSLESS if self._lossless else int(step * UNIT)
        )
        scheme.code(Counter(), job, planes)


def _crop(samples: Samples, side: int, rng: np.random.Generator) -> Samples:
    samples = samples.reshape(*samples.shape[:2], -1)
    top, left = (rng.integers(max(length - side, 0) + 1) for length in samples.shape[:2])
    crop = samples[top : top + side, left : left + side, : 3 if samples.shape[2] > 2 else 1]
    return crop[:: rng.choice([1, -1]), :: rng.choice([1, -1])]


def _vary(samples: Samples, maximum: int, rng: np.random.Generator) -> Samples:
    if rng.random() < 0.5:
        samples = samples.swapaxes(0, 1)
    if rng.random() < 0.15:
        samples = samples[..., rng.permutation(samples.shape[2])]
    varied = samples.astype(np.float32)
    if rng.random() < 0.12:
        varied = varied.mean(axis=2, keepdims=True)
    if rng.random() < 0.25:
        varied = ndimage.gaussian_filter(varied, (*rng.uniform(0.3, 0.8, 2), 0))
    if rng.random() < 0.25:
        grain = rng.standard_normal((*varied.shape[:2], 1), np.float32)
        varied += grain * (rng.uniform(0.5, 4) * maximum / 255)
    return varied.round().clip(0, maximum).astype(sample_type(maximum))


def _as_video(planes: Sequence[Plane]) -> list[Plane]:
    return [planes[0], *(split(plane, LEGALL_53)[0] for plane in planes[1:])]
