"""Steps that vary: an offset for each block and for each level, in quarter octaves.

A model with the setting `step_maps` lets any picture or residual have such a map. Other models have
only the *graded* map, a narrower one that a picture carries under `tune=visual`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import AdaptiveTables, Coder, Tables
from lvqcodec.picture import Plane, Shape
from lvqcodec.schemes.lvq._core import MOST_LEVELS
from lvqcodec.schemes.parts.base import Job
from lvqcodec.transform.lifting import low_shape

LevelSteps = tuple[Plane, int, int]
"""A step for each block of a level's bands, and log2 of a block's height and width."""

MOST_OFFSET = 16
BLOCKS = range(3, 7)
"""log2 of the side of a block, in samples of the first plane."""

GRADES, PLAIN_GRADE, GRADED_BLOCK = 6, 2, 5  # grades are half an octave apart
GRADED_LEVELS = np.array([[3, 1] + [0] * (MOST_LEVELS - 2)] * 3, np.int32)

_QUARTER_OCTAVES = np.array([4096, 4871, 5793, 6889], np.int64)
_OFFSETS = 2 * MOST_OFFSET + 1
_CHANGES = 1 + (64 >> np.minimum(np.arange(_OFFSETS), np.arange(_OFFSETS, 0, -1)).clip(0, 7))
_PRESENCE = Tables([[1, 1], [1, 1], [3, 1], [15, 1]])  # a picture, and residuals by layer
_SPREADS = 3  # contexts: by how much a block's neighbours differ


@dataclass(frozen=True)
class StepMap:
    offsets: Plane
    """For each block, up to MOST_OFFSET either way. If all are even they cost fewer bits."""
    block: int
    """One of BLOCKS."""
    levels: Plane = field(default_factory=lambda: np.zeros((3, MOST_LEVELS), np.int32))
    """A further offset for each plane and level, from the finest up."""
    is_graded: bool = False

    def by_stage(self, job: Job, levels: Sequence[int]) -> dict[tuple[int, int], LevelSteps]:
        """Give the steps by plane and stage, for planes with so many levels."""
        found = {}
        for plane, count in enumerate(levels):
            halvings = (0, 0) if self.is_graded else _halvings(job.shapes[0], job.shapes[plane])
            for level in range(1, min(count, self.block if self.is_graded else count) + 1):
                down, across = (self.block - level - times for times in halvings)
                offsets = _pooled(self.offsets, max(-down, 0), max(-across, 0))
                steps = _steps(job.step, offsets + self.levels[min(plane, 2), level - 1])
                found[plane, count + 1 - level] = steps, max(down, 0), max(across, 0)
        return found


def _steps(step: int, offsets: Plane) -> Plane:
    steps = step * _QUARTER_OCTAVES[offsets % 4] << offsets // 4 + 8 >> 20
    return steps.clip(1, 1 << 24).astype(np.int32)


def _halvings(luma: Shape, shape: Shape) -> tuple[int, int]:
    """Count how often a plane is subsampled, down and across."""
    down, across = ((full > own) + (full > 2 * own) for full, own in zip(luma, shape, strict=True))
    return down, across


def _pooled(offsets: Plane, down: int, across: int) -> Plane:
    """Where a coefficient covers 2^down × 2^across blocks, take their mean, rounded down."""
    if not down and not across:
        return offsets
    rows, columns = (
        np.arange(0, n, 1 << k) for n, k in zip(offsets.shape, (down, across), strict=True)
    )
    sums = np.add.reduceat(np.add.reduceat(offsets, rows), columns, axis=1)
    sizes = np.diff(rows, append=len(offsets)), np.diff(columns, append=offsets.shape[1])
    return sums // np.outer(*sizes)


def code_step_map(coder: Coder, job: Job, wanted: StepMap | None) -> StepMap | None:
    """Write or read a map, or that there is none."""
    coder.label(level="side", part="side")
    row = min(1 + job.prediction.layer, 3) if job.prediction else 0
    present = None if coder.reading else np.array([wanted is not None], np.int32)
    if not coder.symbols(_PRESENCE, np.array([row]), present)[0]:
        return None
    block = BLOCKS[coder.number(len(BLOCKS), BLOCKS.index(wanted.block) if wanted else None)]
    unit = 1 + coder.number(2, int(not (wanted.offsets % 2).any()) if wanted else None)
    levels = np.zeros((3, MOST_LEVELS), np.int32)
    if coder.number(2, int(wanted.levels.any()) if wanted else None):
        tables, planes = AdaptiveTables(_CHANGES), min(len(job.shapes), 3)
        for level in reversed(range(MOST_LEVELS)):
            guess = levels[:planes, min(level + 1, MOST_LEVELS - 1)]
            values = wanted.levels[:planes, level] if wanted else None
            levels[:planes, level] = _code_offsets(coder, tables, 0 * guess, guess, values)
    shape = low_shape(job.shapes[0], block)
    offsets = _code_blocks(coder, shape, wanted.offsets // unit if wanted else None)
    return StepMap((unit * offsets).clip(-MOST_OFFSET, MOST_OFFSET), block, levels)


def _code_blocks(coder: Coder, shape: Shape, wanted: Plane | None) -> Plane:
    """In each row the even blocks are guessed from those above, and then the odd from around."""
    tables = AdaptiveTables([_CHANGES] * (2 * _SPREADS))
    offsets = np.zeros((shape[0] + 1, shape[1]), np.int32)
    for y, (above, row) in enumerate(pairwise(offsets)):
        for parity in 0, 1:
            x = np.arange(parity, shape[1], 2)
            left, right = (
                np.maximum(x - 1, 0),
                np.where(x + 1 < shape[1], x + 1, np.maximum(x - 1, 0)),
            )
            beside = row if parity else above
            least, median, most = np.sort([beside[left], above[x], beside[right]], axis=0)
            rows = parity * _SPREADS + np.minimum(most - least, _SPREADS - 1)
            guess = median if parity else above[x]
            row[x] = _code_offsets(
                coder, tables, rows, guess, None if wanted is None else wanted[y, x]
            )
    return offsets[1:]


def _code_offsets(
    coder: Coder, tables: AdaptiveTables, rows: Plane, guess: Plane, wanted: Plane | None
) -> NDArray[np.int32]:
    changes = coder.adaptive(tables, rows, None if wanted is None else (wanted - guess) % _OFFSETS)
    return (guess + changes + MOST_OFFSET) % _OFFSETS - MOST_OFFSET


def code_graded_map(coder: Coder, job: Job, wanted: StepMap | None) -> StepMap:
    """Write or read a grade for each block, row by row, each under the one above it."""
    grades = np.empty(low_shape(job.shapes[0], GRADED_BLOCK), np.int32)
    tables = AdaptiveTables(1 + (16 >> abs(np.arange(GRADES)[:, None] - range(GRADES))), gain=2)
    above = np.full(grades.shape[1], PLAIN_GRADE, np.int32)
    coder.label(level="side", part="side")
    for y, row in enumerate(grades):
        values = wanted.offsets[y] // 2 + PLAIN_GRADE if wanted else None
        above = row[:] = coder.adaptive(tables, above, values)
    return StepMap(2 * (grades - PLAIN_GRADE), GRADED_BLOCK, GRADED_LEVELS, is_graded=True)
