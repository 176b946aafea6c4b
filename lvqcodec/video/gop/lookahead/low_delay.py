"""Each frame's step with low delay, when only the past is known.

Every fourth frame is coded more finely, and kept as a long-term reference for the others. The more
each such frame has in common with the one before it, the wider the gap between the steps.
"""

from dataclasses import replace

import numpy as np

from lvqcodec.video.frame.base import FramePlan
from lvqcodec.video.gop.lookahead.analysis import Analyser
from lvqcodec.video.gop.lookahead.grouping import GopFrames

_INTRA_SCALE = 0.43
_BUSY_CYCLE = 0.9, 1.1, 1.0, 1.1
_CALM_CYCLE = 0.78, 1.45, 1.22, 1.45
_BUSY, _CALM = 0.75, 0.96  # the share that a long-term frame copies from the one before


class StepCycle:
    def __init__(self, analyser: Analyser) -> None:
        self._analyser = analyser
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
        self._latest = FramePlan(frame.samples, scale, long_term=not self._phase)
        return self._latest

    def _scale(self, gop: GopFrames) -> float:
        if not self._phase:
            (analysis,) = self._analyser.analyse(gop)
            if not analysis.field:
                return _INTRA_SCALE
            copied = analysis.at(analysis.copied, max(_BUSY_CYCLE))
            self._copied += (float(copied.mean()) - self._copied) / 2
        scales = _BUSY_CYCLE[self._phase], _CALM_CYCLE[self._phase]
        return float(np.interp(self._copied, (_BUSY, _CALM), scales))
