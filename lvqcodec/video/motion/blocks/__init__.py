"""Overlapped blocks on a quadtree, each predicted from one or two frames at quarter samples."""

from dataclasses import replace
from functools import cached_property

from lvqcodec.entropy import CompiledCoder
from lvqcodec.picture import Plane
from lvqcodec.video.motion.base import MotionModel, ReferenceSet, SearchTarget
from lvqcodec.video.motion.blocks._field import MotionTables, compensate
from lvqcodec.video.motion.blocks.field import (
    BlockField,
    Tools,
    blank_cells,
    blank_leaves,
    grid_of,
    parent_motion,
    temporal_candidates,
)
from lvqcodec.video.motion.blocks.search import Searcher
from lvqcodec.video.motion.trained import affine_arrays


class BlockMotion(MotionModel[BlockField, MotionTables]):
    @cached_property
    def _searcher(self) -> Searcher:
        return Searcher()

    def statistics(self) -> MotionTables:
        return MotionTables(affine_arrays().compiled)

    def estimate(
        self, statistics: MotionTables, refs: ReferenceSet, target: SearchTarget
    ) -> BlockField:
        candidates = temporal_candidates(refs, grid_of(self.shapes[0]))
        return self._searcher.search(refs, target, candidates, statistics.odds())

    def code(
        self,
        coder: CompiledCoder,
        statistics: MotionTables,
        refs: ReferenceSet,
        motion: BlockField | None,
    ) -> BlockField:
        grid = grid_of(self.shapes[0])
        field = BlockField(blank_cells(grid), blank_leaves(grid), refs.distances)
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
