"""The syntax of one frame: its motion, the residual of its colour, and that of its alpha."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lvqcodec.entropy import AdaptiveTables, Coder
from lvqcodec.errors import StreamError
from lvqcodec.picture import ClipFormat, Frame, Plane
from lvqcodec.schemes.base import LOSSLESS, UNIT, Job, Prediction, Scheme
from lvqcodec.still.steps import COARSEST, FINEST
from lvqcodec.video.base import CodedFrame, Request
from lvqcodec.video.draft import bits_so_far
from lvqcodec.video.motion.base import LEVEL, AnyModel, Goal, Motion, Reference, Scene, Stored
from lvqcodec.video.reports import COLOURS
from lvqcodec.video.residual import code_residual, draft_residual, extent_tables
from lvqcodec.video.scales import Scale, stored
from lvqcodec.video.steps import StepCode
from lvqcodec.video.tune import T

_LAYERS = 6
_MARKED, _ALPHA, _KEY, _ROLES = range(_LAYERS, _LAYERS + 4)
"""A part's role, which selects its tables, is one of these or else its frame's layer."""

_LOSSLESS_SEARCH_STEP = 3 * UNIT


@dataclass(frozen=True)
class _Part:
    """The colour or the alpha of a frame, as decoded."""

    step: int | None
    samples: Frame
    stored: Sequence[Stored]
    prediction: Frame


@dataclass(frozen=True)
class _Order:
    """What the encoder wants of one frame."""

    target: Frame
    step: float
    thrift: float
    request: Request

    def tuned(self, job: Job) -> Job:
        """Let λ follow the step that was wanted, where the job has only one near it."""
        rounding = (self.step / job.step) ** 2 if job.step else 1.0
        return replace(job, effort=self.request.effort, thrift=self.thrift * rounding)


def _order(request: Request, scene: Scene) -> _Order:
    shot = request.group.shots[scene.time - request.group.time]
    if request.step == LOSSLESS:
        return _Order(shot.source, LOSSLESS, 1.0, request)
    step = min(max(request.step * shot.scale, FINEST), COARSEST)
    thrift = request.thrift * (
        T("thb", 1.0) if scene.layer else T("thp", 1.0) if scene.references else T("thi", 1.0)
    )
    target = shot.target if shot.target and request.step >= shot.least_step else shot.source
    return _Order(target, step, thrift, request)


class FrameCoder:
    """Codes the frames from one key frame up to the next, learning as it goes."""

    def __init__(self, scheme: Scheme, model: AnyModel, clip: ClipFormat) -> None:
        self._scheme, self._model, self._clip = scheme, model, clip
        self._statistics = model.statistics()
        self._exactness = AdaptiveTables([[32, 1], [1, 32]], gain=64)
        self._extents = extent_tables(_ROLES)
        self._steps = StepCode()

    def fork(self) -> Self:
        shared = {id(part): part for part in (self._scheme, self._model, self._clip)}
        return deepcopy(self, shared)

    def code(
        self, coder: Coder, scene: Scene, marked: bool, request: Request | None
    ) -> tuple[CodedFrame, Reference]:
        """Code the frame at the scene's time, as a key frame if there are no references."""
        order = request and _order(request, scene)
        start = bits_so_far(coder)
        motion = self._code_motion(coder, scene, order) if scene.references else None
        middle = bits_so_far(coder)
        role = _KEY if not motion else _MARKED if marked else min(scene.layer, _LAYERS - 1)
        planes = range(len(self._clip.shapes))
        parts = [self._code_part(coder, scene, motion, planes[:COLOURS], role, order)]
        if alpha := planes[COLOURS:]:
            exactly = request and _order(replace(request, step=LOSSLESS), scene)
            parts.append(self._code_part(coder, scene, motion, alpha, _ALPHA, exactly))
        frame = CodedFrame(
            scene.time,
            samples=tuple(plane for part in parts for plane in part.samples),
            kind="I" if not motion else "B" if scene.layer else "P",
            layer=scene.layer,
            step=parts[0].step,
            motion_bits=middle - start,
            residual_bits=bits_so_far(coder) - middle,
            motion=motion,
            prediction=parts[0].prediction or None,
        )
        kept = [plane for part in parts for plane in part.stored]
        return frame, Reference(scene.time, kept, scene.layer, motion)

    def _code_motion(self, coder: Coder, scene: Scene, order: _Order | None) -> Motion:
        motion = None
        if order:
            step = (order.step or _LOSSLESS_SEARCH_STEP) * order.thrift**0.5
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
        lossless = bool(
            coder.symbol(self._exactness, int(role == _ALPHA), order and int(not order.step))
        )
        if lossless and not self._scheme.can_be_lossless:
            raise StreamError(f"the stream is damaged: {self._scheme.name} is never lossless")
        scale = Scale(self._clip.depth, lossless)
        shapes = [self._clip.shapes[plane] for plane in planes]
        job = Job(shapes, LOSSLESS, motion and self._predict(scene, motion, planes, scale))
        bases = job.prediction.planes if job.prediction else [np.zeros(s, np.int32) for s in shapes]
        if order:
            wanted = [scale.plane(order.target[p]) - b for p, b in zip(planes, bases, strict=True)]
            step, residual = self._write_residual(coder, job, role, order, wanted)
        else:
            step, residual = self._read_residual(coder, job, role, lossless)
        decoded = [*map(np.add, bases, residual), *bases[len(residual) :]]
        prediction = tuple(map(scale.samples, bases)) if order else ()
        return _Part(
            step, tuple(map(scale.samples, decoded)), [*map(scale.stored, decoded)], prediction
        )

    def _predict(self, scene: Scene, motion: Motion, planes: range, scale: Scale) -> Prediction:
        fine = [self._model.compensate(scene, motion, plane) for plane in planes]
        predictions, doubts = ([*map(scale.compensated, each)] for each in zip(*fine, strict=True))
        return Prediction(predictions, doubts, scene.layer)

    def _write_residual(
        self, coder: Coder, job: Job, role: int, order: _Order, wanted: list[Plane]
    ) -> tuple[int | None, list[Plane]]:
        slot = None if role == _KEY else role
        if order.step:
            job = order.tuned(replace(job, step=self._steps.nearest(slot, order.step)))
        extent, draft, residual = draft_residual(self._scheme, job, wanted)
        if coder.symbol(self._extents, role, extent) and job.step:
            self._steps.code(coder, slot, job.step)
        draft.commit(coder)
        return job.step if extent else None, residual

    def _read_residual(
        self, coder: Coder, job: Job, role: int, lossless: bool
    ) -> tuple[int | None, list[Plane]]:
        if not (extent := coder.symbol(self._extents, role, None)):
            return None, []
        if not lossless:
            job = replace(job, step=self._steps.code(coder, None if role == _KEY else role, None))
        return job.step, code_residual(coder, self._scheme, job, extent, None)
