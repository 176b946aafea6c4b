"""How a picture is turned before it is coded: flipped or transposed, and its colour axes rotated.

No orientation is better on average, but for each picture one happens to be, by about half a per
cent; a high effort tries them. The rotation follows the picture's own colours, so that as much of
its detail as possible falls into the first plane.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq._core import MOST_TURN, rotation
from lvqcodec.schemes.parts.base import LOSSLESS, Job
from lvqcodec.transform.colour import mix

_AXES = list(combinations(range(3), 2))
_ONE = 1 << 20
_LEAST_PIXELS = 96 * 96  # for a rotation to be worth its bits


@dataclass(frozen=True)
class Orientation:
    """As core/lvq/orientation.h has it."""

    flips: int = 0
    turns: tuple[int, ...] = (0, 0, 0)

    def apply(self, planes: Sequence[Plane]) -> list[Plane]:
        turned = mix(planes, rotation(self.turns)) if any(self.turns) else planes
        down, across = (-1 if self.flips & bit else 1 for bit in (2, 4))
        flipped = [plane[::down, ::across] for plane in turned]
        return [np.ascontiguousarray(plane.T if self.flips & 1 else plane) for plane in flipped]


def principal_turns(job: Job, planes: Sequence[Plane]) -> tuple[int, ...]:
    """Make one Jacobi sweep over the covariance of neighbours' differences, large ones damped."""
    turns = [0] * len(_AXES)
    if not _can_rotate(job) or planes[0].size < _LEAST_PIXELS or min(planes[0].shape) < 3:
        return tuple(turns)
    slopes = np.array([(p[2::3, 2::3] - p[:-2:3, :-2:3]).ravel() for p in planes]) / job.step
    slopes /= (np.square(slopes).sum(axis=0) + 1) ** 0.25
    covariance = np.einsum("in,jn->ij", slopes, slopes)
    for number, (i, j) in enumerate(_AXES):
        matrix = rotation(turns) / _ONE
        turned = matrix @ covariance @ matrix.T
        angle = math.atan2(2 * turned[i, j], turned[i, i] - turned[j, j] + 1) / 2
        turns[number] = min(max(round(32 * math.tan(angle / 2)), -MOST_TURN), MOST_TURN)
    return tuple(turns)


def _can_rotate(job: Job) -> bool:
    alike = len(job.shapes) == 3 and len(set(job.shapes)) == 1
    return alike and job.step != LOSSLESS and not job.prediction
