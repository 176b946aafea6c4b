"""Telling a picture that has been through the wavelet coder before.

Quantising empties the subbands on the coder's own grid. So a decoded picture has smaller
coefficients there than on a grid that is shifted by one sample, where an original has the same.
"""

import numpy as np

from lvqcodec.coding.planes import WHITE, with_channels
from lvqcodec.picture import Plane, Samples
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.transform.lifting import CDF_97, split

_LEVELS = 2  # coarser ones have too few coefficients to tell
_LEAST_SIDE, _MOST_SIDE = 128, 1024  # of the part that is looked at
_FLOOR = 0.3 * UNIT  # about the error of rounding to 8 bits, which fills the subbands again
_LEAST_GAP = 0.14  # octaves, summed over the levels; training photographs stay below 0.1


def was_coded_before(colour: Samples, maximum: int) -> bool:
    if min(colour.shape[:2]) < _LEAST_SIDE:
        return False
    rows, columns = map(_middle, colour.shape[:2])
    brightness = with_channels(colour[rows, columns]).mean(axis=2, dtype=np.float32)
    plane, gap = (brightness * (WHITE / maximum)).astype(np.int32), 0.0
    for _ in range(_LEVELS):
        gap += _detail_level(plane[1:-1, 1:-1]) - _detail_level(plane[:-2, :-2])
        plane = split(plane, CDF_97)[0]
    return gap > _LEAST_GAP


def _middle(length: int) -> slice:
    """It starts on the grid."""
    start = max(length - _MOST_SIDE, 0) // 2 >> _LEVELS << _LEVELS
    return slice(start, start + _MOST_SIDE)


def _detail_level(plane: Plane) -> float:
    """Return the mean logarithm of the sizes of the finest coefficients."""
    _, bands = split(plane, CDF_97)
    return float(np.mean([np.log2(np.abs(b, dtype=np.float32) + _FLOOR).mean() for b in bands]))
