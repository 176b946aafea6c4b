"""The encoder of frames: it chooses weights, motion and residuals, and then writes them."""

from collections.abc import Sequence
from copy import copy, deepcopy
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple, Self

from lvqcodec.entropy import Draft
from lvqcodec.picture import Frame
from lvqcodec.schemes.parts.base import LOSSLESS, UNIT
from lvqcodec.video.frame._syntax import FrameSyntax
from lvqcodec.video.frame.base import COLOURS, CodedFrame, FrameJob, kind_of
from lvqcodec.video.frame.headers import FrameHeader
from lvqcodec.video.frame.payload import PayloadWriter
from lvqcodec.video.frame.reconstruction import Reconstructor
from lvqcodec.video.frame.residual import ChosenResidual, ResidualChooser
from lvqcodec.video.frame.scales import stored
from lvqcodec.video.frame.skipping import Skipper
from lvqcodec.video.frame.thumbnail import Thumbnail, with_chroma
from lvqcodec.video.frame.weights import UNWEIGHTED, Weight, weighted
from lvqcodec.video.motion.base import (
    LEVEL,
    MOST_REFERENCES,
    Reference,
    ReferenceSet,
    SearchTarget,
    Stored,
)

_LOSSLESS_SEARCH_STEP = 3 * UNIT  # the step that a lossless frame's motion is searched for
_SCREEN_SEARCH_SCALE = 10  # a rough match is of little use to intra blocks, so it may cost less
_CHROMA_GAIN = 10  # in eighths: chroma is so much finer than luma, or colours bleed


class _Way(NamedTuple):
    scale: float = 1.0
    """A factor on the step that the motion search assumes."""
    as_screen: bool = False
    """Whether to use exact copies and intra blocks."""


@dataclass(frozen=True)
class _Candidate:
    """A frame coded in one way, with the state that it would leave."""

    way: _Way
    header: FrameHeader
    draft: Draft
    """Of the header."""
    residuals: Sequence[ChosenResidual]
    syntax: FrameSyntax
    statistics: Any
    skipper: Skipper

    @property
    def cost(self) -> float:
        """d / λ + r."""
        return self.draft.bits + sum(residual.cost for residual in self.residuals)


class FrameWriter:
    """Writes the frames from one key frame up to the next."""

    def __init__(self, tools: Reconstructor, parameters: bytes) -> None:
        self._tools = tools
        self._syntax = FrameSyntax(parameters, tools.scheme.can_be_lossless)
        self._statistics = tools.model.statistics()
        self._skipper = Skipper()
        self._thumbnail = lru_cache(MOST_REFERENCES)(_thumbnail)

    def fork(self) -> Self:
        twin = copy(self)
        twin._syntax, twin._skipper = self._syntax.fork(), deepcopy(self._skipper)
        twin._statistics = deepcopy(self._statistics)
        return twin

    def write(
        self, payload: PayloadWriter, time: int, refs: ReferenceSet, long_term: bool, job: FrameJob
    ) -> tuple[CodedFrame, Reference]:
        best = self._choose(refs, long_term, job)
        self._syntax, self._statistics, self._skipper = best.syntax, best.statistics, best.skipper
        start = payload.main.bits
        best.draft.commit(payload.main)
        motion_bits = payload.main.bits - start if refs.references else 0.0
        bits = payload.main.bits - start - motion_bits
        for part, residual in zip(self._tools.parts(refs, long_term), best.residuals, strict=True):
            start = payload.main.bits
            self._syntax.write_residual_header(payload.main.engine, part.role, residual.header)
            bits += payload.main.bits - start
            if residual.draft:
                bits += payload.add_residual(residual.draft)
        colour, parts = best.residuals[0], [residual.decoded for residual in best.residuals]
        frame = CodedFrame(
            time,
            samples=tuple(plane for part in parts for plane in part.samples),
            kind=kind_of(refs),
            layer=refs.layer,
            step=colour.header.step if colour.header.extent else None,
            lossless=colour.header.lossless,
            motion_bits=motion_bits,
            residual_bits=bits,
            motion=best.header.motion,
            prediction=colour.prediction,
        )
        planes = [plane for part in parts for plane in part.stored]
        return frame, Reference(refs.time, planes, refs.layer, best.header.motion)

    def _choose(self, refs: ReferenceSet, long_term: bool, job: FrameJob) -> _Candidate:
        header, ways = FrameHeader(_CHROMA_GAIN), self._ways(refs, job)
        luma = stored(job.target[0], self._tools.clip.depth)
        step = (job.step or _LOSSLESS_SEARCH_STEP) * job.lambda_scale**0.5 * LEVEL / UNIT
        if refs.references:
            header = replace(header, weights=self._weights(refs, job.target, luma, step))
            refs = weighted(refs, header.weights)

        def tried(way: _Way) -> _Candidate:
            motion, writer = None, self.fork() if len(ways) > 1 else self
            if refs.references:
                target = SearchTarget(luma, way.scale * step, job.preset, job.pool, way.as_screen)
                motion = self._tools.model.estimate(self._statistics, refs, target)
            return writer._candidate(refs, long_term, job, replace(header, motion=motion), way)

        best, *others = sorted(map(tried, ways), key=lambda candidate: candidate.cost)
        if any(way.as_screen for way in ways):
            rival = min((other.cost for other in others), default=None)
            best.skipper.note_screen(best.way.as_screen, best.cost, rival)
        return best

    def _ways(self, refs: ReferenceSet, job: FrameJob) -> list[_Way]:
        scales = job.preset.motion_step_scales if refs.references else (1.0,)
        ways = [_Way(scale) for scale in scales]
        if not (job.is_screen and self._tools.scheme.can_be_lossless):
            return ways
        return [
            _Way(_SCREEN_SEARCH_SCALE, True),
            *([] if self._skipper.trusts_screen(job.preset) else ways),
        ]

    def _weights(self, refs: ReferenceSet, frame: Frame, luma: Stored, step: float) -> list[Weight]:
        """The farther references of a B frame are too seldom used to be worth a weight."""
        thumbnails = [*map(self._thumbnail, refs.references[: 2 if refs.layer else None])]
        weights = Thumbnail(luma).weights_for(thumbnails, step)
        if any(weight.change for weight in weights):
            chroma = [stored(plane, self._tools.clip.depth) for plane in frame[1:COLOURS]]
            pairs = zip(weights, refs.references, strict=False)
            weights = [with_chroma(w, chroma, [*ref.planes[1:COLOURS]]) for w, ref in pairs]
        weights += [UNWEIGHTED] * (len(refs.references) - len(weights))
        return weights if any(weight != UNWEIGHTED for weight in weights) else []

    def _candidate(
        self, refs: ReferenceSet, long_term: bool, job: FrameJob, header: FrameHeader, way: _Way
    ) -> _Candidate:
        """Code the header into a draft and choose the residuals, which changes this writer."""
        draft = Draft()
        self._syntax.write_header(draft.engine, refs, header.chroma_gain, header.weights)
        if refs.references:
            motion = self._tools.model.code(draft, self._statistics, refs, header.motion)
            header = replace(header, motion=motion)
        chooser = ResidualChooser(self._tools, self._syntax, self._skipper, refs, header)
        colour, *alpha = self._tools.parts(refs, long_term)
        residuals = [chooser.choose(colour, job, way.as_screen)]
        residuals += [chooser.choose(part, replace(job, step=LOSSLESS)) for part in alpha]
        return _Candidate(
            way, header, draft, residuals, self._syntax, self._statistics, self._skipper
        )


def _thumbnail(reference: Reference) -> Thumbnail:
    return Thumbnail(reference.planes[0])
