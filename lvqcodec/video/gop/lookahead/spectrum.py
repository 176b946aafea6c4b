"""A rough model of what coding a plane takes, from the DCT of its blocks."""

import numpy as np
from numpy.typing import NDArray

from lvqcodec.video.motion.matching import BLOCK
from lvqcodec.video.motion.padding import padded

Floats = NDArray[np.float32]

_ANGLES = np.pi * np.outer(np.arange(BLOCK), np.arange(BLOCK) + 0.5) / BLOCK
_DCT = (np.cos(_ANGLES) * np.sqrt(np.where(_ANGLES, 2, 1) / BLOCK)).astype(np.float32)


def blocks_of(plane: NDArray[np.number]) -> NDArray[np.number]:
    """Cut a plane into (rows, columns, BLOCK, BLOCK), repeating its edges as needed."""
    plane = padded(plane, multiple=BLOCK)
    return plane.reshape(-1, BLOCK, plane.shape[1] // BLOCK, BLOCK).swapaxes(1, 2)


def energies(blocks: NDArray[np.number], step: float) -> Floats:
    """Return the squared coefficients in squared steps, as (rows, columns, BLOCK²)."""
    coefficients = _DCT @ blocks.astype(np.float32) @ (_DCT.T / np.float32(step))
    return np.square(coefficients).reshape(*blocks.shape[:2], -1)


def detail_bits(blocks: NDArray[np.number], step: float) -> float:
    """Guess the bits of all but the blocks' means, which are cheap in any frame."""
    return float(np.log2(1 + energies(blocks, step)[..., 1:]).sum())
