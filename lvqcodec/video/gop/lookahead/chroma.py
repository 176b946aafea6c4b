"""How much finer than luma the chroma is coded.

Quality is taken to be the usual mean of the planes' PSNRs, weighted 6:1:1. A plane's squared
error then counts in inverse proportion to what it already is, so smooth chroma is worth more.
"""

import math

import numpy as np

from lvqcodec.picture import Frame
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.video.frame.base import COLOURS
from lvqcodec.video.frame.scales import stored
from lvqcodec.video.gop.lookahead.spectrum import Floats, blocks_of, energies
from lvqcodec.video.motion.base import LEVEL

_LUMA_WEIGHT = 6
_LEAST_GAIN, _MOST_GAIN = 1.0, 3.0
_LOST = 0.3  # a coefficient below this energy, in squared steps, is not coded
_BIAS = 1.15  # predicted frames lose more of their luma than a key frame does
_ROUNDS = 3
_MOST_PIXELS = 1 << 17  # that are looked at


def chroma_gain(frame: Frame, depth: int, step: int) -> float:
    """Return luma's step over chroma's, for the frames that are like this one."""
    if len(frame) == 1 or not step:
        return _LEAST_GAIN
    stride = math.ceil(math.sqrt(frame[0].size / _MOST_PIXELS))
    luma, *chroma = (
        energies(blocks_of(stored(plane, depth))[::stride, ::stride], step * LEVEL / UNIT)
        for plane in frame[:COLOURS]
    )
    gain, worth = _LEAST_GAIN, _error(luma, 1) / _LUMA_WEIGHT
    for _ in range(_ROUNDS):
        gain = math.sqrt(worth / math.sqrt(math.prod(_error(plane, gain) for plane in chroma)))
        gain = min(max(_BIAS * gain, _LEAST_GAIN), _MOST_GAIN)
    return gain


def _error(energy: Floats, gain: float) -> float:
    return float(np.minimum(energy, _LOST / gain**2).sum()) + 1e-9
