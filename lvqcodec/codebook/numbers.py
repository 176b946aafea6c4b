"""The arrays that codebooks work on, and the integers in which models hold them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lvqcodec.entropy import Tables

Vectors = NDArray[np.floating[Any]]
"""One vector a row, in single precision."""

Points = NDArray[np.int32]
"""One lattice point a row, at the lattice's integer scale."""

Indices = NDArray[np.intp]

MISSING = -1
"""The index of a vector whose cell has no codeword."""

WORD_UNIT = 64
"""A stored codeword counts in 1 / WORD_UNIT of the scale at which it is used."""

_EIGHTH_ROOTS = np.array([65536, 71468, 77936, 84990, 92682, 101070, 110218, 120194])


def scaled(value: ArrayLike, eighths: ArrayLike) -> NDArray[np.int64]:
    """Multiply by 2^(eighths / 8) in integers, rounding down."""
    octaves, rest = np.divmod(np.asarray(eighths, np.int64), 8)
    product = np.asarray(value, np.int64) * _EIGHTH_ROOTS[rest]
    return product << np.maximum(octaves - 16, 0) >> np.maximum(16 - octaves, 0)


def fixed_words(words: NDArray[np.floating]) -> NDArray[np.int16]:
    return np.rint(words * WORD_UNIT).clip(-32767, 32767).astype(np.int16)


def code_lengths(counts: NDArray[np.floating]) -> NDArray[np.uint8]:
    """Store each row of positive counts as code lengths in quarter bits, less the shortest."""
    ratios = counts.max(axis=-1, keepdims=True) / counts
    return np.rint(4 * np.log2(ratios)).clip(0, 96).astype(np.uint8)


def tables_of(lengths: NDArray[np.uint8]) -> Tables:
    """Turn stored code lengths back into distributions."""
    return Tables(scaled(1 << 26, -2 * lengths.astype(np.int64)))


def energies(vectors: NDArray[np.floating]) -> NDArray[np.float32]:
    return np.einsum("ij,ij->i", vectors, vectors)
