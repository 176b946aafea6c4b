"""The first counts of block motion, from the symbols that were counted."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.video.motion.blocks._field import MotionTables

_SUM = 400  # of a row: trust in the training clips against learning from the clip at hand
_PRIOR_SYMBOLS = 20  # that the basic syntax's counts stand for, which decide a row seldom seen


def count_arrays(counted: MotionTables) -> dict[str, NDArray[Any]]:
    arrays = {}
    for name, prior in MotionTables(None).counts().items():
        counts = counted.counts()[name] + _PRIOR_SYMBOLS * prior / prior.sum(1, keepdims=True)
        rows = np.rint(_SUM * counts / counts.sum(1, keepdims=True))
        arrays[f"motion.{name}"] = np.maximum(rows, 1).astype(np.int16)
    return arrays
