"""Rate control for a SSIMULACRA 2 score, which is measured on each GOP as it is decoded.

The step follows the score from GOP to GOP. A GOP is coded again only if the mean of the clip so
far would stray, or if one of its frames falls too far under.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lvqcodec.coding.search import Trial
from lvqcodec.coding.steps import storable
from lvqcodec.media import rgb
from lvqcodec.metric.ssimulacra2 import loss_at, ssimulacra2
from lvqcodec.picture import Frame, Samples
from lvqcodec.video.frame.base import COLOURS
from lvqcodec.video.gop.base import Gop
from lvqcodec.video.rate.passes import Attempt, CodedGop, EncoderContext

Shown = Callable[[Frame], Samples]
"""Turns the planes that are coded into the picture that they stand for."""

_TOLERANCE = 1.5  # points, of the mean so far: less takes more attempts
_LOCAL_TOLERANCE = 7  # the same for one GOP
_DEEPEST_DIP = 11  # of any frame
_MARGIN = 1.0  # above that, which the next attempt aims at
_NEARLY_EXACT = 99.9
_INERTIA = 4  # frames: a GOP of so many moves the step half of the way
_HORIZON = 32  # frames, in which a miss of the mean is made up
_LOSS_EXPONENT = 0.8  # of the step
_MOST_CHANGE = 2.0  # of the step, from one attempt to the next
_MOST_STEP = 4.0  # times the usual one; what the measure allows beyond that, the eye may not
_ATTEMPTS = 6
_FIRST_FRAME = 0.5, 2.0, 2.9
"""The least, best and most points above the quality for a scene's first frame. The frames that are
predicted from it fall lower, unless they only repeat it."""


class _Window(NamedTuple):
    """For a GOP's mean score."""

    least: float
    best: float
    most: float


@dataclass(frozen=True)
class _Measured:
    trial: Trial[CodedGop]
    mean: float
    room: float
    """How far its worst frame may yet fall."""

    def excess(self, window: _Window) -> float:
        """Give the points by which it could be worse. They are negative if it should be better."""
        return min(self.mean - window.best, self.room - _MARGIN)

    def miss(self, window: _Window) -> float:
        """A frame that falls too far is worse than any mean. To lift it, the mean may be high."""
        if self.room < 0:
            return _LOCAL_TOLERANCE - 3 * self.room
        too_good = min(self.mean - window.most, self.room - 2 * _MARGIN)
        return max(window.least - self.mean, too_good, 0)


class QualityController:
    """It needs a context that keeps the decoded frames."""

    def __init__(
        self, quality: float, step: int, context: EncoderContext, shown: Shown | None
    ) -> None:
        self.step, clip = step, context.clip
        self._map = context.pool.map if context.pool else map
        self._quality, self._coarsest = quality, _MOST_STEP * step
        self._surplus, self._frames = 0.0, 0  # the points above the quality, summed over them
        self._shown = shown or (lambda frame: rgb.as_shown(frame, clip))
        self._maximum = clip.maximum

    def code(self, gop: Gop, attempt: Attempt) -> Trial[CodedGop]:
        frames, window = len(gop.plans), self._window(gop)
        tried: dict[int, _Measured] = {}
        while len(tried) < _ATTEMPTS and self.step not in tried:
            latest = tried[self.step] = self._measure(gop, attempt(self.step, 1.0))
            if not latest.miss(window) or all(plan.repeat for plan in gop.plans):
                break
            self.step = _between(tried, window) or self._step_from(latest, window, 1)
        best = min(tried.values(), key=lambda measured: measured.miss(window))
        self._surplus += frames * (best.mean - self._quality)
        self._frames += frames
        self.step = self._step_from(best, window, frames / (frames + _INERTIA))
        return best.trial

    def _window(self, gop: Gop) -> _Window:
        """Keep the mean so far within its tolerance, as far as one GOP can."""
        frames = len(gop.plans)
        if frames == 1 and (gop.key or gop.scene == gop.time):
            above = list(_FIRST_FRAME)
        else:
            slack = _TOLERANCE * (self._frames + frames)
            least = np.clip((-slack - self._surplus) / frames, -_LOCAL_TOLERANCE, _TOLERANCE)
            most = np.clip((slack - self._surplus) / frames, -_TOLERANCE, _LOCAL_TOLERANCE)
            best = np.clip(-self._surplus / max(frames, _HORIZON), -2, 2)
            above = [least, np.clip(best, least + 0.5, most - 0.5), most]
        return _Window(*(self._quality + float(points) for points in above))

    def _step_from(self, measured: _Measured, window: _Window, trust: float) -> int:
        scores = measured.mean - measured.excess(window), measured.mean
        wanted, found = (loss_at(min(score, _NEARLY_EXACT)) for score in scores)
        change = np.clip(
            (wanted / found) ** (trust / _LOSS_EXPONENT), 1 / _MOST_CHANGE, _MOST_CHANGE
        )
        return storable(min(measured.trial.result.step * float(change), self._coarsest))

    def _measure(self, gop: Gop, trial: Trial[CodedGop]) -> _Measured:
        sources = [plan.source for plan in gop.plans]
        scores = list(self._map(self._score, sources, trial.result.frames))
        return _Measured(trial, float(np.mean(scores)), min(scores) - self._quality + _DEEPEST_DIP)

    def _score(self, *pair: Frame) -> float:
        source, decoded = (self._shown(frame[:COLOURS]) for frame in pair)
        shape = *source.shape[:2], -1  # grey gets an axis of channels too
        return ssimulacra2(source.reshape(shape), decoded.reshape(shape), self._maximum)


def _between(tried: dict[int, _Measured], window: _Window) -> int | None:
    """Interpolate between the nearest steps that were too fine and too coarse, given both."""
    excesses = {step: measured.excess(window) for step, measured in tried.items()}
    fine = max((step for step, excess in excesses.items() if excess > 0), default=None)
    coarse = min((step for step, excess in excesses.items() if excess <= 0), default=None)
    if not fine or not coarse:
        return None
    return storable(
        fine * (coarse / fine) ** (excesses[fine] / (excesses[fine] - excesses[coarse]))
    )
