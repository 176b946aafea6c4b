"""The search for the step that meets a ceiling on size or on error, for every scheme and for video.

A trial is a whole encode, so trials are few. A cheap estimate of the capped quantity, as a curve
over the step, places the first. Real values lie on a nearly straight line against estimated ones
(both as logarithms), so the secant method on that line places the others.

The line is rough: one changed point moves the means of many, and a palette changes in jumps. If the
window lies within a jump, the search goes on under another λ, which has its jumps elsewhere.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.steps import COARSEST, FINEST, storable

T = TypeVar("T")
Measure = Literal["size", "error"]

STEPS = np.geomspace(FINEST, COARSEST, 89)
"""The steps at which an estimate is given: four to the octave."""

_LEAST_RATIO = 1e-2  # of a value to the aim, so that an error of zero has a logarithm
_SLOPES = 0.25, 4  # the secant's bounds: wider ones trust two noisy trials more
_ACCELERATION = 3  # of each further move to one side: leaves a plateau sooner, overshoots more
_LEAST_SLOPE = 0.02  # of an estimate's logarithm, so that the curve has an inverse
_LAMBDA_SCALES = 1, 1.03, 0.97, 1.08, 0.93, 1.16, 0.86, 1.3, 0.77, 1.6, 0.6, 2
"""In the order of trying. Those nearer to 1 cost less, and bridge only smaller jumps."""
_TRIALS_PER_OTHER_LAMBDA = 3


@dataclass(frozen=True)
class Patience:
    """When to stop short of the window. More meets more windows, and takes longer."""

    trials: int = 40
    close_steps: float = 1.004
    """Between steps within this factor, what is left of the window counts as a jump."""
    varies_lambda: bool = True


THOROUGH = Patience()


@dataclass(frozen=True)
class Trial(Generic[T]):
    """The outcome of one real encode."""

    size: int
    error: float
    """Squared error, on any scale that the goal shares."""
    result: T


@dataclass(frozen=True)
class Goal:
    """A window for one measure: never above `ceiling`, and if possible not below `floor`."""

    measure: Measure
    floor: float
    ceiling: float

    def less(self, amount: float) -> "Goal":
        """Return the goal for the rest, when so much is already spent."""
        return Goal(self.measure, self.floor - amount, self.ceiling - amount)

    def around_aim(self, share: float) -> "Goal":
        """Return a window that reaches so far to either side of this one's middle."""
        return Goal(self.measure, self.aim - share * self.aim, self.aim + share * self.aim)

    def value(self, trial: Trial[T]) -> float:
        return trial.size if self.measure == "size" else trial.error

    def allows(self, trial: Trial[T]) -> bool:
        return self.value(trial) <= self.ceiling

    def is_met(self, trial: Trial[T]) -> bool:
        return self.floor <= self.value(trial) <= self.ceiling

    def miss(self, trial: Trial[T]) -> float:
        """The logarithm of the value over the middle of the window."""
        return math.log(max(self.value(trial) / self.aim, _LEAST_RATIO))

    def rank(self, trial: Trial[T]) -> tuple[int, float, float]:
        """Lower is better: within the window, else allowed and best otherwise, else nearest."""
        if not self.allows(trial):
            return 2, self.value(trial), 0
        other = trial.error if self.measure == "size" else trial.size
        return int(not self.is_met(trial)), other, self.value(trial)

    @property
    def aim(self) -> float:
        return max((max(self.floor, 0) + self.ceiling) / 2, 1e-9)


def find_step(
    encode: Callable[[int, float], Trial[T]],
    goal: Goal,
    estimate: NDArray[np.float64],
    finest: int = FINEST,
    patience: Patience = THOROUGH,
    coarsest: int = COARSEST,
) -> Trial[T]:
    """Return the best of a few calls of `encode(step, lambda_scale)`; see `Goal.rank`.

    `estimate` guesses the goal's measure at each of STEPS; a power law will do. The caller checks
    the result with `goal.allows` and `goal.is_met`, since a scheme may saturate or jump.
    """
    curve = _Curve(estimate, goal.measure, finest, coarsest)
    search = _Search(encode, goal, curve, patience)
    jump = search.vary_step(curve.step(math.log(goal.aim)), 1, patience.trials)
    for scale in _LAMBDA_SCALES[1:] if patience.varies_lambda else ():
        if not jump or search.is_over:
            break
        finer, coarser = sorted(jump, key=lambda point: point.step)
        start = finer if scale > 1 else coarser  # a greater λ acts like a coarser step
        search.vary_step(start.step, scale, _TRIALS_PER_OTHER_LAMBDA)
    return search.best


class _Curve:
    """Between a step and its level: the logarithm of the estimate there."""

    def __init__(
        self, estimate: NDArray[np.float64], measure: Measure, finest: int, coarsest: int
    ) -> None:
        rising = slice(None, None, -1 if measure == "size" else 1)
        self._finest, self._coarsest = finest, coarsest
        self._steps = np.log(STEPS)[rising]
        self._levels = np.log(np.maximum(estimate, 1e-12))[rising]
        tilt = _LEAST_SLOPE * np.abs(self._steps - self._steps[0])
        self._levels = np.maximum.accumulate(self._levels - tilt) + tilt

    def step(self, level: float) -> int:
        step = math.exp(np.interp(level, self._levels, self._steps))
        return storable(max(min(step, self._coarsest), self._finest))

    def level(self, step: int) -> float:
        order = np.argsort(self._steps)
        return float(np.interp(math.log(step), self._steps[order], self._levels[order]))


@dataclass(frozen=True)
class _Point:
    step: int
    level: float
    miss: float


_Bracket = tuple[_Point, _Point]


def _bracket(points: list[_Point]) -> _Bracket | None:
    """Return the latest points under and over the aim. Each new point lies between these."""
    under = [point for point in points if point.miss < 0]
    over = [point for point in points if point.miss >= 0]
    return (under[-1], over[-1]) if under and over else None


class _Search(Generic[T]):
    def __init__(
        self,
        encode: Callable[[int, float], Trial[T]],
        goal: Goal,
        curve: _Curve,
        patience: Patience,
    ) -> None:
        self._encode, self._goal, self._curve, self._patience = encode, goal, curve, patience
        self._trials = 0
        self.best: Trial[T]

    @property
    def is_over(self) -> bool:
        return self._goal.is_met(self.best) or self._trials >= self._patience.trials

    def vary_step(self, step: int, lambda_scale: float, most_trials: int) -> _Bracket | None:
        """Close in on the window under one λ. Return the trials nearest to it on either side."""
        points: list[_Point] = []
        while len(points) < most_trials and all(point.step != step for point in points):
            trial = self._encode(step, lambda_scale)
            self.best = min(self.best, trial, key=self._goal.rank) if self._trials else trial
            self._trials += 1
            points.append(_Point(step, self._curve.level(step), self._goal.miss(trial)))
            if self.is_over:
                break
            step = self._next_step(points)
        return _bracket(points)

    def _next_step(self, points: list[_Point]) -> int:
        """Return the last one again if no other is worth a trial."""
        last, close_steps = points[-1], self._patience.close_steps
        if bracket := _bracket(points):
            under, over = bracket
            if max(under.step, over.step) < close_steps * min(under.step, over.step):
                return last.step
            one_sided = len(points) > 3 and last.miss * points[-2].miss > 0
            share = 0.5 if one_sided else under.miss / (under.miss - over.miss)
            step = self._curve.step(under.level + share * (over.level - under.level))
            is_new = step not in (under.step, over.step)
            return step if is_new else storable(math.sqrt(under.step * over.step))
        slope = 1.0
        if len(points) > 1:
            rise, run = last.miss - points[-2].miss, last.level - points[-2].level
            slope = min(max(rise / run, _SLOPES[0]), _SLOPES[1])
        gain = _ACCELERATION ** max(len(points) - 2, 0)
        return self._curve.step(last.level - gain * last.miss / slope)
