"""Overlapped blocks on a quadtree, each predicted from one or two frames at quarter samples."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lvqcodec.entropy import CompiledCoder
from lvqcodec.picture import Plane
from lvqcodec.video.motion.base import MotionModel, ReferenceSet, SearchTarget, Statistics
from lvqcodec.video.motion.blocks import syntax
from lvqcodec.video.motion.blocks._field import derive
from lvqcodec.video.motion.blocks.compensation import compensate
from lvqcodec.video.motion.blocks.field import BlockField, Tools, grid_of, temporal_candidates

if TYPE_CHECKING:
    from lvqcodec.video.motion.blocks.search import Searcher


class BlockMotion(MotionModel[BlockField]):
    @cached_property
    def _searcher(self) -> "Searcher":
        from lvqcodec.video.motion.blocks.search import Searcher  # a decoder needs none

        return Searcher()

    def statistics(self) -> Statistics:
        return syntax.initial_statistics(self.extended)

    def estimate(
        self, statistics: Statistics, refs: ReferenceSet, target: SearchTarget
    ) -> BlockField:
        candidates = temporal_candidates(refs, grid_of(self.shapes[0]))
        return self._searcher.search(refs, target, candidates, syntax.prices(statistics, refs))

    def code(
        self,
        coder: CompiledCoder,
        statistics: Statistics,
        refs: ReferenceSet,
        motion: BlockField | None,
    ) -> BlockField:
        tools = Tools()
        if self.extended:
            tools = syntax.code_tools(coder, statistics, refs, motion and motion.tools)
        candidates = temporal_candidates(refs, grid_of(self.shapes[0]))
        leaves = syntax.code_leaves(
            coder, statistics, refs, candidates.sizes, self.extended, motion and motion.leaves
        )
        field = BlockField(np.empty_like(candidates.cells), leaves, refs.distances, tools)
        derive(leaves, candidates.moved(tools.global_motion), field.distances, field.cells)
        return field

    def compensate(
        self,
        refs: ReferenceSet,
        motion: BlockField,
        plane: int,
        dropped_bits: int = 0,
        both: bool = True,
    ) -> Plane:
        references = [reference.planes[plane] for reference in refs.references]
        return compensate(motion, references, self.factors[plane], dropped_bits, both)


MODEL = BlockMotion
