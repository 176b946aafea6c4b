"""`tune=visual`: a step for each block, coarser where the picture is busy enough to hide errors.

SSIM weighs an error by 1 / (2σ² + C), with σ² the local variance, and the best step goes with the
root of that weight's reciprocal. We go most of that way. The finest levels, which the eye sees
least, get coarser steps everywhere.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import AdaptiveTables, Coder
from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.base import UNIT, Job
from lvqcodec.transform.lifting import low_shape

_BLOCK_LEVELS = 5  # blocks of 32×32
_WINDOW_LEVELS = 3  # variances are taken over 8×8
_GRADES, _PLAIN_GRADE = 6, 2  # half an octave apart
_QUARTER_OCTAVES = np.array([4096, 4871, 5793, 6889], np.int64)
_BY_LEVEL = 3, 1  # quarter octaves, from the finest level up
_STRENGTH = 0.6
_SSIM_C = (0.03 * 255) ** 2


LevelSteps = tuple[Plane, int, int]
"""A step for each block of a level's bands, and log2 of a block's height and width."""


class StepMap:
    def __init__(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> None:
        """Write or read a grade for each block, row by row, each under the one above it."""
        wanted = None if source is None else _grades(source)
        self._step = job.step
        self._grades = np.empty(low_shape(job.shapes[0], _BLOCK_LEVELS), np.int32)
        grades = np.arange(_GRADES)
        nearness = 16 >> abs(grades[:, None] - grades)
        tables = AdaptiveTables(1 + nearness, gain=2)
        above = np.full(self._grades.shape[1], _PLAIN_GRADE, np.int32)
        coder.label(level="side", part="side")
        for y, row in enumerate(self._grades):
            above = row[:] = coder.adaptive(tables, above, None if wanted is None else wanted[y])

    def by_stage(self, levels: Sequence[int]) -> dict[tuple[int, int], LevelSteps]:
        """Give the steps by plane and stage, for planes with so many levels."""
        found = {}
        for level in range(1, _BLOCK_LEVELS + 1):
            quarters = 2 * (self._grades - _PLAIN_GRADE) + sum(_BY_LEVEL[level - 1 : level])
            steps = (self._step * _QUARTER_OCTAVES[quarters % 4] << quarters // 4 + 1) >> 13
            shift = _BLOCK_LEVELS - level
            for plane, count in enumerate(levels):
                found[plane, count + 1 - level] = (
                    steps.clip(1, 1 << 24).astype(np.int32),
                    shift,
                    shift,
                )
        return found


def _grades(planes: Sequence[Plane]) -> Plane:
    brightness = planes[0] / np.float32(UNIT * len(planes) ** 0.5)
    squares, means = (_block_means(x, _WINDOW_LEVELS) for x in (brightness**2, brightness))
    weights = _SSIM_C / (2 * np.maximum(squares - means**2, 0) + _SSIM_C)
    half_octaves = -_STRENGTH * np.log2(_block_means(weights, _BLOCK_LEVELS - _WINDOW_LEVELS))
    return half_octaves.round().clip(0, _GRADES - 1).astype(np.int32)


def _block_means(values: NDArray[np.floating], levels: int) -> NDArray[np.floating]:
    side, (height, width) = 1 << levels, low_shape(values.shape, levels)
    padded = np.pad(values, [(0, -length % side) for length in values.shape], "edge")
    return padded.reshape(height, side, width, side).mean(axis=(1, 3))
