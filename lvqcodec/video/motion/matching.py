"""A quick, wide search for whole-sample motion, from which finer searches start."""

import numpy as np
from numpy.typing import NDArray

from lvqcodec.video.motion import _matching
from lvqcodec.video.motion.base import REFERENCE_BITS, Stored

BLOCK = _matching.BLOCK_SIDE
_BORDER = 16
_SMALLEST = 64  # halving stops once neither side is longer
_PEAKS = 3  # shifts that are tried on a screen
_TOP_RADIUS = 10  # of the full search there: reach against time

Bytes = NDArray[np.uint8]

Pyramid = list[Bytes]
"""A plane at its full size and at each half, padded to whole blocks and a border."""


def shrunk(plane: Stored, most_pixels: int) -> Stored:
    """Halve a plane until it is small enough."""
    while plane.size > most_pixels:
        plane = _matching.halve(plane)
    return plane


def pyramid_of(luma: Stored) -> Pyramid:
    levels = [luma]
    while max(levels[-1].shape) > _SMALLEST:
        levels.append(_matching.halve(levels[-1]))
    return [_matching.bordered_bytes(level, REFERENCE_BITS - 8, _BORDER) for level in levels]


def match(source: Pyramid, reference: Pyramid, in_halves: bool = False) -> NDArray[np.int32]:
    """Return each block's vector as (rows, columns, 2).

    The smallest level is searched in full, which spans about a quarter of the frame each way.
    `in_halves` stops at half size, which is four times quicker.
    """
    vectors, radius = np.zeros((_SMALLEST // BLOCK, _SMALLEST // BLOCK, 2), np.int32), _TOP_RADIUS
    for ours, theirs in zip(reversed(source), reversed(reference), strict=True):
        rows, columns = _grid(ours)
        guesses = np.ascontiguousarray(2 * vectors.repeat(2, 0).repeat(2, 1)[:rows, :columns])
        if in_halves and ours is source[0] and len(source) > 1:
            return guesses
        vectors = np.empty((rows, columns, 2), np.int32)
        _matching.match_blocks(ours, theirs, _BORDER, guesses, radius, vectors)
        radius = 1
    return vectors


def match_exactly(source: Pyramid, reference: Pyramid) -> NDArray[np.int32]:
    """The same for text, which looks alike at every place once it is halved.

    Phase correlation finds the shifts of what scrolls or is dragged, and each block tries them.
    """
    vectors, ours = match(source, reference), blocks_at(source).astype(np.int16)

    def errors(tried: NDArray[np.int32]) -> NDArray[np.int32]:
        return np.abs(ours - blocks_at(reference, tried)).sum(axis=(2, 3), dtype=np.int32)

    least = errors(vectors)
    for shift in [*reversed(_shifts(source[0], reference[0])), (0, 0)]:
        shifted = np.ascontiguousarray(np.broadcast_to(shift, vectors.shape), np.int32)
        error = errors(shifted)
        vectors[error <= least], least = shift, np.minimum(error, least)
    return vectors


def _shifts(source: Bytes, reference: Bytes) -> list[tuple[int, int]]:
    """Return the highest peaks of the phase correlation, the highest first."""
    ours, theirs = (np.fft.rfft2(plane.astype(np.float32)) for plane in (source, reference))
    cross = theirs * ours.conj()
    peaks = np.fft.irfft2(cross / (np.abs(cross) + 1), source.shape).ravel()
    best = np.argpartition(peaks, -_PEAKS)[-_PEAKS:]
    places, sides = np.unravel_index(best[np.argsort(-peaks[best])], source.shape), source.shape
    down, across = (
        (p + side // 2) % side - side // 2 for p, side in zip(places, sides, strict=True)
    )
    return list(zip(down.tolist(), across.tolist(), strict=True))


def blocks_at(pyramid: Pyramid, vectors: NDArray[np.int32] | None = None) -> Bytes:
    """Return the blocks, or those that a match points at, as (rows, columns, BLOCK, BLOCK)."""
    if vectors is None:
        vectors = np.zeros((*_grid(pyramid[0]), 2), np.int32)
    return _matching.displaced_blocks(pyramid[0], _BORDER, vectors)


def _grid(level: Bytes) -> list[int]:
    return [(side - 2 * _BORDER) // BLOCK for side in level.shape]
