"""Each frame's step with low delay, when only the past is known.

Every fourth frame is coded more finely, and long-term, so that the others can lean on it. The more
each long-term frame has in common with the one before it, the wider the gap between the steps.
"""

import numpy as np

from lvqcodec.video.frame.base import FramePlan
from lvqcodec.video.gop.lookahead.cuts import LookaheadFrame
from lvqcodec.video.gop.lookahead.propagation import Lookahead

_KEY_SCALE = 0.43
_BUSY_CYCLE = 0.87, 1.13, 1.05, 1.13
_CALM_CYCLE = 0.7, 1.65, 1.35, 1.65
_BUSY, _CALM = 0.75, 0.96  # the share that a long-term frame copies from the one before


class StepCycle:
    def __init__(self, lookahead: Lookahead) -> None:
        self._lookahead = lookahead
        self._start = 0
        self._copied = _BUSY

    def plan(self, frame: LookaheadFrame) -> FramePlan:
        if frame.key:
            self._start = frame.time
        phase = (frame.time - self._start) % len(_BUSY_CYCLE)
        if not phase:
            (analysis,) = self._lookahead.analyse_gop([frame])
            if frame.key:
                return FramePlan(frame.samples, _KEY_SCALE, long_term=True)
            self._copied += (float(analysis.at(analysis.copied, 1).mean()) - self._copied) / 2
        scale = np.interp(self._copied, (_BUSY, _CALM), (_BUSY_CYCLE[phase], _CALM_CYCLE[phase]))
        return FramePlan(frame.samples, float(scale), long_term=not phase)
