"""Ricordel and Labit's motion: polygonal regions, each with an affine motion of its own."""

from functools import cached_property

from lvqcodec.entropy import Coder
from lvqcodec.picture import Plane
from lvqcodec.video.motion.base import MotionModel, ReferenceSet, SearchTarget, Statistics
from lvqcodec.video.motion.regions import syntax
from lvqcodec.video.motion.regions.compensation import compensate
from lvqcodec.video.motion.regions.field import Grid, RegionField
from lvqcodec.video.motion.regions.search import search


class RegionMotion(MotionModel[RegionField, Statistics]):
    @cached_property
    def _grid(self) -> Grid:
        return Grid.over(self.shapes[0])

    def statistics(self) -> Statistics:
        return syntax.initial_statistics()

    def estimate(
        self, statistics: Statistics, refs: ReferenceSet, target: SearchTarget
    ) -> RegionField:
        return search(self._grid, refs, target, syntax.Prices(statistics, refs, self._grid))

    def code(
        self, coder: Coder, statistics: Statistics, refs: ReferenceSet, motion: RegionField | None
    ) -> RegionField:
        regions = None if motion is None else motion.regions
        return syntax.code_field(coder, statistics, refs, self._grid, regions)

    def compensate(
        self,
        refs: ReferenceSet,
        motion: RegionField,
        plane: int,
        dropped_bits: int = 0,
        both: bool = True,
    ) -> Plane:
        references = [reference.planes[plane] for reference in refs.references]
        planes = compensate(motion, references, self.factors[plane])[: 1 + both]
        return planes + (1 << dropped_bits >> 1) >> dropped_bits


MODEL = RegionMotion
