"""Measuring a bare quantiser on a synthetic source, with its indices really range-coded."""

import math

import numpy as np

from lvqcodec.codebook.numbers import Indices, Vectors
from lvqcodec.entropy import Tables, Writer

Point = tuple[float, float]
"""Bits a sample, and decibels."""

DB_PER_BIT = 20 * math.log10(2)


def write_indices(writer: Writer, training: Indices, indices: Indices, size: int) -> None:
    """Code indices below `size` under the frequencies that they have in training.

    A symbol's time grows with its alphabet, so each index goes as a row and a place in the row.
    """
    side = math.isqrt(size) + 2
    counts = 8 * np.bincount(training, minlength=side**2) + (np.arange(side**2) < size)
    square, (rows, places) = counts.reshape(side, side), np.divmod(indices, side)
    writer.symbols(Tables(square.sum(axis=1)), np.zeros_like(rows), rows)
    writer.symbols(Tables(square), rows, places)


def rate_and_snr(writer: Writer, vectors: Vectors, decoded: Vectors) -> Point:
    """Give the bits per sample, and the SNR of a source of variance 1."""
    error = np.mean(np.square(vectors - decoded))
    return 8 * len(writer.finish()) / vectors.size, float(-10 * np.log10(error))


def snr_at(rate: float, curve: list[Point]) -> float | str:
    rates, snrs = zip(*sorted(curve), strict=True)
    return float(np.interp(rate, rates, snrs)) if rates[0] <= rate <= rates[-1] else "–"
