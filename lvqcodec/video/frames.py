"""The syntax of one frame: its motion, the residual of its colour, and that of its alpha."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lvqcodec.coding.steps import storable
from lvqcodec.entropy import Coder
from lvqcodec.picture import ClipFormat, Frame
from lvqcodec.schemes.parts.base import LOSSLESS, UNIT, Job, Prediction, Scheme
from lvqcodec.video.base import COLOURS, CodedFrame, Request
from lvqcodec.video.draft import Draft, bits_so_far
from lvqcodec.video.motion.base import LEVEL, AnyModel, Goal, Motion, Reference, Scene, Stored
from lvqcodec.video.residual import ResidualCoder
from lvqcodec.video.scales import Scale, stored
from lvqcodec.video.steps import ALPHA, KEY, MARKED

_LOSSLESS_SEARCH_STEP = 3 * UNIT
_RIVALS = {8: (1.0, 0.75), 9: (1.0, 0.7, 1.4)}
"""By effort: motion is searched with the step times each of these, and judged by coding with it."""


@dataclass(frozen=True)
class _Order:
    """What the encoder wants of one frame."""

    target: Frame
    step: int
    request: Request
    search_scale: float = 1.0

    @classmethod
    def of(cls, request: Request, scene: Scene) -> Self:
        shot = request.group.shots[scene.time - request.group.time]
        if request.step == LOSSLESS:
            return cls(shot.source, LOSSLESS, request)
        target = shot.target if shot.target and request.step >= shot.least_step else shot.source
        return cls(target, storable(request.step * shot.scale), request)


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
        self, coder: Coder, scene: Scene, marked: bool, request: Request | None
    ) -> tuple[CodedFrame, Reference]:
        """Code the frame at the scene's time, as a key frame if there are no references."""
        order = None if request is None else _Order.of(request, scene)
        if not (order and scene.references and order.request.effort in _RIVALS):
            return self._code(coder, scene, marked, order)
        rivals = (replace(order, search_scale=scale) for scale in _RIVALS[order.request.effort])
        best = min((self._try(scene, marked, rival) for rival in rivals), key=lambda t: t.cost)
        best.draft.commit(coder)
        self._statistics, self._residuals = best.after._statistics, best.after._residuals
        return best.result

    def _try(self, scene: Scene, marked: bool, order: _Order) -> _Trial:
        twin, draft, scale = self.fork(), Draft(), Scale(self._clip.depth)
        result = twin._code(draft, scene, marked, order)
        cost = draft.bits
        if order.step != LOSSLESS:
            pairs = zip(order.target[:COLOURS], result[0].samples, strict=False)
            errors = [scale.plane(wanted) - scale.plane(got) for wanted, got in pairs]
            job = Job(self._clip.shapes, order.step, lambda_scale=order.request.lambda_scale)
            cost += self._residuals.energy(job, errors)
        return _Trial(cost, draft, result, twin)

    def _code(
        self, coder: Coder, scene: Scene, marked: bool, order: _Order | None
    ) -> tuple[CodedFrame, Reference]:
        start = bits_so_far(coder)
        motion = self._code_motion(coder, scene, order) if scene.references else None
        middle = bits_so_far(coder)
        coder.label(part="header", level=None, lattice=None)
        if motion is None:
            gain = order.request.group.chroma_gain if order else None
            self._residuals.code_chroma_gain(coder, gain)
        role = KEY if motion is None else MARKED if marked else scene.layer
        planes = range(len(self._clip.shapes))
        parts = [self._code_part(coder, scene, motion, planes[:COLOURS], role, order)]
        if alpha := planes[COLOURS:]:
            exactly = None if order is None else replace(order, step=LOSSLESS)
            parts.append(self._code_part(coder, scene, motion, alpha, ALPHA, exactly))
        frame = CodedFrame(
            scene.time,
            samples=tuple(plane for part in parts for plane in part.samples),
            kind="I" if motion is None else "B" if scene.layer else "P",
            layer=scene.layer,
            step=parts[0].step,
            lossless=parts[0].lossless,
            motion_bits=middle - start,
            residual_bits=bits_so_far(coder) - middle,
            motion=motion,
            prediction=parts[0].prediction,
        )
        kept = [plane for part in parts for plane in part.stored]
        return frame, Reference(scene.time, kept, scene.layer, motion)

    def _code_motion(self, coder: Coder, scene: Scene, order: _Order | None) -> Motion:
        motion = None
        if order:
            step = (order.step or _LOSSLESS_SEARCH_STEP) * order.request.lambda_scale**0.5
            step *= order.search_scale
            luma = stored(order.target[0], self._clip.depth)
            goal = Goal(luma, step * LEVEL / UNIT, order.request.effort, order.request.pool)
            motion = self._model.estimate(self._statistics, scene, goal)
        coder.label(part="motion", level=None, lattice=None)
        return self._model.code(coder, self._statistics, scene, motion)

    def _code_part(
        self,
        coder: Coder,
        scene: Scene,
        motion: Motion | None,
        planes: range,
        role: int,
        order: _Order | None,
    ) -> _Part:
        coder.label(part="header", level=None, lattice=None)
        wish = None if order is None else order.step == LOSSLESS
        scale = Scale(self._clip.depth, self._residuals.code_exactness(coder, role == ALPHA, wish))
        shapes = [self._clip.shapes[plane] for plane in planes]
        known = None if motion is None else self._predict(scene, motion, planes, scale)
        bases = known.planes if known else [np.zeros(shape, np.int32) for shape in shapes]
        job, wanted = Job(shapes, LOSSLESS if scale.lossless else UNIT, known), None
        if order:
            job = replace(
                job,
                step=order.step,
                effort=order.request.effort,
                lambda_scale=order.request.lambda_scale,
            )
            wanted = [scale.plane(order.target[p]) - b for p, b in zip(planes, bases, strict=True)]
        residual = self._residuals.code(coder, job, role, wanted)
        decoded = [*map(np.add, bases, residual.planes), *bases[len(residual.planes) :]]
        kept = [*map(scale.stored, decoded)]
        prediction = tuple(map(scale.samples, bases)) if order else None
        samples = tuple(map(scale.samples, decoded))
        return _Part(residual.step, scale.lossless, samples, kept, prediction)

    def _predict(self, scene: Scene, motion: Motion, planes: range, scale: Scale) -> Prediction:
        fine = [self._model.compensate(scene, motion, plane) for plane in planes]
        predictions, differences = (
            [*map(scale.compensated, each)] for each in zip(*fine, strict=True)
        )
        return Prediction(predictions, differences, scene.layer)
