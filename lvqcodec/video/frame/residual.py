"""The encoder's choice of a residual: its extent, its step, and the loop filter after it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from lvqcodec.coding.planes import WHITE, Mask, interleave
from lvqcodec.entropy import Draft
from lvqcodec.picture import Frame, Plane
from lvqcodec.schemes.parts.base import LOSSLESS, Job
from lvqcodec.video.frame import _planes
from lvqcodec.video.frame._planes import Unfiltered
from lvqcodec.video.frame._syntax import (
    ALL_PLANES,
    CHROMA_GAIN_BITS,
    FIRST_PLANE,
    NO_PLANES,
    STRENGTHS,
    FrameSyntax,
    write_intra_blocks,
)
from lvqcodec.video.frame.base import FrameJob
from lvqcodec.video.frame.headers import UNFILTERED, FrameHeader, ResidualHeader, nearest_step
from lvqcodec.video.frame.intra_blocks import (
    IntraBlocks,
    groups_of,
    pasted,
    picture_of,
)
from lvqcodec.video.frame.reconstruction import DecodedPart, Part, Reconstructor
from lvqcodec.video.frame.scales import Scale
from lvqcodec.video.frame.screen_content import choose_blocks, natural_blocks, only_within
from lvqcodec.video.frame.skipping import Skipper
from lvqcodec.video.motion.base import RD_LAMBDA, ReferenceSet
from lvqcodec.video.motion.trained import extended_arrays

_NEGLIGIBLE = 16  # a plane that stays below step / 16 is left out
_FILTER_BITS = 4  # a guess at what its strengths take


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
    extent: int = NO_PLANES
    draft: Draft | None = None
    planes: Sequence[Plane] = ()


@dataclass(frozen=True)
class ResidualChooser:
    """For one frame, whose references are weighted."""

    tools: Reconstructor
    syntax: FrameSyntax
    skipper: Skipper
    refs: ReferenceSet
    header: FrameHeader

    def choose(self, part: Part, wanted: FrameJob, as_screen: bool = False) -> ChosenResidual:
        """As a screen, only photographs get a residual, and the rest gets intra blocks."""
        scale = Scale(self.tools.clip.depth, wanted.step == LOSSLESS)
        prediction = self.tools.predict(self.refs, self.header, part, scale)
        target = [scale.plane(wanted.target[plane]) for plane in part.planes]
        job = self._job(self.tools.job(self.header, prediction, wanted.step), part, wanted)
        source = [*map(np.subtract, target, prediction.planes)]
        natural = natural_blocks(wanted.target[0], scale.maximum) if as_screen else None
        if natural is not None:
            source = [only_within(plane, natural, source[0].shape) for plane in source]
        trial = _Trial() if as_screen and natural is None else self._try(job, part.role, source)
        frame = self.tools.unfiltered(self.header, prediction, trial.planes, job.step)
        planes, strengths, draft, has_blocks = frame.planes, UNFILTERED, trial.draft, False
        if as_screen:
            planes, blocks = self._with_intra_blocks(job, scale, planes, wanted.target, natural)
            if has_blocks := any(each.mask.any() for each in blocks):
                draft = draft or Draft()
                for each in blocks:
                    write_intra_blocks(draft.engine, np.ascontiguousarray(each.mask), each.data)
        else:
            planes, strengths = self._filter(job, part.role, frame, target)
        step = job.step if trial.extent or strengths != UNFILTERED else None
        return ChosenResidual(
            ResidualHeader(scale.lossless, trial.extent, step, strengths, has_blocks),
            draft,
            self.tools.finish(scale, planes),
            tuple(map(scale.samples, prediction.planes)),
            self._energy(job, target, planes) + (draft.bits if draft else 0),
        )

    def _with_intra_blocks(
        self, job: Job, scale: Scale, planes: Sequence[Plane], target: Frame, natural: Mask | None
    ) -> tuple[list[Plane], list[IntraBlocks]]:
        result, blocks = list(planes), []
        for group in groups_of(len(planes)):
            rd_lambda = job.step and (scale.maximum / WHITE) ** 2 / self._worth(job, group.start)
            source = interleave(target[group])
            before = picture_of(planes[group], scale)
            chosen, picture = choose_blocks(source, before, scale.maximum, rd_lambda, natural)
            result[group] = pasted(planes[group], chosen.mask, picture, scale)
            blocks.append(chosen)
        return result, blocks

    def _filter(
        self, job: Job, role: int, frame: Unfiltered, target: Sequence[Plane]
    ) -> tuple[Sequence[Plane], tuple[int, int]]:
        """Return the planes and the loop filter's strengths."""
        unfiltered = frame.planes, UNFILTERED
        is_wanted = job.preset.loop_filter and self.tools.scheme.favours_size
        if job.step == LOSSLESS or not is_wanted or not self.tools.scheme.needs_guides:
            return unfiltered
        if not self.skipper.may_filter(job, role, frame):
            return unfiltered
        corrections = frame.corrections(extended_arrays().compiled, self.tools.threads)
        changes = frame.corrected(corrections, (1, 1), from_zero=True)[
            : None if frame.has_chroma else 1
        ]
        errors = [*map(np.subtract, target, frame.planes[: len(changes)])]
        luma, chroma = (
            self._best_strength(job, errors[planes], changes[planes], planes.start)
            for planes in (slice(0, 1), slice(1, None))
        )
        saved = luma[0] + chroma[0]
        if not self.skipper.filter_pays(job, role, frame, saved - _FILTER_BITS):
            return unfiltered
        strengths = luma[1], chroma[1]
        return frame.corrected(corrections, strengths), strengths

    def _best_strength(
        self, job: Job, errors: Sequence[Plane], changes: Sequence[Plane], plane: int
    ) -> tuple[float, int]:
        """What a strength saves is a parabola, which three energies fix."""
        before, after, change = (
            sum(map(_planes.energy, *planes)) for planes in ([errors], [errors, changes], [changes])
        )
        worth = self._worth(job, plane)
        return max(
            ((worth * s * (before - after + change - s * change), s) for s in STRENGTHS),
            key=lambda choice: choice[0],
        )

    def _job(self, job: Job, part: Part, wanted: FrameJob) -> Job:
        """Keep λ as it was wished, so that size and error still vary smoothly with the wish."""
        job = replace(job, preset=wanted.preset, lambda_scale=wanted.lambda_scale)
        if job.step == LOSSLESS:
            return job
        step = nearest_step(self.syntax, part.role, job.step)
        lambda_scale = job.lambda_scale * (job.step / step) ** 2
        return replace(job, step=step, lambda_scale=lambda_scale, step_offsets=wanted.step_offsets)

    def _try(self, job: Job, role: int, source: Sequence[Plane]) -> _Trial:
        """Draft the planes, and keep them if they are worth their bits."""
        energy = self._energy(job, source)
        may_skip = job.step != LOSSLESS and job.prediction is not None
        least = job.step // _NEGLIGIBLE
        busy = [bool(plane.max() > least or plane.min() < -least) for plane in source]
        extent = ALL_PLANES if any(busy[1:]) else FIRST_PLANE if busy[0] else NO_PLANES
        if not extent or (may_skip and self.skipper.is_hopeless(job, role, energy)):
            return _Trial()
        draft = Draft()
        planes = self.tools.code_planes(draft, job, extent, self.header.chroma_gain, source)
        left = self._energy(job, source, planes)
        if may_skip and not self.skipper.pays(job, role, energy, left, draft.bits):
            return _Trial()
        return _Trial(extent, draft, planes)

    def _energy(self, job: Job, planes: Sequence[Plane], less: Sequence[Plane] = ()) -> float:
        """Return the squared sum of the planes, less some others, as the bits that it is worth."""
        if job.step == LOSSLESS:
            return 0.0
        pairs = enumerate(zip_longest(planes, less))
        return sum(self._worth(job, plane) * _planes.energy(*pair) for plane, pair in pairs)

    def _worth(self, job: Job, plane: int) -> float:
        """The bits that a squared error of 1 is worth."""
        gain = self.header.chroma_gain / (1 << CHROMA_GAIN_BITS) if plane else 1
        return gain**2 / (RD_LAMBDA * job.lambda_scale * job.step**2)
