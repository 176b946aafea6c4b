"""A frame's block motion: the leaves of a quadtree, and the vectors that they give each cell."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Shape
from lvqcodec.video.motion.base import Patch, ReferenceSet
from lvqcodec.video.motion.blocks._field import project

Ints = NDArray[np.int32]

CELL = 8
"""The side of the smallest block, in luma samples."""

SIZES = 8, 4, 2, 1
"""The side of a block at each level of the tree, in cells."""

ABSENT = -1
LONGEST = 8191

TEMPORAL, MERGE, MERGE_DELTA, UNI, BI = range(5)
"""The kinds of leaf: it follows the projected flow cell by cell; copies a candidate; moves one
along a straight path; or has one or two vectors of its own, predicted from a candidate."""

SIZE, KIND, PICK, CHANGES = range(4)
"""Where a leaf's fields lie among its nine numbers. The changes are two (reference, y, x)."""


@dataclass(frozen=True)
class TemporalCandidates:
    """What an earlier frame's motion says about this one's."""

    temporal: Ints
    """That motion, carried over to this frame's cells and references."""
    sizes: Ints
    """The size of that frame's leaf at each cell."""


@dataclass(frozen=True)
class BlockField:
    cells: Ints
    """(rows, columns, 6): two vectors as (reference, y, x) in quarter samples; the second's
    reference may be ABSENT."""
    leaves: Ints
    """(rows, columns, 9): the leaf that covers each cell."""
    distances: Ints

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
        return TemporalCandidates(temporal, np.full(grid, SIZES[0], np.int32))
    project(known.cells, known.distances, refs.time - parent.time, refs.distances, temporal)
    return TemporalCandidates(temporal, np.ascontiguousarray(known.leaves[..., SIZE]))
