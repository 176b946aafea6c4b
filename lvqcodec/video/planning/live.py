"""Each frame's step with low delay, when only the past is known.

Every fourth frame is coded more finely, and marked, so that the others can lean on it. The more
each marked frame has in common with the one before it, the wider the gap between the steps.
"""

import numpy as np

from lvqcodec.video.base import Shot
from lvqcodec.video.planning.cuts import Glance
from lvqcodec.video.planning.influence import Analyst

_KEY_SCALE = 0.43
_BUSY_CYCLE = 0.87, 1.13, 1.05, 1.13
_CALM_CYCLE = 0.7, 1.65, 1.35, 1.65
_BUSY, _CALM = 0.75, 0.96  # the share that a marked frame copies from the one before


class Cycle:
    def __init__(self, analyst: Analyst) -> None:
        self._analyst = analyst
        self._start = 0
        self._copied = _BUSY

    def shot(self, glance: Glance) -> Shot:
        if glance.key:
            self._start = glance.time
        phase = (glance.time - self._start) % len(_BUSY_CYCLE)
        if not phase:
            (study,) = self._analyst.study_run([glance])
            if glance.key:
                return Shot(glance.frame, _KEY_SCALE, marked=True)
            self._copied += (float(study.at(study.copied, 1).mean()) - self._copied) / 2
        scale = np.interp(self._copied, (_BUSY, _CALM), (_BUSY_CYCLE[phase], _CALM_CYCLE[phase]))
        return Shot(glance.frame, float(scale), marked=not phase)
