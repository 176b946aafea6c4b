"""Overlapped blocks on a quadtree, each predicted from one or two frames at quarter samples."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from lvqcodec.entropy import CompiledCoder
from lvqcodec.picture import Plane
from lvqcodec.video.motion.base import MotionModel, ReferenceSet, SearchTarget
from lvqcodec.video.motion.blocks._field import MotionTables, compensate
from lvqcodec.video.motion.blocks.field import (
    BlockField,
    Tools,
    grid_of,
    parent_motion,
    temporal_candidates,
)
from lvqcodec.video.motion.blocks.prices import prices
from lvqcodec.video.motion.blocks.search import Searcher
from lvqcodec.video.motion.trained import trained_model


class BlockMotion(MotionModel[BlockField, MotionTables]):
    @cached_property
    def _searcher(self) -> Searcher:
        return Searcher()

    def statistics(self) -> MotionTables:
        return MotionTables(trained_model().compiled)

    def estimate(
        self, statistics: MotionTables, refs: ReferenceSet, target: SearchTarget
    ) -> BlockField:
        candidates = temporal_candidates(refs, grid_of(self.shapes[0]))
        return self._searcher.search(refs, target, candidates, prices(statistics, refs))

    def code(
        self,
        coder: CompiledCoder,
        statistics: MotionTables,
        refs: ReferenceSet,
        motion: BlockField | None,
    ) -> BlockField:
        grid = grid_of(self.shapes[0])
        field = BlockField(
            np.empty((*grid, 6), np.int32), np.empty((*grid, 9), np.int32), refs.distances
        )
        tools = statistics.code(coder.engine, *parent_motion(refs), motion, field)
        return replace(field, tools=Tools(*tools))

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
