"""Kohonen's self-organising codebook: words with close addresses become close vectors.

Each training vector pulls its nearest word towards itself, and with it the words whose
addresses lie within a radius. The pull and the radius both shrink from pass to pass.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from lvqcodec.codebook import _kohonen
from lvqcodec.codebook.numbers import Vectors

ORDERINGS: Mapping[str, float] = {"fair": 0.925, "none": 0.0, "strong": 0.95}
"""The radius's factor per pass: Cammarota and Poggi's S_N for their codes B, A and C."""

PASSES = 80
_FIRST_RADIUS = 64
_FIRST_RATE, _LAST_RATE = 0.2, 0.005


def self_organise(
    vectors: Vectors, size: int, ordering: str, batch: int, rng: np.random.Generator
) -> Iterator[Vectors]:
    """Yield the codebook after each of PASSES passes over `batch` vectors drawn at random."""
    columns = np.ascontiguousarray(vectors[rng.integers(len(vectors), size=size)].T)
    for number, rate in enumerate(np.geomspace(_FIRST_RATE, _LAST_RATE, PASSES), 1):
        radius = int(_FIRST_RADIUS * ORDERINGS[ordering] ** number)
        _kohonen.present(vectors[rng.integers(len(vectors), size=batch)], columns, rate, radius)
        yield columns.T.copy()


def successive_distance(words: Vectors) -> float:
    """The paper's D1: the RMS difference, per component, between one word and the next."""
    return float(np.sqrt(np.mean(np.diff(words, axis=0) ** 2)))
