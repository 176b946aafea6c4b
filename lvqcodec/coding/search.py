"""The search for the step that meets a ceiling on size or on error, for every scheme and for video.

A trial is a whole encode, so trials are few. A cheap estimate of the capped quantity, as a curve
over the step, places the first. Real values lie on a nearly straight line against estimated ones
(both as logarithms), so the secant method on that line places the others.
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
_NARROW_MISS, _NEARBY = 0.03, 1.0017  # the logarithm of a value over the aim; a factor on the step


@dataclass(frozen=True)
class Patience:
    """More of it meets more windows on a rough curve, and takes longer."""

    step_trials: int = 16
    lambda_trials: int = 7
    """For a window that lies in a jump."""
    close_steps: float = 1.001
    """Between steps within this factor, what is left of the window counts as a jump."""
    nearby_trials: int = 0
    """For a window that a rough curve has narrowly missed."""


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
) -> Trial[T]:
    """Return the best of a few calls of `encode(step, lambda_scale)`; see `Goal.rank`.

    `estimate` guesses the goal's measure at each of STEPS; a power law will do. The caller checks
    the result with `goal.allows` and `goal.is_met`, since a scheme may saturate or jump.
    """
    search = _Search(encode, goal, _Curve(estimate, goal.measure, finest))
    search.vary_step(patience)
    search.vary_lambda_scale(patience)
    search.try_nearby(patience)
    return search.best


class _Curve:
    """Between a step and its level: the logarithm of the estimate there."""

    def __init__(self, estimate: NDArray[np.float64], measure: Measure, finest: int) -> None:
        rising = slice(None, None, -1 if measure == "size" else 1)
        self.finest = finest
        self._steps = np.log(STEPS)[rising]
        self._levels = np.log(np.maximum(estimate, 1e-12))[rising]
        tilt = _LEAST_SLOPE * np.abs(self._steps - self._steps[0])
        self._levels = np.maximum.accumulate(self._levels - tilt) + tilt

    def step(self, level: float) -> int:
        return storable(max(math.exp(np.interp(level, self._levels, self._steps)), self.finest))

    def level(self, step: int) -> float:
        order = np.argsort(self._steps)
        return float(np.interp(math.log(step), self._steps[order], self._levels[order]))


@dataclass(frozen=True)
class _Point:
    step: int
    level: float
    miss: float


class _Search(Generic[T]):
    def __init__(self, encode: Callable[[int, float], Trial[T]], goal: Goal, curve: _Curve) -> None:
        self._encode, self._goal, self._curve = encode, goal, curve
        step = curve.step(math.log(goal.aim))
        self.best = encode(step, 1.0)
        self._points = [_Point(step, curve.level(step), goal.miss(self.best))]

    def vary_step(self, patience: Patience) -> None:
        while not self._goal.is_met(self.best) and len(self._points) < patience.step_trials:
            step = self._next_step(patience.close_steps)
            if any(point.step == step for point in self._points):
                return
            self._points.append(_Point(step, self._curve.level(step), self._try(step, 1.0)))

    def vary_lambda_scale(self, patience: Patience) -> None:
        """Bridge a jump: from its finer side, a greater λ gives less size and more error."""
        if not (bracket := self._bracket()):
            return
        finer = min(bracket, key=lambda point: point.step)
        low, high = 0.0, 1.0  # as powers of two
        for _ in range(patience.lambda_trials):
            if self._goal.is_met(self.best):
                return
            middle = (low + high) / 2
            miss = self._try(finer.step, 2**middle)
            if miss == finer.miss:  # the scheme takes no notice of λ
                return
            low, high = (middle, high) if miss * finer.miss > 0 else (low, middle)

    def try_nearby(self, patience: Patience) -> None:
        """One changed point moves the means of many, so close steps scatter around the curve."""
        if not (bracket := self._bracket()) or abs(self._goal.miss(self.best)) > _NARROW_MISS:
            return
        for trial in range(patience.nearby_trials):
            if self._goal.is_met(self.best):
                return
            distance = (trial // 2 + 1) * (-1) ** trial
            self._try(storable(max(bracket[0].step * _NEARBY**distance, self._curve.finest)), 1.0)

    def _try(self, step: int, lambda_scale: float) -> float:
        trial = self._encode(step, lambda_scale)
        self.best = min(self.best, trial, key=self._goal.rank)
        return self._goal.miss(trial)

    def _bracket(self) -> tuple[_Point, _Point] | None:
        """The latest points under and over the aim. Each new point lies between these."""
        under = [point for point in self._points if point.miss < 0]
        over = [point for point in self._points if point.miss >= 0]
        return (under[-1], over[-1]) if under and over else None

    def _next_step(self, close_steps: float) -> int:
        points, last = self._points, self._points[-1]
        if bracket := self._bracket():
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
