"""A band as vectors: blocks of adjacent coefficients, row by row."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Shape

Number = TypeVar("Number", bound=np.generic)

Sites = tuple[slice, slice]
"""The places of one pass in a band's grid of vectors."""


def block_shape(dimension: int, tall: bool = False) -> Shape:
    """Shape a power of two as a square, or as two squares side by side or one above the other."""
    short = 1 << (dimension.bit_length() - 1) // 2
    return (dimension // short, short) if tall else (short, dimension // short)


def grid_shape(shape: Shape, block: Shape) -> Shape:
    return -(-shape[0] // block[0]), -(-shape[1] // block[1])


def to_vectors(band: NDArray[Number], block: Shape) -> NDArray[Number]:
    """Cut a band into (rows, columns, dimension); zeros fill the blocks that overhang it."""
    rows, columns = grid_shape(band.shape, block)
    padded = np.zeros((rows * block[0], columns * block[1]), band.dtype)
    padded[: band.shape[0], : band.shape[1]] = band
    blocks = padded.reshape(rows, block[0], columns, block[1]).swapaxes(1, 2)
    return blocks.reshape(rows, columns, block[0] * block[1])


def from_vectors(vectors: NDArray[Number], block: Shape, shape: Shape) -> NDArray[Number]:
    rows, columns = grid_shape(shape, block)
    blocks = vectors.reshape(rows, columns, *block).swapaxes(1, 2)
    return blocks.reshape(rows * block[0], columns * block[1])[: shape[0], : shape[1]]
