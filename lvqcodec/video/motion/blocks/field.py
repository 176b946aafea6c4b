"""A frame's block motion: the leaves of a quadtree, and the vectors that they give each cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import final

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Shape
from lvqcodec.video.motion.base import Patch, ReferenceSet
from lvqcodec.video.motion.blocks import _field

Ints = NDArray[np.int32]

CELL = _field.CELL_SIDE
"""The side of the smallest block, in luma samples."""

ROOT = _field.ROOT_CELLS
"""The side of the largest, in cells."""

ABSENT = _field.NO_REFERENCE
LONGEST = _field.LONGEST_COMPONENT

TEMPORAL, MERGE, MERGE_DELTA, UNI, BI = range(5)
"""The kinds of leaf: each cell takes its temporal candidate; it merges with a candidate; moves
one along a straight path; or has one or two vectors of its own, predicted from a candidate."""

SIZE, KIND = range(2)
"""Where these lie among a leaf's nine numbers. The pick and two (reference, y, x) follow."""

BI_WEIGHT_UNIT = 8
GLOBAL_TERMS = 6


@final
@dataclass(frozen=True)
class Tools:
    """The choices that hold for all the blocks of a frame."""

    overlapped: bool = True
    bi_weight: int = 0
    """A pair of references 0 and 1 weighs them as BI_WEIGHT_UNIT plus and minus this."""
    global_motion: tuple[int, ...] = (0,) * GLOBAL_TERMS
    """An affine motion that is added to the temporal candidates: see `global_basis`."""


@dataclass(frozen=True)
class TemporalCandidates:
    """What an earlier frame's motion says about this one's."""

    cells: Ints
    """That motion, scaled to this frame's references."""
    sizes: Ints
    """The size of that frame's leaf at each cell."""

    def moved(self, global_motion: Sequence[int]) -> Ints:
        """Return the cells with the global motion added to both vectors."""
        if not any(global_motion):
            return self.cells
        unit = max(self.sizes.shape)
        shifts = (2 * (global_basis(self.sizes.shape) @ global_motion) + unit) // (2 * unit)
        cells = self.cells.copy()
        cells[..., 1:3] += shifts
        cells[..., 4:] += shifts * (cells[..., 3:4] != ABSENT)
        return cells.clip(-LONGEST, LONGEST, out=cells)


@lru_cache(maxsize=2)
def global_basis(grid: Shape) -> Ints:
    """Give each cell's (y, x) for a shift down, one across, a zoom, a turn, a stretch and a shear.

    Divided by the grid's longer side, each is at most a quarter sample.
    """
    y, x = 2 * np.indices(grid, np.int32) + 1 - np.array(grid, np.int32)[:, None, None]
    one, zero = np.full_like(y, max(grid)), np.zeros_like(y)
    terms = [[one, zero, y, x, y, x], [zero, one, x, -y, -x, y]]
    return np.ascontiguousarray(np.moveaxis(np.array(terms), (0, 1), (2, 3)))


@final
@dataclass(frozen=True)
class BlockField:
    cells: Ints
    """(rows, columns, 6): two vectors as (reference, y, x) in quarter samples; the second's
    reference may be ABSENT."""
    leaves: Ints
    """(rows, columns, 9): the leaf that covers each cell."""
    distances: Ints
    tools: Tools = Tools()

    def patches(self) -> list[Patch]:
        sizes = self.leaves[..., SIZE]
        rows, columns = np.indices(sizes.shape)
        corners = np.argwhere((rows % sizes == 0) & (columns % sizes == 0))
        return [self._patch(row, column) for row, column in corners.tolist()]

    def _patch(self, row: int, column: int) -> Patch:
        size = int(self.leaves[row, column, SIZE])
        block = self.cells[row : row + size, column : column + size]
        reference, y, x = block[len(block) // 2, block.shape[1] // 2, :3].tolist()
        top, left = row * CELL, column * CELL
        bottom, right = top + len(block) * CELL, left + block.shape[1] * CELL
        outline = (top, left), (top, right), (bottom, right), (bottom, left)
        return Patch(outline, (y / 4, x / 4), int(self.distances[reference]))


def grid_of(luma: Shape) -> Shape:
    return -(-luma[0] // CELL), -(-luma[1] // CELL)


def temporal_candidates(refs: ReferenceSet, grid: Shape) -> TemporalCandidates:
    """Project the motion of the neighbour in time that was coded last."""
    parent = refs.references[0]
    if refs.layer and refs.references[1].layer >= parent.layer:
        parent = refs.references[1]
    temporal = np.zeros((*grid, 6), np.int32)
    if not isinstance(known := parent.motion, BlockField):
        temporal[..., 3] = 1 if refs.layer else ABSENT
        return TemporalCandidates(temporal, np.full(grid, ROOT, np.int32))
    _field.project(known.cells, known.distances, refs.time - parent.time, refs.distances, temporal)
    return TemporalCandidates(temporal, np.ascontiguousarray(known.leaves[..., SIZE]))
