"""What prediction leaves of a frame's colour or alpha: if it is coded, and at what step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lvqcodec.entropy import AdaptiveTables, CompiledCoder, Draft
from lvqcodec.errors import StreamError
from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.base import LOSSLESS, Job, Prediction, Scheme
from lvqcodec.video.frame.skipping import Skipper, energy_of
from lvqcodec.video.frame.step_code import ROLES, StepCode

NOTHING, LUMA, ALL = range(3)
"""The extent of a residual: which of the planes are coded."""

_GAIN_BITS = 3
_GAINS = range(8, 40)  # in eighths
_NEGLIGIBLE = 16  # a plane that stays below step / 16 is left out


@dataclass(frozen=True)
class Residual:
    step: int | None = None
    planes: Sequence[Plane] = ()
    """Those within the extent, as decoded."""


class ResidualCoder:
    """Codes residuals from one key frame up to the next. Each has a role, which selects tables."""

    def __init__(self, scheme: Scheme) -> None:
        self._scheme = scheme
        self._gain = _GAINS[0]
        self._exactness = AdaptiveTables([[32, 1], [1, 32]], gain=64)
        self._extents = AdaptiveTables([[4, 2, 4]] * ROLES, gain=8, limit=1 << 8)
        self._steps = StepCode()
        self._skipper = Skipper()

    def code_chroma_gain(self, coder: CompiledCoder, gain: float | None) -> None:
        """Set by how much lossy chroma is magnified, and so coded more finely than luma."""
        index = None if gain is None else _GAINS.index(round(gain * (1 << _GAIN_BITS)))
        self._gain = _GAINS[coder.number(len(_GAINS), index)]

    def code_exactness(self, coder: CompiledCoder, is_alpha: bool, lossless: bool | None) -> bool:
        """Say whether the coming residual is lossless, which decides the scale of its planes."""
        lossless = bool(coder.symbol(self._exactness, int(is_alpha), lossless))
        if lossless and not self._scheme.can_be_lossless:
            raise StreamError(f"the stream is damaged: {self._scheme.name} is never lossless")
        return lossless

    def code(
        self, coder: CompiledCoder, job: Job, role: int, source: Sequence[Plane] | None
    ) -> Residual:
        """Code extent, step and planes. The job's step is a wish; a reader's, if lossy, is any."""
        draft, extent = Draft(), None
        planes: list[Plane] = []
        if source is not None:
            job = self._at_nearest_step(job, role)
            extent, planes = self._try(draft, job, role, source)
        if not (extent := coder.symbol(self._extents, role, extent)):
            return Residual()
        if job.step != LOSSLESS:
            job = replace(
                job, step=self._steps.code(coder, role, None if source is None else job.step)
            )
        draft.commit(coder)
        return Residual(job.step, planes or self._code_planes(coder, job, extent, None))

    def energy(self, job: Job, errors: Sequence[Plane]) -> float:
        """Return the bits that these errors are worth."""
        return energy_of(job, errors, self._gain / (1 << _GAIN_BITS))

    def _at_nearest_step(self, job: Job, role: int) -> Job:
        """Keep λ as it was wished, so that size and error still vary smoothly with the wish."""
        if job.step == LOSSLESS:
            return job
        step = self._steps.nearest(role, job.step)
        return replace(job, step=step, lambda_scale=job.lambda_scale * (job.step / step) ** 2)

    def _try(
        self, draft: Draft, job: Job, role: int, source: Sequence[Plane]
    ) -> tuple[int, list[Plane]]:
        """Draft the planes, and return the extent that is worth its bits."""
        busy = [bool(np.abs(plane).max() > job.step // _NEGLIGIBLE) for plane in source]
        if not (extent := ALL if any(busy[1:]) else LUMA if busy[0] else NOTHING):
            return NOTHING, []
        if job.step == LOSSLESS or job.prediction is None:
            return extent, self._code_planes(draft, job, extent, source)
        energy = self.energy(job, source)
        if self._skipper.is_hopeless(job, role, energy):
            return NOTHING, []
        planes = self._code_planes(draft, job, extent, source)
        left = self.energy(job, [*map(np.subtract, source, planes), *source[len(planes) :]])
        pays = self._skipper.pays(job, role, energy, left, draft.bits)
        return extent if pays else NOTHING, planes

    def _code_planes(
        self, coder: CompiledCoder, job: Job, extent: int, source: Sequence[Plane] | None
    ) -> list[Plane]:
        count = len(job.shapes) if extent == ALL else 1
        gain = self._gain if job.step else 1 << _GAIN_BITS

        def magnified(planes: Sequence[Plane]) -> list[Plane]:
            return [planes[0], *(plane * gain >> _GAIN_BITS for plane in planes[1:count])]

        if known := job.prediction:
            known = Prediction(magnified(known.planes), magnified(known.difference), known.layer)
        job = replace(job, shapes=job.shapes[:count], prediction=known)
        luma, *chroma = self._scheme.code(coder, job, source and magnified(source))
        return [luma, *((plane << _GAIN_BITS) // gain for plane in chroma)]
