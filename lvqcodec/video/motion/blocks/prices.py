"""What the symbols of block motion cost, as their tables stand."""

import numpy as np
from numpy.typing import NDArray

from lvqcodec.video.motion.base import ReferenceSet
from lvqcodec.video.motion.blocks._field import Y_CONTEXT_COUNT, MotionTables, family

_FAMILIES = 4


def prices(tables: MotionTables, refs: ReferenceSet) -> NDArray[np.float32]:
    """Give the bits of every symbol, laid out as the search's `Prices`."""
    bits = {}
    for name, counts in tables.counts().items():
        if name != "pick":  # which all families share
            counts = np.split(counts, _FAMILIES)[family(refs.distances)]
        bits[name] = np.log2(counts.sum(1, keepdims=True) / counts, dtype=np.float32)
    y, x = bits.pop("y"), bits.pop("x")
    classes = np.arange(y.shape[1])
    digits = classes.astype(np.float32)  # a number of class c has c bits besides
    x_given_y = x.reshape(len(y), Y_CONTEXT_COUNT, -1)[:, np.minimum(classes, Y_CONTEXT_COUNT - 1)]
    vectors = (y + digits)[..., None] + (x_given_y + digits)
    return np.concatenate([*bits.values(), vectors], axis=None)
