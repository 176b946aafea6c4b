"""A frame's block motion: the leaves of a quadtree, and the vectors that they give each cell."""

from collections.abc import Sequence
from dataclasses import dataclass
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
    """An affine motion that is added to the temporal candidates."""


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
        tools = Tools(global_motion=tuple(global_motion))
        field = BlockField(self.cells.copy(), None, np.zeros(0, np.int32), tools)
        _field.add_global_motion(field)
        return field.cells


@final
@dataclass(frozen=True)
class BlockField:
    cells: Ints
    """(rows, columns, 6): two vectors as (reference, y, x) in quarter samples; the second's
    reference may be ABSENT."""
    leaves: Ints | None
    """(rows, columns, 9): the leaf that covers each cell. Compensation needs none."""
    distances: Ints
    tools: Tools = Tools()

    @property
    def sizes(self) -> Ints:
        assert self.leaves is not None
        return self.leaves[..., SIZE]

    def patches(self) -> list[Patch]:
        sizes = self.sizes
        rows, columns = np.indices(sizes.shape)
        corners = np.argwhere((rows % sizes == 0) & (columns % sizes == 0))
        return [self._patch(row, column) for row, column in corners.tolist()]

    def _patch(self, row: int, column: int) -> Patch:
        size = int(self.sizes[row, column])
        block = self.cells[row : row + size, column : column + size]
        reference, y, x = block[len(block) // 2, block.shape[1] // 2, :3].tolist()
        top, left = row * CELL, column * CELL
        bottom, right = top + len(block) * CELL, left + block.shape[1] * CELL
        outline = (top, left), (top, right), (bottom, right), (bottom, left)
        return Patch(outline, (y / 4, x / 4), int(self.distances[reference]))


def grid_of(luma: Shape) -> Shape:
    return -(-luma[0] // CELL), -(-luma[1] // CELL)


def parent_motion(refs: ReferenceSet) -> tuple[BlockField | None, int]:
    """Give the motion that is projected to a frame, and how much later that frame is."""
    parent = _field.parent_of(refs)
    return parent.motion if isinstance(parent.motion, BlockField) else None, refs.time - parent.time


def temporal_candidates(refs: ReferenceSet, grid: Shape) -> TemporalCandidates:
    parent, gap = parent_motion(refs)
    field = BlockField(np.empty((*grid, 6), np.int32), None, refs.distances)
    _field.project(parent, gap, field)
    sizes = np.ascontiguousarray(parent.sizes) if parent else np.full(grid, ROOT, np.int32)
    return TemporalCandidates(field.cells, sizes)
