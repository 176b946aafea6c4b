"""The order of a job's subbands, and the choice to code each or to drop it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from lvqcodec.codebook.book import RD_LAMBDA
from lvqcodec.entropy import AdaptiveTables, Coder
from lvqcodec.picture import Plane, Shape
from lvqcodec.schemes.parts.base import Job
from lvqcodec.schemes.parts.subbands.lowband import code_low_band
from lvqcodec.schemes.parts.trained.band import LOW, ORIENTATIONS, Subband
from lvqcodec.transform import filterbank
from lvqcodec.transform.filterbank import FilterBank
from lvqcodec.transform.lifting import Details, detail_shapes, low_shape

Split = Callable[[Plane, FilterBank], tuple[Plane, Details]]


@dataclass(frozen=True)
class CodebookPlan:
    """The encoder's decisions for one band. A quantiser adds what it needs to write them."""

    error: float
    bits: float

    def cost(self, job: Job) -> float:
        return self.error + RD_LAMBDA * job.lambda_scale * job.step**2 * self.bits


SomePlan = TypeVar("SomePlan", bound=CodebookPlan)


class BandQuantiser(ABC, Generic[SomePlan]):
    @abstractmethod
    def plan(self, job: Job, band: Subband) -> SomePlan | None:
        """Decide how to code a band: None to drop it."""

    @abstractmethod
    def code(self, coder: Coder, job: Job, band: Subband, plan: SomePlan | None) -> Plane:
        """Write the plan or, with None, read one; return the decoded band."""


def unless_wasteful(plan: SomePlan, job: Job, band: Subband) -> SomePlan | None:
    """Return the plan, unless its bits are worth more than the error that they take away."""
    return plan if plan.cost(job) < band.energy else None


class OctaveCoder(Generic[SomePlan]):
    """Codes the planes of one job: each from its low band to its finest details."""

    def __init__(
        self,
        coder: Coder,
        job: Job,
        quantiser: BandQuantiser[SomePlan],
        bank: FilterBank,
        levels: int,
        split: Split = filterbank.split,
        dpcm: bool = True,
    ) -> None:
        self._predicts_low = dpcm and levels > 0 and not job.prediction
        self._coder, self._job, self._quantiser = coder, job, quantiser
        self._bank, self._levels, self._split = bank, levels, split
        self._kept = AdaptiveTables(np.full((2, 2), 8))
        self._last_kept = 1
        self._luma: dict[tuple[int, str], Plane] = {}

    def code(self, source: Sequence[Plane] | None) -> list[Plane]:
        decoded = [
            self._code_levels(shape, None if source is None else source[number], 0)[0]
            for number, shape in enumerate(self._job.shapes)
        ]
        self._coder.label(band=None)  # or the next frame's motion would count as the last band
        return decoded

    def _code_levels(
        self, shape: Shape, source: Plane | None, level: int
    ) -> tuple[Plane, Sequence[Plane | None]]:
        """Code the low band of a level, through its own bands; return it and those details."""
        if level == self._levels:
            return self._code_low(shape, source), [None] * 3
        smooth, wanted = (None, [None] * 3) if source is None else self._split(source, self._bank)
        low, parents = self._code_levels(low_shape(shape), smooth, level + 1)
        details: list[Plane] = []
        for orientation, size, plane, parent in zip(
            ORIENTATIONS, detail_shapes(shape), wanted, parents, strict=True
        ):
            luma = self._luma.get((level + 1, orientation))
            band = Subband(level + 1, orientation, size, plane, parent, tuple(details), luma)
            details.append(self._code_band(band))
            self._luma.setdefault((level + 1, orientation), details[-1])
        across, down, both = details
        if not any(plane.any() for plane in (low, *details)):
            return np.zeros(shape, np.int32), details
        return filterbank.merge(low, (across, down, both), self._bank), details

    def _code_low(self, shape: Shape, source: Plane | None) -> Plane:
        if not self._predicts_low:
            return self._code_band(Subband(self._levels, LOW, shape, source))
        self._coder.label(level=LOW, band=LOW, lattice="Z1", part="low band")
        return code_low_band(self._coder, shape, self._job.step, source)

    def _code_band(self, band: Subband) -> Plane:
        if 0 in band.shape:
            return np.zeros(band.shape, np.int32)
        coder = self._coder
        plan = None if band.source is None else self._quantiser.plan(self._job, band)
        level = LOW if band.orientation == LOW else str(band.level)
        name = LOW if band.orientation == LOW else f"{level} {band.orientation}"
        coder.label(level=level, band=name, lattice=None, part="side information")
        wanted = None if coder.reading else int(plan is not None)
        self._last_kept = coder.symbol(self._kept, self._last_kept, wanted)
        if not self._last_kept:
            return np.zeros(band.shape, np.int32)
        return self._quantiser.code(coder, self._job, band, plan)
