"""Overlapped blocks on a quadtree, each predicted from one or two frames at quarter samples."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lvqcodec.entropy import Coder
from lvqcodec.picture import Plane, Shape
from lvqcodec.video.motion.base import MotionModel, ReferenceSet, SearchTarget, Statistics
from lvqcodec.video.motion.blocks import syntax
from lvqcodec.video.motion.blocks._field import derive
from lvqcodec.video.motion.blocks.compensation import compensate
from lvqcodec.video.motion.blocks.field import BlockField, grid_of, temporal_candidates

if TYPE_CHECKING:
    from lvqcodec.video.motion.blocks.search import Searcher


class BlockMotion(MotionModel[BlockField]):
    def __init__(self, shapes: Sequence[Shape], factors: Sequence[Shape]) -> None:
        super().__init__(shapes, factors)
        self._grid = grid_of(shapes[0])

    @cached_property
    def _searcher(self) -> "Searcher":
        from lvqcodec.video.motion.blocks.search import Searcher  # a decoder needs none

        return Searcher()

    def statistics(self) -> Statistics:
        return syntax.initial_statistics()

    def estimate(
        self, statistics: Statistics, refs: ReferenceSet, target: SearchTarget
    ) -> BlockField:
        prices = syntax.prices(statistics, refs)
        return self._searcher.search(refs, target, temporal_candidates(refs, self._grid), prices)

    def code(
        self, coder: Coder, statistics: Statistics, refs: ReferenceSet, motion: BlockField | None
    ) -> BlockField:
        ahead = temporal_candidates(refs, self._grid)
        leaves = syntax.code_leaves(
            coder, statistics, refs, ahead, motion.leaves if motion else None
        )
        field = BlockField(np.zeros_like(ahead.temporal), leaves, refs.distances)
        derive(leaves, ahead.temporal, field.distances, field.cells)
        return field

    def compensate(self, refs: ReferenceSet, motion: BlockField, plane: int) -> tuple[Plane, Plane]:
        references = [reference.planes[plane] for reference in refs.references]
        return compensate(motion, references, self.factors[plane])


MODEL = BlockMotion
