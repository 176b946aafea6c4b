"""Rate control within one pass: each group's step follows from what has been spent so far.

Size and error both follow a power of the step, so a group's value at one step gives its load:
its value at a step of one UNIT. The step is the one at which the load still to come uses up what
is left. A group is coded again only if it leaves a corridor that closes on the goal.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from lvqcodec.schemes.base import LOSSLESS
from lvqcodec.still.search import STEPS, Goal, Measure, Trial, find_step
from lvqcodec.still.steps import storable
from lvqcodec.video.base import Group
from lvqcodec.video.passes import Attempt, CodedGroup

_POWERS: Mapping[Measure, float] = {"size": -1.25, "error": 1.4}
_KEY_LOADS: Mapping[Measure, float] = {"size": 16, "error": 0.7}  # in frames of the usual kind
_AVERAGED_OVER = 100  # frames, when the length is unknown
_HORIZON = 40  # frames in which a debt is then paid back
_MEMORY = 40  # frames
_MOST_CHANGE = 1.06  # of the step, from frame to frame
_SQUEEZE, _STRETCH = 0.4, 2.5  # what the frames to come can be made to take, of their share
_LEAST_FRAME_BYTES = 5  # of a chunk with next to nothing in it


@dataclass(frozen=True)
class Target:
    """A window for the size or the error of a clip, as an average per frame."""

    per_frame: Goal
    overhead: int
    """What is spent outside the groups."""
    level: int
    """The step of one level of the samples. Near it, lossless coding is a rival."""
    can_be_lossless: bool

    def whole(self, frames: int) -> Goal:
        measure, floor, ceiling = self.per_frame.measure, self.per_frame.floor, self.per_frame.ceiling
        return Goal(measure, floor * frames, ceiling * frames * (1 + 1e-15)).less(self.overhead)

    @property
    def power(self) -> float:
        return _POWERS[self.per_frame.measure]

    @property
    def finest(self) -> int:
        return self.level // 4

    def curve(self, step: float, value: float) -> NDArray[np.float64]:
        """Estimate the value at each of STEPS from that at one step."""
        return max(value, 1e-3) * (STEPS / step) ** self.power

    def step_for(self, load: float, value: float) -> int:
        return storable(max((max(value, 1e-3) / max(load, 1e-12)) ** (1 / self.power), self.finest))


class Steering:
    """A pilot for a target. `forecast` has the load of each frame in an earlier pass."""

    def __init__(
        self,
        target: Target,
        step: int,
        length: int | None,
        forecast: NDArray[np.float64] | None = None,
        chunks_per_frame: bool = False,
    ) -> None:
        self.step = step
        self._target, self._length, self._forecast = target, length, forecast
        self._sized = target.per_frame.measure == "size"
        self._least = _LEAST_FRAME_BYTES if chunks_per_frame and self._sized else 0
        self._spent = 0.0
        self._load = 0.0  # of the frames so far; without a forecast, of the recent ones
        self._frames = 0.0  # how many those are

    def code(self, group: Group, attempt: Attempt) -> Trial[CodedGroup]:
        self._length = group.clip_length or self._length
        attempt, corridor = cache(attempt), self._corridor(group)
        if group.time:
            self.step = self._steered(group)
        trial = self._exactly(attempt, corridor, self.step) or attempt(self.step, 1.0)
        if trial.result.step != LOSSLESS and not corridor.is_met(trial):
            trial = self._corrected(attempt, corridor, trial)
        self._learn(group, trial)
        return trial

    def _corridor(self, group: Group) -> Goal:
        """What the group may take, so that the frames after it can still reach the goal."""
        end = self._length or max(_AVERAGED_OVER, group.end)
        whole = self._target.whole(end).less(self._spent)
        if self._forecast is not None:
            ahead = self._target.whole(end).aim * self._forecast[group.end :].sum() / self._forecast.sum()
        elif not group.time and end > 1:
            key = _KEY_LOADS[whole.measure]
            share = whole.aim * key / (key + min(end, 300) - 1) * min(end, 300) / end
            return Goal(whole.measure, 0.8 * share, min(1.2 * share, whole.ceiling - self._least * end))
        elif not self._sized:  # a floor on quality must hold wherever the clip ends
            return Goal("error", 0, self._target.whole(group.end).ceiling - self._spent)
        else:
            ahead = self._target.per_frame.aim * (end - group.end)
        reserve = max(_SQUEEZE * ahead, self._least * (end - group.end))
        ceiling = whole.ceiling - reserve
        return Goal(whole.measure, min(whole.floor - _STRETCH * ahead, 0.9 * ceiling) if ahead else whole.floor, ceiling)

    def _steered(self, group: Group) -> int:
        end = self._length or max(_AVERAGED_OVER, group.time + _HORIZON, group.end)
        if self._forecast is None:
            load = self._load / self._frames * (end - group.time)
        else:
            trust = self._forecast.sum() / 5
            surprise = (self._load + trust) / (self._forecast[: group.time].sum() + trust)
            load = surprise * self._forecast[group.time :].sum()
        step = self._target.step_for(load, self._target.whole(end).aim - self._spent)
        most = min(_MOST_CHANGE ** len(group.shots), 2.5)
        return storable(min(max(step, self.step / most), self.step * most))

    def _exactly(self, attempt: Attempt, corridor: Goal, step: int) -> Trial[CodedGroup] | None:
        if step > self._target.level or not (self._sized and self._target.can_be_lossless):
            return None
        exact = attempt(LOSSLESS, 1.0)
        return exact if corridor.allows(exact) else None

    def _corrected(self, attempt: Attempt, corridor: Goal, trial: Trial[CodedGroup]) -> Trial[CodedGroup]:
        """Search for a step that brings the group just inside the corridor."""
        if corridor.allows(trial):
            goal = Goal(corridor.measure, corridor.floor, min(1.3 * corridor.floor, corridor.ceiling))
        else:
            goal = Goal(corridor.measure, max(0.8 * corridor.ceiling, corridor.floor), corridor.ceiling)
        curve = self._target.curve(self.step, goal.value(trial))
        trial = min(trial, find_step(attempt, goal, curve, self._target.finest), key=corridor.rank)
        if not self._sized and not corridor.allows(trial) and self._target.can_be_lossless:
            return attempt(LOSSLESS, 1.0)
        return self._exactly(attempt, corridor, trial.result.step) or trial

    def _learn(self, group: Group, trial: Trial[CodedGroup]) -> None:
        value, step = self._target.per_frame.value(trial), trial.result.step or self._target.level
        load, frames = value / step**self._target.power, len(group.shots)
        self._spent += value
        if self._forecast is not None:
            self._load += load
        elif not group.time:
            self.step = step
            self._load, self._frames = 2 * load / _KEY_LOADS[self._target.per_frame.measure], 2
        else:
            kept = (1 - 1 / _MEMORY) ** frames
            self._load, self._frames = kept * self._load + load, kept * self._frames + frames
