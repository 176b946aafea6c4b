"""A frame's block motion: the leaves of a quadtree, and the vectors that they give each cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import final

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Shape
from lvqcodec.video.motion.base import Patch, ReferenceSet
from lvqcodec.video.motion.blocks import _field

Ints = NDArray[np.int32]
Shorts = NDArray[np.int16]

CELL = _field.CELL_SIDE
"""The side of the smallest block, in luma samples."""

ROOT = _field.ROOT_CELLS
"""The side of the largest, in cells."""

ABSENT = _field.NO_REFERENCE
LONGEST = _field.LONGEST_COMPONENT

TEMPORAL, MERGE, MERGE_DELTA, UNI, BI, MERGE_SHIFT = range(6)
"""The kinds of leaf, which core/motion/field.h explains."""

HEIGHT, WIDTH, KIND = range(3)
"""Where these lie among a leaf's numbers."""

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

    cells: Shorts
    """That motion, scaled to this frame's references."""
    parent: "BlockField | None"
    """That frame's own field, unless it is an intra frame."""

    def moved(self, global_motion: Sequence[int]) -> Shorts:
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
    cells: Shorts
    """A Motion of core/motion/vector.h for each cell, along the last axis."""
    leaves: Shorts | None
    """The same for the Leaf that covers each cell. Compensation needs none."""
    distances: Ints
    tools: Tools = Tools()

    @cached_property
    def vectors(self) -> Ints:
        """(rows, columns, 2, 3): each cell's two (reference, y, x), in quarter samples."""
        return _field.cell_vectors(self)

    def patches(self) -> list[Patch]:
        assert self.leaves is not None
        heights, widths = self.leaves[..., HEIGHT], self.leaves[..., WIDTH]
        rows, columns = np.indices(heights.shape)
        corners = np.argwhere((rows % heights == 0) & (columns % widths == 0)).tolist()
        return [self._patch(y, x, int(heights[y, x]), int(widths[y, x])) for y, x in corners]

    def _patch(self, row: int, column: int, height: int, width: int) -> Patch:
        block = self.vectors[row : row + height, column : column + width, 0]
        reference, y, x = block[len(block) // 2, block.shape[1] // 2].tolist()
        top, left = row * CELL, column * CELL
        bottom, right = top + len(block) * CELL, left + block.shape[1] * CELL
        outline = (top, left), (top, right), (bottom, right), (bottom, left)
        return Patch(outline, (y / 4, x / 4), int(self.distances[reference]))


def grid_of(luma: Shape) -> Shape:
    return -(-luma[0] // CELL), -(-luma[1] // CELL)


def blank_cells(grid: Shape) -> Shorts:
    return np.zeros((*grid, _field.MOTION_NUMBERS), np.int16)


def blank_leaves(grid: Shape) -> Shorts:
    return np.zeros((*grid, _field.LEAF_NUMBERS), np.int16)


def translations(vectors: Ints) -> Shorts:
    """Make cells of (rows, columns, 2, 3) vectors without slopes."""
    cells = blank_cells(vectors.shape[:2])
    cells.reshape(*vectors.shape[:3], -1)[..., :3] = vectors
    return cells


def parent_motion(refs: ReferenceSet) -> tuple[BlockField | None, int]:
    """Give the motion that is projected to a frame, and how much later that frame is."""
    parent = _field.parent_of(refs)
    return parent.motion if isinstance(parent.motion, BlockField) else None, refs.time - parent.time


def temporal_candidates(refs: ReferenceSet, grid: Shape) -> TemporalCandidates:
    parent, gap = parent_motion(refs)
    field = BlockField(blank_cells(grid), None, refs.distances)
    _field.project(parent, gap, field)
    return TemporalCandidates(field.cells, parent)
