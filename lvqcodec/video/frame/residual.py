"""The encoder's choice of a residual: whether it is coded, in which planes, and at what step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from lvqcodec.entropy import Draft
from lvqcodec.picture import Frame, Plane
from lvqcodec.schemes.parts.base import LOSSLESS, Job
from lvqcodec.video.frame import _planes
from lvqcodec.video.frame.base import FrameJob
from lvqcodec.video.frame.reconstruction import DecodedPart, Part, Reconstructor
from lvqcodec.video.frame.scales import Scale
from lvqcodec.video.frame.skipping import Skipper
from lvqcodec.video.frame.step_code import StepCode
from lvqcodec.video.frame.syntax import (
    ALL,
    CHROMA_GAIN_BITS,
    LUMA,
    NOTHING,
    FrameHeader,
    ResidualHeader,
)
from lvqcodec.video.motion.base import RD_LAMBDA, ReferenceSet

_NEGLIGIBLE = 16  # a plane that stays below step / 16 is left out


@dataclass(frozen=True)
class ChosenResidual:
    header: ResidualHeader
    draft: Draft | None
    """Of its planes, if any are coded."""
    decoded: DecodedPart
    prediction: Frame
    cost: float
    """d / λ + r."""


@dataclass(frozen=True)
class _Trial:
    extent: int = NOTHING
    draft: Draft | None = None
    planes: Sequence[Plane] = ()
    cost: float = 0.0


@dataclass(frozen=True)
class ResidualChooser:
    """For one frame, whose references are weighted."""

    tools: Reconstructor
    steps: StepCode
    skipper: Skipper
    refs: ReferenceSet
    header: FrameHeader

    def choose(self, part: Part, wanted: FrameJob) -> ChosenResidual:
        scale = Scale(self.tools.clip.depth, wanted.step == LOSSLESS)
        prediction = self.tools.predict(self.refs, self.header, part, scale, both=True)
        source = [scale.plane(wanted.target[plane]) for plane in part.planes]
        for plane, base in zip(source, prediction.planes, strict=True):
            plane -= base
        job = self._job(self.tools.job(self.header, prediction, wanted.step), part, wanted)
        trial = self._try(job, part.role, source)
        header = ResidualHeader(scale.lossless, trial.extent, job.step if trial.extent else None)
        decoded = self.tools.finish(header, prediction, trial.planes)
        predicted = tuple(map(scale.samples, prediction.planes))
        return ChosenResidual(header, trial.draft, decoded, predicted, trial.cost)

    def _job(self, job: Job, part: Part, wanted: FrameJob) -> Job:
        """Keep λ as it was wished, so that size and error still vary smoothly with the wish."""
        job = replace(job, effort=wanted.effort, lambda_scale=wanted.lambda_scale)
        if job.step == LOSSLESS:
            return job
        step = self.steps.nearest(part.role, job.step)
        lambda_scale = job.lambda_scale * (job.step / step) ** 2
        return replace(job, step=step, lambda_scale=lambda_scale, step_offsets=wanted.step_offsets)

    def _try(self, job: Job, role: int, source: Sequence[Plane]) -> _Trial:
        """Draft the planes, and keep them if they are worth their bits."""
        nothing = _Trial(cost=self._energy(job, source))
        may_skip = job.step != LOSSLESS and job.prediction is not None
        least = job.step // _NEGLIGIBLE
        busy = [bool(plane.max() > least or plane.min() < -least) for plane in source]
        extent = ALL if any(busy[1:]) else LUMA if busy[0] else NOTHING
        if not extent or (may_skip and self.skipper.is_hopeless(job, role, nothing.cost)):
            return nothing
        draft = Draft()
        planes = self.tools.code_planes(draft, job, extent, self.header.chroma_gain, source)
        left = self._energy(job, source, planes)
        if may_skip and not self.skipper.pays(job, role, nothing.cost, left, draft.bits):
            return nothing
        return _Trial(extent, draft, planes, left + draft.bits)

    def _energy(self, job: Job, planes: Sequence[Plane], less: Sequence[Plane] = ()) -> float:
        """Return the squared sum of the planes, less some others, as the bits that it is worth."""
        if job.step == LOSSLESS:
            return 0.0
        luma, *chroma = (_planes.energy(*pair) for pair in zip_longest(planes, less))
        gain = self.header.chroma_gain / (1 << CHROMA_GAIN_BITS)
        return (luma + gain**2 * sum(chroma)) / (RD_LAMBDA * job.lambda_scale * job.step**2)
