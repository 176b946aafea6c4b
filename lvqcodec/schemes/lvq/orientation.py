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
from numpy.typing import NDArray

from lvqcodec.entropy import Coder, Tables
from lvqcodec.picture import Plane, Shape
from lvqcodec.schemes.parts.base import LOSSLESS, Job
from lvqcodec.transform.colour import mix

ORIENTATIONS = 8
"""Bit 0 transposes, bit 1 flips the rows' order, and bit 2 the columns'. The flips come first."""

_AXES = list(combinations(range(3), 2))
_MOST_TURN = 16  # a turn k has tan(angle / 2) = k / 32, so its sine and cosine are rational
_ONE = 1 << 20
_FLIPS_TABLE = Tables([16, 1, 1, 1, 1, 1, 1, 1])
_TURN_TABLE = Tables([64 // (1 + abs(k)) for k in range(-_MOST_TURN, _MOST_TURN + 1)])
_LEAST_PIXELS = 96 * 96  # for a rotation to be worth its bits


@dataclass(frozen=True)
class Orientation:
    flips: int = 0
    turns: tuple[int, ...] = (0, 0, 0)

    @classmethod
    def code(cls, coder: Coder, job: Job, chosen: "Orientation | None") -> "Orientation":
        """Write or read an orientation. A residual has none."""
        if job.prediction:
            return cls()
        coder.label(level="side", part="side")
        rows = np.zeros(len(_AXES), int)
        wanted = None if chosen is None else np.array([chosen.flips])
        flips = int(coder.symbols(_FLIPS_TABLE, rows[:1], wanted)[0])
        if not _can_rotate(job):
            return cls(flips)
        wanted = None if chosen is None else np.add(chosen.turns, _MOST_TURN)
        turns = coder.symbols(_TURN_TABLE, rows, wanted) - _MOST_TURN
        return cls(flips, tuple(turns.tolist()))

    def shapes(self, shapes: Sequence[Shape]) -> list[Shape]:
        return [(w, h) if self.flips & 1 else (h, w) for h, w in shapes]

    def apply(self, planes: Sequence[Plane]) -> list[Plane]:
        turned = mix(planes, _rotation(self.turns)) if any(self.turns) else planes
        return [np.ascontiguousarray(self._transposed(self._flipped(p))) for p in turned]

    def undo(self, planes: Sequence[Plane]) -> list[Plane]:
        upright = [np.ascontiguousarray(self._flipped(self._transposed(p))) for p in planes]
        return mix(upright, _rotation(self.turns).T) if any(self.turns) else upright

    def _flipped(self, plane: Plane) -> Plane:
        return plane[:: -1 if self.flips & 2 else 1, :: -1 if self.flips & 4 else 1]

    def _transposed(self, plane: Plane) -> Plane:
        return plane.T if self.flips & 1 else plane


def principal_turns(job: Job, planes: Sequence[Plane]) -> tuple[int, ...]:
    """Make one Jacobi sweep over the covariance of neighbours' differences, large ones damped."""
    turns = [0] * len(_AXES)
    if not _can_rotate(job) or planes[0].size < _LEAST_PIXELS or min(planes[0].shape) < 3:
        return tuple(turns)
    slopes = np.array([(p[2::3, 2::3] - p[:-2:3, :-2:3]).ravel() for p in planes]) / job.step
    slopes /= (np.square(slopes).sum(axis=0) + 1) ** 0.25
    covariance = np.einsum("in,jn->ij", slopes, slopes)
    for number, (i, j) in enumerate(_AXES):
        matrix = _rotation(turns) / _ONE
        turned = matrix @ covariance @ matrix.T
        angle = math.atan2(2 * turned[i, j], turned[i, i] - turned[j, j] + 1) / 2
        turns[number] = min(max(round(32 * math.tan(angle / 2)), -_MOST_TURN), _MOST_TURN)
    return tuple(turns)


def _can_rotate(job: Job) -> bool:
    alike = len(job.shapes) == 3 and len(set(job.shapes)) == 1
    return alike and job.step != LOSSLESS and not job.prediction


def _rotation(turns: Sequence[int]) -> NDArray[np.int32]:
    """Turn the rows of the unit matrix, in units of 2^-20, in one pair of axes after another."""
    rows = np.eye(3, dtype=np.int64) * _ONE
    for k, (i, j) in zip(turns, _AXES, strict=True):
        cosine, sine = 1024 - k * k, 64 * k
        rows[[i, j]] = np.array([[cosine, sine], [-sine, cosine]]) @ rows[[i, j]] // (1024 + k * k)
    return rows.astype(np.int32)
