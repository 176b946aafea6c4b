"""Rate control for a line of a fixed rate, on which no frame may wait too long.

A chunk can be sent once its last frame has been taken, and is of use once all of it has arrived.
So the frame that waits longest is its first.
"""

from dataclasses import dataclass
from typing import final

from lvqcodec.coding.search import Goal, Trial
from lvqcodec.coding.steps import COARSEST, storable
from lvqcodec.errors import TargetError
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.video.frame.base import COLOURS
from lvqcodec.video.gop.base import Gop
from lvqcodec.video.options import ClipOptions
from lvqcodec.video.rate.control import OnePassController, Target
from lvqcodec.video.rate.passes import Attempt, CodedGop

_BACKLOG = 0.3  # of the slack, kept on the line: more wastes less of it, less leaves more room
_SHORTEST_HORIZON = 6  # frames in which the backlog is brought back there
_LEFT_FOR_NEXT = 0.6  # of its share, that a GOP leaves room for the one after it
_FILL = 0.8  # of the room, that a GOP which did not fit is coded again for
_LEAST_RISE = 1.15  # of the step, from one such attempt to the next
_WORSE_THAN_WAITING = 200 * UNIT  # a step beyond which frames are repeated while the line clears


@final
@dataclass
class Line:
    bytes_per_second: float
    fps: float
    free_at: float = 0.0
    """When all that it has been given will have arrived, in seconds from the first frame."""
    longest_wait: float = 0.0

    def backlog(self, end: int) -> float:
        """The bytes that are still to go when the frame before `end` is taken."""
        return max(self.free_at - (end - 1) / self.fps, 0) * self.bytes_per_second

    def room(self, time: int, end: int, seconds: float) -> float:
        """The most bytes that a chunk of these frames may have."""
        return (seconds - (end - 1 - time) / self.fps) * self.bytes_per_second - self.backlog(end)

    def send(self, time: int, end: int, size: int) -> None:
        self.free_at = max(self.free_at, (end - 1) / self.fps) + size / self.bytes_per_second
        self.longest_wait = max(self.longest_wait, self.free_at - time / self.fps)


class BufferController(OnePassController):
    """Meets the rate as well, but cannot save up: a line that stands idle is lost."""

    def __init__(
        self,
        target: Target,
        step: int,
        length: int | None,
        options: ClipOptions,
        line: Line,
        longest_gop: int,
    ) -> None:
        super().__init__(target, step, length, options)
        self._line, self._seconds, self._longest_gop = line, options.buffer or 0.0, longest_gop
        self._per_frame = line.bytes_per_second / line.fps

    def code(self, gop: Gop, attempt: Attempt) -> Trial[CodedGop]:
        trial = super().code(gop, attempt)
        if trial.size > self._room(gop):
            raise TargetError(
                f"frame {gop.time} cannot cross the line in {self._seconds:g} s, even at its "
                f"smallest{', since alpha is exact' * _has_alpha(gop)}: "
                "give a higher rate or a longer buffer"
            )
        self._line.send(gop.time, gop.end, trial.size)
        return trial

    def _room(self, gop: Gop) -> float:
        return self._line.room(gop.time, gop.end, self._seconds) - 1e-6

    def _bounds(self, gop: Gop) -> Goal:
        room, usual = self._room(gop), super()._bounds(gop)
        needed = (_LEFT_FOR_NEXT * self._longest_gop - len(gop.plans)) * self._per_frame
        ceiling = min(usual.ceiling, max(room - max(needed, 0), room / 2), room)
        return Goal("size", 0 if gop.time else min(usual.floor, _FILL * ceiling), ceiling)

    def _wanted_step(self, gop: Gop) -> int:
        frames = self._seconds * self._line.fps
        slack = max(frames - 2 * self._longest_gop + 1, 0) * self._per_frame
        horizon = max(frames, _SHORTEST_HORIZON, 2 * len(gop.plans))
        allowed = horizon * self._per_frame + _BACKLOG * slack - self._line.backlog(gop.end)
        for_line = self._target.step_for(self._complexity / self._frames * horizon, allowed)
        return max(for_line, super()._wanted_step(gop))

    def _corrected(
        self, attempt: Attempt, bounds: Goal, trial: Trial[CodedGop], gop: Gop
    ) -> Trial[CodedGop]:
        """Raise the step until the GOP fits. Last of all, repeat the frame before it."""
        if not gop.time:
            trial = super()._corrected(attempt, bounds, trial, gop)
        may_drop = not gop.key and not _has_alpha(gop)
        may_wait = may_drop and self._line.backlog(gop.end) > 0
        coarsest = max(_WORSE_THAN_WAITING, self.step) if may_wait else COARSEST
        while not bounds.allows(trial) and (step := trial.result.step) < coarsest:
            rise = (trial.size / max(_FILL * bounds.ceiling, 1)) ** (-1 / self._target.power)
            trial = attempt(storable(min(step * max(rise, _LEAST_RISE), coarsest)), 1.0)
        if bounds.allows(trial) or not may_drop:
            return trial
        return attempt(self.step, 1.0, dropped=True)


def _has_alpha(gop: Gop) -> bool:
    """Alpha is exact, so a frame that has it is never replaced by the one before."""
    return len(gop.plans[0].source) > COLOURS
