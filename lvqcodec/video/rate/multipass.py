"""Meeting a size or a quality on a clip that can be read again and again.

Quick passes find the step roughly, and how the cost is spread over the clip. One real pass is
then steered by that forecast. Only if it misses, as it may on a few frames, do more follow.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.planes import WHITE
from lvqcodec.coding.rate import Rate, mean_square_at
from lvqcodec.coding.search import Goal, Trial, find_step
from lvqcodec.coding.steps import LAST_RESORTS
from lvqcodec.container import empty_size
from lvqcodec.errors import OutputError, UsageError
from lvqcodec.picture import Frame
from lvqcodec.presets import FASTEST_EFFORT
from lvqcodec.schemes.parts.base import LOSSLESS, UNIT
from lvqcodec.video.rate.control import Target, TwoPassController
from lvqcodec.video.rate.passes import EncoderContext, FixedStep, RateController, StreamLog

_TYPICAL_STEP = 14 * UNIT
_TYPICAL = {"size": 0.12 / 12, "error": 1e-4}  # for a sample at that step: bytes, error of white²
_ROUGHLY = 0.15  # how near the quick passes must come: more of them against a surer forecast
_QUICK_GAP = {"size": 0.9, "error": 0.95}  # a real pass over a quick one
_NEAR_LOSSLESS = 3  # levels: below this step, a lossless pass is tried too
_NEXT_TO_NOTHING = 12  # bytes a frame
_IN_MEMORY = 1 << 20  # bytes of a pass; the rest goes to a temporary file
_LEAST_ERROR = {True: 0.92, False: 0.97}  # of the ceiling, in one pass or in several
_LEAST_SIZE = {True: 0.96, False: 0.982}  # the same; a narrower window takes more attempts
_PIPE_WINDOW = 0.96, 1.04  # of the rate, when the length is unknown


def target_of(
    rate: Rate, context: EncoderContext, count: int | None, one_pass: bool
) -> Target | None:
    """Return None for a rate that needs no control."""
    clip, overhead = context.clip, 0
    if rate.psnr:
        ceiling = context.samples * mean_square_at(rate.psnr, clip.maximum)
        goal = Goal("error", _LEAST_ERROR[one_pass] * ceiling, ceiling)
    elif rate.bytes and count is None:
        raise UsageError(
            "the length of a pipe is unknown: give --frames with --bytes, or use --kbps"
        )
    else:
        frames = count or 1 << 20
        if (budget := rate.budget(frames * clip.width * clip.height, frames / clip.fps)) is None:
            return None
        low, high = _PIPE_WINDOW if count is None else (_LEAST_SIZE[one_pass], 1)
        goal = Goal("size", low * budget / frames, high * budget / frames)
        overhead = empty_size(context.header)
    return Target(goal, overhead, WHITE // clip.maximum, context.scheme.can_be_lossless)


def first_guess(target: Target, context: EncoderContext) -> int:
    measure = target.measure
    value = (
        _TYPICAL[measure] * context.samples * (context.clip.maximum**2 if measure == "error" else 1)
    )
    return target.step_for(value / _TYPICAL_STEP**target.power, target.per_frame.aim)


@dataclass(frozen=True)
class SpooledPass:
    """A whole stream, kept aside until it is known to be the one."""

    log: StreamLog
    file: IO[bytes]


class MultiPass:
    def __init__(
        self,
        context: EncoderContext,
        frames: Callable[[], Iterable[Frame]],
        count: int,
        files: ExitStack,
    ) -> None:
        self._context, self._frames, self._count, self._files = context, frames, count, files

    def meet(self, target: Target) -> SpooledPass:
        """Return the best pass, which the caller must still hold against the target."""
        goal = target.whole(self._count)
        step, forecast = self._rough(target, goal)
        exact = None
        if target.can_be_lossless and step < _NEAR_LOSSLESS * target.level:
            exact = self._spool(FixedStep(LOSSLESS))
            if goal.measure == "size" and goal.allows(exact):
                return exact.result
        best = self._spool(TwoPassController(target, step, forecast))
        if not (goal.is_met(best) or (goal.allows(best) and not best.error)):
            best = self._at_fixed_steps(target, goal, best)
        if goal.measure == "size":
            return self._or_smallest(goal, best)
        if target.can_be_lossless:
            if not goal.allows(best):
                return (exact or self._spool(FixedStep(LOSSLESS))).result
            if exact and exact.size <= best.size:
                return exact.result
        return best.result

    def in_one_pass(self, target: Target, controller: RateController) -> SpooledPass:
        """Code as for a pipe, but fall back on the smallest stream if a size is not met."""
        goal, trial = target.whole(self._count), self._spool(controller)
        return self._or_smallest(goal, trial)

    def _or_smallest(self, goal: Goal, trial: Trial[SpooledPass]) -> SpooledPass:
        """A pass that codes next to nothing may beat the smallest by luck. That is not taken, so
        that the size which a refusal names is the least that is accepted."""
        if not goal.allows(trial):
            return self.smallest(goal)
        if goal.measure == "size" and trial.size < _NEXT_TO_NOTHING * self._count:
            smallest = self.smallest(goal)
            return smallest if smallest.log.trial().size > trial.size else trial.result
        return trial.result

    def smallest(self, goal: Goal) -> SpooledPass:
        """These passes do not depend on the goal, so the size of the least will be accepted."""
        return min((self._spool(FixedStep(step)) for step in LAST_RESORTS), key=goal.rank).result

    def _at_fixed_steps(
        self, target: Target, goal: Goal, best: Trial[SpooledPass]
    ) -> Trial[SpooledPass]:
        """Try to better a pass with one step for the whole clip."""

        def spooled(step: int, lambda_scale: float) -> Trial[SpooledPass]:
            return self._spool(FixedStep(step, lambda_scale))

        curve = target.curve(best.result.log.step or target.level, goal.value(best))
        return min(best, find_step(spooled, goal, curve, target.finest), key=goal.rank)

    def _rough(self, target: Target, goal: Goal) -> tuple[int, NDArray[np.float64]]:
        """Return a step to start from, and the complexity of each frame."""
        context = replace(
            self._context, options=replace(self._context.options, effort=FASTEST_EFFORT)
        )
        gap = _QUICK_GAP[goal.measure] if context.options != self._context.options else 1

        def quickly(step: int, lambda_scale: float) -> Trial[StreamLog]:
            return context.record(self._frames(), FixedStep(step, lambda_scale), len).trial()

        aim = goal.aim / gap
        roughly = Goal(goal.measure, (1 - _ROUGHLY) * aim, (1 + _ROUGHLY) * aim)
        curve = target.curve(first_guess(target, context), aim)
        log = find_step(quickly, roughly, curve, target.finest).result
        values = np.array(log.sizes if goal.measure == "size" else log.errors) + 1e-6
        forecast = gap * values / log.step**target.power
        return target.step_for(math.fsum(forecast), goal.aim), forecast

    def _spool(self, controller: RateController) -> Trial[SpooledPass]:
        file = self._files.enter_context(SpooledTemporaryFile(_IN_MEMORY))  # noqa: SIM115

        def keep(data: bytes) -> None:
            try:
                file.write(data)
            except OSError as error:
                raise OutputError(
                    f"a temporary file cannot be written: {error.strerror}"
                ) from error

        log = self._context.record(self._frames(), controller, keep)
        trial = log.trial()
        return Trial(trial.size, trial.error, SpooledPass(log, file))
