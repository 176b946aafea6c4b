"""Unstructured codebooks: full search, and design by the generalised Lloyd algorithm."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.numbers import Indices, Vectors, energies

_COSTS_AT_ONCE = 1 << 18  # so that they stay in the processor's cache


def full_search(
    vectors: Vectors, words: Vectors, rate_costs: NDArray[np.floating] | int = 0
) -> Indices:
    """Return for each vector the word of least squared distance + its rate cost, λ × bits."""
    offsets, doubled = (energies(words) + rate_costs).astype(words.dtype), -2 * words.T
    batch = max(_COSTS_AT_ONCE // len(words), 1)
    found = np.empty(len(vectors), np.intp)
    for start in range(0, len(vectors), batch):
        costs = vectors[start : start + batch] @ doubled
        costs += offsets
        found[start : start + batch] = costs.argmin(axis=1)
    return found


def centroids(vectors: Vectors, cells: Indices, fallback: Vectors) -> Vectors:
    """Average each cell's vectors. A cell with none keeps its row of `fallback`."""
    counts = np.bincount(cells, minlength=len(fallback))[:, None]
    sums = np.stack([np.bincount(cells, column, len(fallback)) for column in vectors.T], axis=1)
    return np.where(counts > 0, sums / np.maximum(counts, 1), fallback).astype(np.float32)


def lbg(
    vectors: Vectors, bits: int, rng: np.random.Generator, rounds: int = 6
) -> Iterator[Vectors]:
    """Yield Linde, Buzo and Gray's codebooks of 2, 4, ... 2^bits words, by splitting."""
    words = vectors.mean(axis=0, keepdims=True)
    for _ in range(bits):
        words = lloyd(vectors, split_words(vectors, words, len(words), rng), rounds)
        yield words


def split_words(vectors: Vectors, words: Vectors, count: int, rng: np.random.Generator) -> Vectors:
    """Add so many words, each beside an old one.

    They are drawn by distortion, so that none is spent on a cell that is empty or already exact.
    """
    cells = full_search(vectors, words)
    errors = energies(vectors - words[cells]).astype(np.float64) + 1e-12
    drawn = rng.choice(len(vectors), count, p=errors / errors.sum())
    return np.concatenate([words, (3 * words[cells[drawn]] + vectors[drawn]) / 4])


def lloyd(vectors: Vectors, words: Vectors, rounds: int) -> Vectors:
    """Move each word to the centroid of the vectors nearest to it, so many times at most."""
    for _ in range(rounds):
        words, last = centroids(vectors, full_search(vectors, words), words), words
        if np.array_equal(words, last):
            break
    return words


def ecvq(
    vectors: Vectors, words: Vectors, rd_lambda: float, rounds: int = 12
) -> tuple[Vectors, NDArray[np.float64]]:
    """Improve a codebook for least distortion + λ × entropy; return it and its code lengths.

    This is Chou, Lookabaugh and Gray's design. Words that no vector chooses are dropped.
    """
    lengths = np.zeros(len(words))
    for _ in range(rounds):
        cells = full_search(vectors, words, rd_lambda * lengths)
        counts = np.bincount(cells, minlength=len(words))
        words = centroids(vectors, cells, words)[counts > 0]
        lengths = np.log2(len(vectors) / counts[counts > 0])
    return words, lengths
