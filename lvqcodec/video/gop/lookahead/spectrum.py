"""A rough model of what coding a plane takes, from the DCT of its blocks."""

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Plane
from lvqcodec.video.gop.lookahead import _spectrum
from lvqcodec.video.motion.base import Stored
from lvqcodec.video.motion.matching import BLOCK

Floats = NDArray[np.float32]

_ANGLES = np.pi * np.outer(np.arange(BLOCK), np.arange(BLOCK) + 0.5) / BLOCK
_DCT = (np.cos(_ANGLES) * np.sqrt(np.where(_ANGLES, 2, 1) / BLOCK)).astype(np.float32)
_BOTH_WAYS = np.concatenate([_DCT, _DCT.T])
_DETAILS = np.kron(_DCT, _DCT)[1:].T.copy()


def detail_bits(blocks: Floats, step: float) -> float:
    """Guess the bits of flattened blocks, but for their means, which are cheap in any frame."""
    coefficients = blocks @ _DETAILS
    return float(np.log2(1 + np.square(coefficients / np.float32(step))).sum())


def survivals(luma: Stored, prediction: Plane | None, step: float, thresholds: Floats) -> Floats:
    """Return the share of a reference's error that stays, and the number of coded coefficients.

    Each is given by threshold, which is an energy in squared steps, and then by block.
    """
    return _spectrum.survivals(luma, prediction, _BOTH_WAYS, step, thresholds)
