"""A rough model of what coding a plane takes, from the DCT of its blocks."""

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Plane
from lvqcodec.video.gop.lookahead import _spectrum
from lvqcodec.video.motion.base import Stored
from lvqcodec.video.motion.matching import BLOCK
from lvqcodec.video.motion.padding import padded

Floats = NDArray[np.float32]

_ANGLES = np.pi * np.outer(np.arange(BLOCK), np.arange(BLOCK) + 0.5) / BLOCK
_DCT = (np.cos(_ANGLES) * np.sqrt(np.where(_ANGLES, 2, 1) / BLOCK)).astype(np.float32)
_BOTH_WAYS = np.concatenate([_DCT, _DCT.T])
_DETAILS = np.kron(_DCT, _DCT)[1:].T.copy()


def blocks_of(plane: NDArray[np.number]) -> NDArray[np.number]:
    """Cut a plane into (rows, columns, BLOCK, BLOCK), repeating its edges as needed."""
    plane = padded(plane, multiple=BLOCK)
    return plane.reshape(-1, BLOCK, plane.shape[1] // BLOCK, BLOCK).swapaxes(1, 2)


def energies(blocks: NDArray[np.number], step: float) -> Floats:
    """Return the squared coefficients in squared steps, as (rows, columns, BLOCK²)."""
    coefficients = _DCT @ blocks.astype(np.float32) @ (_DCT.T / np.float32(step))
    return np.square(coefficients).reshape(*blocks.shape[:2], -1)


def detail_bits(blocks: Floats, step: float) -> float:
    """Guess the bits of flattened blocks, but for their means, which are cheap in any frame."""
    coefficients = blocks @ _DETAILS
    return float(np.log2(1 + np.square(coefficients / np.float32(step))).sum())


def survivals(luma: Stored, prediction: Plane | None, step: float, thresholds: Floats) -> Floats:
    """Return the share of a reference's error that stays, and the number of coded coefficients.

    Each is given by threshold, which is an energy in squared steps, and then by block.
    """
    return _spectrum.survivals(luma, prediction, _BOTH_WAYS, step, thresholds)
