"""Training for one rate, as the papers do, in place of a whole range of them."""

from bisect import bisect_left

import numpy as np

from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.schemes.parts.options import Option
from lvqcodec.transform import packets
from lvqcodec.transform.filterbank import FilterBank

BPP = Option(
    "bpp",
    "any",
    "any|0.01..8",
    "the rate that the codebooks are to suit; any serves all rates, and each less well",
    lambda text: text == "any" or 0.01 <= float(text) <= 8,
)

_STEPS = np.geomspace(1, 512, 73) * UNIT
_LEVELS = 4
_DEAD_ZONE = 0.3  # in steps: this much makes a scalar quantiser's entropy about a coder's rate


def step_for_rate(plane: Plane, bank: FilterBank, bpp: float) -> float:
    """Estimate the step at which a plane takes so many bits a sample."""
    bands = packets.analyse(plane, packets.wavelet_paths(_LEVELS), bank).values()

    def fits(step: float) -> bool:
        return sum(_entropy(band, step) for band in bands) <= bpp * plane.size

    return _STEPS[bisect_left(_STEPS, True, hi=len(_STEPS) - 1, key=fits)]


def _entropy(band: Plane, step: float) -> float:
    levels = np.sign(band) * np.rint(np.abs(band) / step - _DEAD_ZONE)
    counts = np.unique(levels, return_counts=True)[1]
    return float(counts @ np.log2(band.size / counts))
