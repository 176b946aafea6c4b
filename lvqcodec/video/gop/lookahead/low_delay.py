"""Each frame's step with low delay, when only the past is known.

Every fourth frame is coded more finely, and kept as a long-term reference for the others. The more
each such frame has in common with the one before it, the wider the gap between the steps.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from lvqcodec.video.frame.base import FramePlan
from lvqcodec.video.gop.lookahead.analysis import Analyser
from lvqcodec.video.gop.lookahead.cuts import LookaheadFrame
from lvqcodec.video.gop.lookahead.grouping import GopFrames
from lvqcodec.video.gop.lookahead.temporal_filter import TemporalFilter

_INTRA_SCALE = 0.43
_BUSY_CYCLE = 0.87, 1.13, 1.05, 1.13
_CALM_CYCLE = 0.7, 1.65, 1.35, 1.65
_FILTER_REACH = 2  # earlier frames that a long-term one is filtered with
_BUSY, _CALM = 0.75, 0.96  # the share that a long-term frame copies from the one before


class StepCycle:
    def __init__(self, analyser: Analyser, temporal_filter: TemporalFilter) -> None:
        self._analyser, self._filter = analyser, temporal_filter
        self._behind: deque[LookaheadFrame] = deque(maxlen=_FILTER_REACH)
        self._phase = 0
        self._copied = _BUSY
        self._latest: FramePlan

    def plan(self, gop: GopFrames) -> FramePlan:
        (frame,) = gop.frames
        if frame.flash:
            return FramePlan(frame.samples, max(_CALM_CYCLE))
        if frame.repeat:  # it is coded only if the step has fallen
            return replace(self._latest, scale=min(self._latest.scale, _CALM_CYCLE[0]))
        self._phase = 0 if frame.key or frame.cut else (self._phase + 1) % len(_BUSY_CYCLE)
        scale = self._scale(gop)
        plan = self._filter.plan(frame, scale, () if self._phase else self._behind)
        self._latest = replace(plan, long_term=not self._phase)
        self._behind.append(frame)
        return self._latest

    def _scale(self, gop: GopFrames) -> float:
        if not self._phase:
            (analysis,) = self._analyser.analyse(gop)
            if not analysis.field:
                return _INTRA_SCALE
            self._copied += (float(analysis.at(analysis.copied, 1).mean()) - self._copied) / 2
        scales = _BUSY_CYCLE[self._phase], _CALM_CYCLE[self._phase]
        return float(np.interp(self._copied, (_BUSY, _CALM), scales))
