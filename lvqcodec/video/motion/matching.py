"""A quick, wide search for whole-sample motion, from which finer searches start."""

import numpy as np
from numpy.typing import NDArray

from lvqcodec.video.motion._matching import match_blocks
from lvqcodec.video.motion.base import LEVEL, Stored
from lvqcodec.video.motion.padding import padded

BLOCK = 8
_BORDER = 16
_SMALLEST = 64  # halving stops once neither side is longer
_TOP_RADIUS = 10

Pyramid = list[NDArray[np.uint8]]
"""A plane at its full size and at each half, padded to whole blocks and a border."""


def halve(plane: Stored) -> Stored:
    """Average each 2×2 samples."""
    plane = padded(plane, multiple=2)
    rows = plane[::2] + plane[1::2] >> 1
    return rows[:, ::2] + rows[:, 1::2] + 1 >> 1


def pyramid_of(luma: Stored) -> Pyramid:
    levels = [luma]
    while max(levels[-1].shape) > _SMALLEST:
        levels.append(halve(levels[-1]))
    return [padded((level // LEVEL + 128).astype(np.uint8), _BORDER, BLOCK) for level in levels]


def match(source: Pyramid, reference: Pyramid) -> NDArray[np.int32]:
    """Return each block's vector as (rows, columns, 2).

    The smallest level is searched in full, which spans about a quarter of the frame each way.
    """
    vectors, radius = np.zeros((_SMALLEST, _SMALLEST, 2), np.int32), _TOP_RADIUS
    for ours, theirs in zip(reversed(source), reversed(reference), strict=True):
        rows, columns = ((side - 2 * _BORDER) // BLOCK for side in ours.shape)
        guesses = 2 * vectors[np.arange(rows)[:, None] // 2, np.arange(columns) // 2]
        vectors = np.empty((rows, columns, 2), np.int32)
        match_blocks(ours, theirs, _BORDER, guesses, radius, vectors)
        radius = 1
    return vectors
