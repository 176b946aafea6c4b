"""The syntax of one frame: its motion, the residual of its colour, and that of its alpha."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lvqcodec.entropy import CompiledCoder, Draft
from lvqcodec.picture import ClipFormat, Frame
from lvqcodec.schemes.parts.base import LOSSLESS, UNIT, Job, Prediction, Scheme
from lvqcodec.video.frame.base import COLOURS, CodedFrame, FrameJob
from lvqcodec.video.frame.residual import ResidualCoder
from lvqcodec.video.frame.scales import Scale, stored
from lvqcodec.video.frame.step_code import ALPHA, KEY, LONG_TERM
from lvqcodec.video.motion.base import (
    LEVEL,
    AnyModel,
    Motion,
    Reference,
    ReferenceSet,
    SearchTarget,
    Stored,
)

_LOSSLESS_SEARCH_STEP = 3 * UNIT
_SEARCH_SCALES = {8: (1.0, 0.75), 9: (1.0, 0.7, 1.4)}
"""By effort: motion is searched with the step times each of these, and judged by coding with it."""


@dataclass(frozen=True)
class _Part:
    """The colour or the alpha of a frame, as decoded."""

    step: int | None
    lossless: bool
    samples: Frame
    stored: Sequence[Stored]
    prediction: Frame | None


@dataclass(frozen=True)
class _Trial:
    """One way to code a frame, with its d / λ + r."""

    cost: float
    draft: Draft
    result: tuple[CodedFrame, Reference]
    after: "FrameCoder"


class FrameCoder:
    """Codes the frames from one key frame up to the next, learning as it goes."""

    def __init__(self, scheme: Scheme, model: AnyModel, clip: ClipFormat) -> None:
        self._scheme, self._model, self._clip = scheme, model, clip
        self._statistics = model.statistics()
        self._residuals = ResidualCoder(scheme)

    def fork(self) -> Self:
        shared = {id(part): part for part in (self._scheme, self._model, self._clip)}
        return deepcopy(self, shared)

    def code(
        self, coder: CompiledCoder, refs: ReferenceSet, long_term: bool, wanted: FrameJob | None
    ) -> tuple[CodedFrame, Reference]:
        """Code the frame at the scene's time, as a key frame if there are no references."""
        if not (wanted and refs.references and wanted.effort in _SEARCH_SCALES):
            return self._code(coder, refs, long_term, wanted)
        rivals = (replace(wanted, search_scale=scale) for scale in _SEARCH_SCALES[wanted.effort])
        best = min((self._try(refs, long_term, rival) for rival in rivals), key=lambda t: t.cost)
        best.draft.commit(coder)
        self._statistics, self._residuals = best.after._statistics, best.after._residuals
        return best.result

    def _try(self, refs: ReferenceSet, long_term: bool, wanted: FrameJob) -> _Trial:
        twin, draft, scale = self.fork(), Draft(), Scale(self._clip.depth)
        result = twin._code(draft, refs, long_term, wanted)
        cost = draft.bits
        if wanted.step != LOSSLESS:
            pairs = zip(wanted.target[:COLOURS], result[0].samples, strict=False)
            errors = [scale.plane(aim) - scale.plane(got) for aim, got in pairs]
            job = Job(self._clip.shapes, wanted.step, lambda_scale=wanted.lambda_scale)
            cost += self._residuals.energy(job, errors)
        return _Trial(cost, draft, result, twin)

    def _code(
        self, coder: CompiledCoder, refs: ReferenceSet, long_term: bool, wanted: FrameJob | None
    ) -> tuple[CodedFrame, Reference]:
        start = coder.bits
        motion = self._code_motion(coder, refs, wanted) if refs.references else None
        middle = coder.bits
        coder.label(part="header", level=None, lattice=None)
        if motion is None:
            gain = wanted.chroma_gain if wanted else None
            self._residuals.code_chroma_gain(coder, gain)
        role = KEY if motion is None else LONG_TERM if long_term else refs.layer
        planes = range(len(self._clip.shapes))
        parts = [self._code_part(coder, refs, motion, planes[:COLOURS], role, wanted)]
        if alpha := planes[COLOURS:]:
            exactly = None if wanted is None else replace(wanted, step=LOSSLESS)
            parts.append(self._code_part(coder, refs, motion, alpha, ALPHA, exactly))
        frame = CodedFrame(
            refs.time,
            samples=tuple(plane for part in parts for plane in part.samples),
            kind="I" if motion is None else "B" if refs.layer else "P",
            layer=refs.layer,
            step=parts[0].step,
            lossless=parts[0].lossless,
            motion_bits=middle - start,
            residual_bits=coder.bits - middle,
            motion=motion,
            prediction=parts[0].prediction,
        )
        kept = [plane for part in parts for plane in part.stored]
        return frame, Reference(refs.time, kept, refs.layer, motion)

    def _code_motion(
        self, coder: CompiledCoder, refs: ReferenceSet, wanted: FrameJob | None
    ) -> Motion:
        motion = None
        if wanted:
            step = (wanted.step or _LOSSLESS_SEARCH_STEP) * wanted.lambda_scale**0.5
            step *= wanted.search_scale
            luma = stored(wanted.target[0], self._clip.depth)
            goal = SearchTarget(luma, step * LEVEL / UNIT, wanted.effort, wanted.pool)
            motion = self._model.estimate(self._statistics, refs, goal)
        coder.label(part="motion", level=None, lattice=None)
        return self._model.code(coder, self._statistics, refs, motion)

    def _code_part(
        self,
        coder: CompiledCoder,
        refs: ReferenceSet,
        motion: Motion | None,
        planes: range,
        role: int,
        wanted: FrameJob | None,
    ) -> _Part:
        coder.label(part="header", level=None, lattice=None)
        wish = None if wanted is None else wanted.step == LOSSLESS
        scale = Scale(self._clip.depth, self._residuals.code_exactness(coder, role == ALPHA, wish))
        shapes = [self._clip.shapes[plane] for plane in planes]
        known = None if motion is None else self._predict(refs, motion, planes, scale)
        bases = known.planes if known else [np.zeros(shape, np.int32) for shape in shapes]
        job, source = Job(shapes, LOSSLESS if scale.lossless else UNIT, known), None
        if wanted:
            job = replace(
                job,
                step=wanted.step,
                effort=wanted.effort,
                lambda_scale=wanted.lambda_scale,
            )
            source = [scale.plane(wanted.target[p]) - b for p, b in zip(planes, bases, strict=True)]
        residual = self._residuals.code(coder, job, role, source)
        decoded = [*map(np.add, bases, residual.planes), *bases[len(residual.planes) :]]
        kept = [*map(scale.stored, decoded)]
        prediction = tuple(map(scale.samples, bases)) if wanted else None
        samples = tuple(map(scale.samples, decoded))
        return _Part(residual.step, scale.lossless, samples, kept, prediction)

    def _predict(
        self, refs: ReferenceSet, motion: Motion, planes: range, scale: Scale
    ) -> Prediction:
        fine = [self._model.compensate(refs, motion, plane) for plane in planes]
        predictions, differences = (
            [*map(scale.compensated, each)] for each in zip(*fine, strict=True)
        )
        return Prediction(predictions, differences, refs.layer)
