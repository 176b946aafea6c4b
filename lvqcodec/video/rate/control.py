"""Rate control within one pass: each GOP's step follows from what has been spent so far.

Size and error both follow a power of the step, so a GOP's value at one step gives its complexity:
its value at a step of one UNIT. The step is the one at which the complexity still to come uses
up what is left. A GOP is coded again only if it leaves bounds that close on the goal.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.search import STEPS, Goal, Measure, Trial, find_step
from lvqcodec.coding.steps import storable
from lvqcodec.schemes.parts.base import LOSSLESS
from lvqcodec.video.gop.base import Gop
from lvqcodec.video.options import ClipOptions
from lvqcodec.video.rate.passes import Attempt, CodedGop

_POWERS: Mapping[Measure, float] = {"size": -1.25, "error": 1.4}
_AVERAGED_OVER = 100  # frames, when the length is unknown
_HORIZON = 40  # frames in which a debt is then paid back: a steadier rate against steadier quality
_MEMORY = 40  # frames that the complexity is averaged over
_MOST_CHANGE, _MOST_GOP_CHANGE = 1.15, 2.5  # of the step, from frame to frame and in all
_SQUEEZE, _STRETCH = 0.4, 2.5  # what the frames to come can be made to take, of their share
_LEAST_CHUNK_BYTES = 5
_NARROWEST = 0.9  # the floor of a GOP's bounds over their ceiling; closer ones take more attempts
_JUST_ABOVE, _JUST_BELOW = 1.3, 0.8  # how near to the bound that it broke a GOP is brought
_JUMP = 4  # by which the size of one P frame may leap where its residual is dropped
_FIRST_MARGIN = 0.2  # around the share of a clip's first GOP
_TRUST = 0.2  # of a forecast: so much of it must be proved wrong before it is half corrected
_KEY_FRAMES, _KEY_POWER = 3.5, 1.7  # a key frame's size in usual frames at a scale of 1; its rise
_KEY_ERROR = 0.6  # its error, over a usual frame's


@dataclass(frozen=True)
class Target:
    """A window for the size or the error of a clip, as an average per frame."""

    per_frame: Goal
    overhead: int
    """What is spent outside the GOPs."""
    level: int
    """The step of one level of the samples. Near it, lossless coding is a rival."""
    can_be_lossless: bool

    @property
    def measure(self) -> Measure:
        return self.per_frame.measure

    @property
    def power(self) -> float:
        return _POWERS[self.measure]

    @property
    def finest(self) -> int:
        return self.level // 4

    def whole(self, frames: int) -> Goal:
        """Return the goal for the GOPs of so many frames."""
        ceiling = self.per_frame.ceiling * frames * (1 + 1e-15)  # keeps a whole number whole
        return Goal(self.measure, self.per_frame.floor * frames, ceiling).less(self.overhead)

    def curve(self, step: float, value: float) -> NDArray[np.float64]:
        """Estimate the value at each of STEPS from that at one step."""
        return max(value, 1e-3) * (STEPS / step) ** self.power

    def step_for(self, complexity: float, value: float) -> int:
        step = (max(value, 1e-3) / max(complexity, 1e-12)) ** (1 / self.power)
        return storable(max(step, self.finest))


class TargetController(ABC):
    """A rate controller for a target. Subclasses say what they expect of the frames to come."""

    def __init__(self, target: Target, step: int) -> None:
        self.step = step
        self._target = target
        self._spent = 0.0

    @abstractmethod
    def _bounds(self, gop: Gop) -> Goal:
        """What the GOP may take, so that the frames after it can still reach the goal."""

    @abstractmethod
    def _ahead(self, gop: Gop) -> tuple[int, float]:
        """The time by which to reach the goal, and the complexity from this GOP up to then."""

    @abstractmethod
    def _learn(self, gop: Gop, complexity: float) -> None: ...

    def code(self, gop: Gop, attempt: Attempt) -> Trial[CodedGop]:
        attempt, bounds = cache(attempt), self._bounds(gop)
        if gop.time:
            self._steer(gop)
        trial = self._exactly(attempt, bounds, self.step) or attempt(self.step, 1.0)
        if trial.result.step != LOSSLESS and not bounds.is_met(trial):
            trial = self._corrected(attempt, bounds, trial, gop)
        value, step = bounds.value(trial), trial.result.step or self._target.level
        self._spent += value
        if trial.result.dropped:
            return trial
        self._learn(gop, value / step**self._target.power)
        self.step = storable((self.step * step) ** 0.5) if gop.time else step
        return trial

    def _leaving(self, end: int, share: float, least: float = 0) -> Goal:
        """The range when the frames after the GOP, up to `end`, should take `share`."""
        whole = self._target.whole(end).less(self._spent)
        if not share:
            return whole
        ceiling = whole.ceiling - max(_SQUEEZE * share, least)
        return Goal(
            whole.measure, min(whole.floor - _STRETCH * share, _NARROWEST * ceiling), ceiling
        )

    def _steer(self, gop: Gop) -> None:
        most = min(_MOST_CHANGE ** len(gop.plans), _MOST_GOP_CHANGE)
        self.step = storable(min(max(self._wanted_step(gop), self.step / most), self.step * most))

    def _wanted_step(self, gop: Gop) -> int:
        end, complexity = self._ahead(gop)
        return self._target.step_for(complexity, self._target.whole(end).aim - self._spent)

    def _exactly(self, attempt: Attempt, bounds: Goal, step: int) -> Trial[CodedGop] | None:
        """Return the lossless coding if the step is so fine that it may fit, and it does."""
        target = self._target
        if target.measure != "size" or not target.can_be_lossless or step > target.level:
            return None
        exact = attempt(LOSSLESS, 1.0)
        return exact if bounds.allows(exact) else None

    def _corrected(
        self, attempt: Attempt, bounds: Goal, trial: Trial[CodedGop], gop: Gop
    ) -> Trial[CodedGop]:
        """Search for a step that brings the GOP just inside the range."""
        measure, floor, ceiling = bounds.measure, bounds.floor, bounds.ceiling
        jumpy = measure == "size" and len(gop.plans) == 1
        if bounds.allows(trial):
            goal = Goal(measure, floor, min((_JUMP if jumpy else _JUST_ABOVE) * floor, ceiling))
        else:
            goal = Goal(measure, max(0 if jumpy else _JUST_BELOW * ceiling, floor), ceiling)
        curve = self._target.curve(self.step, goal.value(trial))
        trial = min(trial, find_step(attempt, goal, curve, self._target.finest), key=bounds.rank)
        if measure == "error" and not bounds.allows(trial) and self._target.can_be_lossless:
            return attempt(LOSSLESS, 1.0)
        return self._exactly(attempt, bounds, trial.result.step) or trial


class TwoPassController(TargetController):
    """Knows the complexity of each frame from an earlier pass."""

    def __init__(self, target: Target, step: int, forecast: NDArray[np.float64]) -> None:
        super().__init__(target, step)
        self._forecast = forecast
        self._complexity = 0.0

    def _bounds(self, gop: Gop) -> Goal:
        end = len(self._forecast)
        later = self._forecast[gop.end :].sum() / self._forecast.sum()
        return self._leaving(end, later * self._target.whole(end).aim)

    def _ahead(self, gop: Gop) -> tuple[int, float]:
        trust = _TRUST * self._forecast.sum()
        correction = (self._complexity + trust) / (self._forecast[: gop.time].sum() + trust)
        return len(self._forecast), correction * self._forecast[gop.time :].sum()

    def _learn(self, gop: Gop, complexity: float) -> None:
        self._complexity += complexity


class OnePassController(TargetController):
    """Expects the frames to come to be like the recent ones."""

    def __init__(self, target: Target, step: int, length: int | None, options: ClipOptions) -> None:
        super().__init__(target, step)
        self._length, self._keyint = length, options.keyint
        self._least = _LEAST_CHUNK_BYTES * (options.low_delay and target.measure == "size")
        self._complexity = self._frames = 0.0  # both fade

    def _bounds(self, gop: Gop) -> Goal:
        target = self._target
        end = gop.clip_length or self._length or max(_AVERAGED_OVER, gop.end)
        later = end - gop.end
        if later and not gop.time:  # with no experience yet, the first GOP sets the step
            first, frames = self._worth(gop), max(min(end, self._keyint), gop.end)
            share = target.whole(end).aim / end * frames * first / (first + frames - gop.end)
            most = target.whole(end if target.measure == "size" else gop.end).ceiling
            ceiling = min((1 + _FIRST_MARGIN) * share, most - self._least * later)
            return Goal(target.measure, (1 - _FIRST_MARGIN) * share, ceiling)
        if target.measure == "error":  # a floor on quality must hold wherever the clip ends
            return Goal("error", 0, target.whole(gop.end).ceiling - self._spent)
        return self._leaving(end, later * target.per_frame.aim, later * self._least)

    def _worth(self, first: Gop) -> float:
        """Guess how many usual frames the first GOP counts for."""
        if len(first.plans) > 1:
            return len(first.plans)
        # A key frame is planned to be the finer, the less the frames after it have to add.
        by_size = _KEY_FRAMES / first.plans[0].scale ** _KEY_POWER
        return by_size if self._target.measure == "size" else _KEY_ERROR

    def _ahead(self, gop: Gop) -> tuple[int, float]:
        end = gop.clip_length or self._length or max(_AVERAGED_OVER, gop.time + _HORIZON)
        return end, self._complexity / self._frames * (end - gop.time)

    def _learn(self, gop: Gop, complexity: float) -> None:
        frames = len(gop.plans)
        if not gop.time:
            complexity, frames = 2 * complexity / self._worth(gop), 2
        kept = (1 - 1 / _MEMORY) ** frames
        self._complexity, self._frames = (
            kept * self._complexity + complexity,
            kept * self._frames + frames,
        )
