"""Rate control within one pass: each group's step follows from what has been spent so far.

Size and error both follow a power of the step, so a group's value at one step gives its load:
its value at a step of one UNIT. The step is the one at which the load still to come uses up what
is left. A group is coded again only if it leaves a corridor that closes on the goal.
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
from lvqcodec.video.base import ClipOptions, Group
from lvqcodec.video.passes import Attempt, CodedGroup

_POWERS: Mapping[Measure, float] = {"size": -1.25, "error": 1.4}
_AVERAGED_OVER = 100  # frames, when the length is unknown
_HORIZON = 40  # frames in which a debt is then paid back
_MEMORY = 40  # frames
_MOST_CHANGE = 1.15  # of the step, from frame to frame
_SQUEEZE, _STRETCH = 0.4, 2.5  # what the frames to come can be made to take, of their share
_LEAST_CHUNK_BYTES = 5


@dataclass(frozen=True)
class Target:
    """A window for the size or the error of a clip, as an average per frame."""

    per_frame: Goal
    overhead: int
    """What is spent outside the groups."""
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
        """Return the goal for the groups of so many frames."""
        ceiling = self.per_frame.ceiling * frames * (1 + 1e-15)  # keeps a whole number whole
        return Goal(self.measure, self.per_frame.floor * frames, ceiling).less(self.overhead)

    def curve(self, step: float, value: float) -> NDArray[np.float64]:
        """Estimate the value at each of STEPS from that at one step."""
        return max(value, 1e-3) * (STEPS / step) ** self.power

    def step_for(self, load: float, value: float) -> int:
        step = (max(value, 1e-3) / max(load, 1e-12)) ** (1 / self.power)
        return storable(max(step, self.finest))


class Steering(ABC):
    """A pilot for a target. Subclasses say what they expect of the frames to come."""

    def __init__(self, target: Target, step: int) -> None:
        self.step = step
        self._target = target
        self._spent = 0.0

    @abstractmethod
    def _corridor(self, group: Group) -> Goal:
        """What the group may take, so that the frames after it can still reach the goal."""

    @abstractmethod
    def _ahead(self, group: Group) -> tuple[int, float]:
        """The time by which to reach the goal, and the load from this group up to then."""

    @abstractmethod
    def _learn(self, group: Group, load: float) -> None: ...

    def code(self, group: Group, attempt: Attempt) -> Trial[CodedGroup]:
        attempt, corridor = cache(attempt), self._corridor(group)
        if group.time:
            self._steer(group)
        trial = self._exactly(attempt, corridor, self.step) or attempt(self.step, 1.0)
        if trial.result.step != LOSSLESS and not corridor.is_met(trial):
            trial = self._corrected(attempt, corridor, trial, group)
        value, step = corridor.value(trial), trial.result.step or self._target.level
        self._spent += value
        self._learn(group, value / step**self._target.power)
        self.step = storable((self.step * step) ** 0.5) if group.time else step
        return trial

    def _leaving(self, end: int, share: float, least: float = 0) -> Goal:
        """The corridor when the frames after the group, up to `end`, should take `share`."""
        whole = self._target.whole(end).less(self._spent)
        if not share:
            return whole
        ceiling = whole.ceiling - max(_SQUEEZE * share, least)
        return Goal(whole.measure, min(whole.floor - _STRETCH * share, 0.9 * ceiling), ceiling)

    def _steer(self, group: Group) -> None:
        end, load = self._ahead(group)
        step = self._target.step_for(load, self._target.whole(end).aim - self._spent)
        most = min(_MOST_CHANGE ** len(group.shots), 2.5)
        self.step = storable(min(max(step, self.step / most), self.step * most))

    def _exactly(self, attempt: Attempt, corridor: Goal, step: int) -> Trial[CodedGroup] | None:
        """Return the lossless coding if the step is so fine that it may fit, and it does."""
        target = self._target
        if target.measure != "size" or not target.can_be_lossless or step > target.level:
            return None
        exact = attempt(LOSSLESS, 1.0)
        return exact if corridor.allows(exact) else None

    def _corrected(
        self, attempt: Attempt, corridor: Goal, trial: Trial[CodedGroup], group: Group
    ) -> Trial[CodedGroup]:
        """Search for a step that brings the group just inside the corridor."""
        measure, floor, ceiling = corridor.measure, corridor.floor, corridor.ceiling
        # The size of one predicted frame jumps where its residual is dropped.
        jumpy = measure == "size" and len(group.shots) == 1
        if corridor.allows(trial):
            goal = Goal(measure, floor, min((4 if jumpy else 1.3) * floor, ceiling))
        else:
            goal = Goal(measure, max(0 if jumpy else 0.8 * ceiling, floor), ceiling)
        curve = self._target.curve(self.step, goal.value(trial))
        trial = min(trial, find_step(attempt, goal, curve, self._target.finest), key=corridor.rank)
        if measure == "error" and not corridor.allows(trial) and self._target.can_be_lossless:
            return attempt(LOSSLESS, 1.0)
        return self._exactly(attempt, corridor, trial.result.step) or trial


class ByForecast(Steering):
    """Knows the load of each frame from an earlier pass."""

    def __init__(self, target: Target, step: int, forecast: NDArray[np.float64]) -> None:
        super().__init__(target, step)
        self._forecast = forecast
        self._load = 0.0

    def _corridor(self, group: Group) -> Goal:
        end = len(self._forecast)
        later = self._forecast[group.end :].sum() / self._forecast.sum()
        return self._leaving(end, later * self._target.whole(end).aim)

    def _ahead(self, group: Group) -> tuple[int, float]:
        trust = self._forecast.sum() / 5
        surprise = (self._load + trust) / (self._forecast[: group.time].sum() + trust)
        return len(self._forecast), surprise * self._forecast[group.time :].sum()

    def _learn(self, group: Group, load: float) -> None:
        self._load += load


class ByExperience(Steering):
    """Expects the frames to come to be like the recent ones."""

    def __init__(self, target: Target, step: int, length: int | None, options: ClipOptions) -> None:
        super().__init__(target, step)
        self._length, self._keyint = length, options.keyint
        self._least = _LEAST_CHUNK_BYTES * (options.low_delay and target.measure == "size")
        self._load = self._frames = 0.0  # both fade

    def _corridor(self, group: Group) -> Goal:
        target = self._target
        end = group.clip_length or self._length or max(_AVERAGED_OVER, group.end)
        later = end - group.end
        if later and not group.time:  # with no experience yet, the first group sets the step
            first, frames = self._worth(group), max(min(end, self._keyint), group.end)
            share = target.whole(end).aim / end * frames * first / (first + frames - group.end)
            most = target.whole(end if target.measure == "size" else group.end).ceiling
            return Goal(target.measure, 0.8 * share, min(1.2 * share, most - self._least * later))
        if target.measure == "error":  # a floor on quality must hold wherever the clip ends
            return Goal("error", 0, target.whole(group.end).ceiling - self._spent)
        return self._leaving(end, later * target.per_frame.aim, later * self._least)

    def _worth(self, first: Group) -> float:
        """Guess how many usual frames the first group counts for."""
        if len(first.shots) > 1:
            return len(first.shots)
        # A key frame is planned to be the finer, the less the frames after it have to add.
        return 3.5 / first.shots[0].scale ** 1.7 if self._target.measure == "size" else 0.6

    def _ahead(self, group: Group) -> tuple[int, float]:
        end = group.clip_length or self._length or max(_AVERAGED_OVER, group.time + _HORIZON)
        return end, self._load / self._frames * (end - group.time)

    def _learn(self, group: Group, load: float) -> None:
        frames = len(group.shots)
        if not group.time:
            load, frames = 2 * load / self._worth(group), 2
        kept = (1 - 1 / _MEMORY) ** frames
        self._load, self._frames = kept * self._load + load, kept * self._frames + frames
