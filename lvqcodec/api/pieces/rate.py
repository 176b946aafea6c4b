"""Finding the one step at which all the pieces together meet a size or a PSNR.

Quick passes come near it, and real ones then close in. As all pieces share the step, the quality
is as even across their seams as within them.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from lvqcodec.api.settings import Encoding
from lvqcodec.coding.planes import WHITE
from lvqcodec.coding.rate import Rate, mean_square_at, psnr
from lvqcodec.coding.search import Goal, Patience, Trial, find_step
from lvqcodec.coding.steps import LAST_RESORTS
from lvqcodec.errors import TargetError, warn
from lvqcodec.picture import ClipFormat
from lvqcodec.presets import FASTEST_EFFORT
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.video.rate.control import Target

Pass = Trial[list[str]]
"""The joined stream's size, the sum of the frames' mean squares over white², the pieces' names."""

_WINDOWS = {"size": 0.982, "error": 0.97}  # of the ceiling; narrower ones take more passes
_ROUGHLY = 0.15  # how near the quick passes must come
_QUICK_GAP = {"size": 0.9, "error": 0.95}  # a real pass over a quick one
_PATIENCE = Patience(trials=14, varies_lambda=False)
_NEAR_LOSSLESS = 3  # levels: below this step, a lossless pass is tried too
_SHORT = 0.9  # of its budget: a smaller file gets a warning


def meet(
    code: Callable[[Encoding], Pass], clip: ClipFormat, count: int, encoding: Encoding
) -> Pass:
    goal, scheme = _goal(encoding.rate, clip, count), encoding.open_scheme()
    target = Target(goal, 0, WHITE // (encoding.maximum or clip.maximum), scheme.can_be_lossless)

    def at(effort: int) -> Callable[[int, float], Trial[tuple[int, Pass]]]:
        def trial(step: int, _lambda_scale: float) -> Trial[tuple[int, Pass]]:
            coded = code(replace(encoding, rate=Rate(step=step / UNIT), effort=effort))
            return Trial(coded.size, coded.error, (step, coded))

        return trial

    quickly, really = at(FASTEST_EFFORT), at(encoding.effort)
    gap = 1 if encoding.effort == FASTEST_EFFORT else _QUICK_GAP[goal.measure]
    roughly = Goal(goal.measure, (1 - _ROUGHLY) * goal.aim / gap, (1 + _ROUGHLY) * goal.aim / gap)
    rough = quickly(Rate().fixed_step, 1)
    if not roughly.is_met(rough):
        curve = target.curve(rough.result[0], goal.value(rough))
        rough = find_step(quickly, roughly, curve, target.finest, _PATIENCE)
    curve = target.curve(rough.result[0], gap * goal.value(rough))
    step, best = find_step(really, goal, curve, target.finest, _PATIENCE).result
    is_short_of_psnr = goal.measure == "error" and not goal.allows(best)
    if scheme.can_be_lossless and (is_short_of_psnr or step < _NEAR_LOSSLESS * target.level):
        exact = code(replace(encoding, rate=Rate(lossless=True)))
        if is_short_of_psnr or exact.size <= (
            goal.ceiling if goal.measure == "size" else best.size
        ):
            return exact
    if goal.measure == "size" and not goal.allows(best):
        _, best = min((really(step, 1) for step in LAST_RESORTS), key=goal.rank).result
    _judge(best, goal, encoding, count)
    return best


def _goal(rate: Rate, clip: ClipFormat, count: int) -> Goal:
    if rate.psnr:
        ceiling = count * mean_square_at(rate.psnr, 1) * (1 - 1e-9)  # decibels round
        return Goal("error", _WINDOWS["error"] * ceiling, ceiling)
    budget = rate.budget(count * clip.width * clip.height, count / clip.fps) or 0
    return Goal("size", _WINDOWS["size"] * budget, budget)


def _judge(best: Pass, goal: Goal, encoding: Encoding, count: int) -> None:
    name, budget = encoding.open_scheme().name, int(goal.ceiling)
    if goal.measure == "error" and not goal.allows(best):
        reached = math.floor(100 * psnr(best.error / count, 1)) / 100
        raise TargetError(
            f"{name} cannot reach {encoding.rate.psnr:g} dB on this clip: "
            f"its best quality is {reached:.2f} dB"
        )
    if not goal.allows(best):
        raise TargetError(f"this clip does not fit in {budget} bytes: the smallest has {best.size}")
    if goal.measure == "size" and best.error and best.size < _SHORT * budget:
        warn(f"{name} has used only {best.size} of the {budget} bytes that this clip may take")
