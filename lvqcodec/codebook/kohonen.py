"""Kohonen's self-organising codebook: words with close addresses become close vectors.

Each training vector pulls its nearest word towards itself, and with it the words whose
addresses lie within a radius. The pull and the radius both shrink from pass to pass.
"""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from lvqcodec.codebook import _kohonen
from lvqcodec.codebook.numbers import Indices, Vectors

ORDERINGS: Mapping[str, float] = {"fair": 0.925, "none": 0.0, "strong": 0.95}
"""The radius's factor per pass: Cammarota and Poggi's S_N for their codes B, A and C."""

PASSES = 80
_FIRST_REACH = 1 / 4  # the radius starts as this part of the codebook: their 64 of 256
_FIRST_RATE, _LAST_RATE = 0.2, 0.005  # a higher first orders more; a lower last settles the words
_LONGEST_SWAP = 2  # longer swaps save more bits, and leave near addresses less alike


def self_organise(
    vectors: Vectors, size: int, ordering: str, batch: int, rng: np.random.Generator
) -> Iterator[Vectors]:
    """Yield the codebook after each of PASSES passes over `batch` vectors drawn at random."""
    columns = np.ascontiguousarray(vectors[rng.integers(len(vectors), size=size)].T)
    for number, rate in enumerate(np.geomspace(_FIRST_RATE, _LAST_RATE, PASSES), 1):
        radius = int(_FIRST_REACH * size * ORDERINGS[ordering] ** number)
        _kohonen.present(vectors[rng.integers(len(vectors), size=batch)], columns, rate, radius)
        yield columns.T.copy()


def tidied_order(pictures: Iterable[Indices], size: int) -> Indices:
    """Swap close words for as long as that brings the addresses of adjacent blocks closer.

    Once the radius is 0 the words drift past each other, and nothing in Kohonen's rule puts them
    back. A jump of d between adjacent addresses is taken to cost log(1 + d).
    """
    meetings = np.zeros((size, size))
    for addresses in pictures:
        for grid in addresses, addresses.T:
            np.add.at(meetings, (grid[1:], grid[:-1]), 1)
    meetings = (meetings + meetings.T) * (1 - np.eye(size))
    order = np.arange(size)
    jumps = np.abs(order[:, None] - order)
    jump_costs = np.log1p(jumps)
    while True:
        counts = meetings[np.ix_(order, order)]
        moves = counts @ jump_costs  # what each word would cost at each address
        moves -= moves.diagonal()[:, None].copy()
        changes = (moves + moves.T + 2 * counts * jump_costs) * (jumps <= _LONGEST_SWAP)
        if changes.min() > -1:
            return order
        pair = np.array(divmod(changes.argmin(), size))
        order[pair] = order[pair[::-1]]


def successive_distance(words: Vectors) -> float:
    """The paper's D1: the RMS difference, per component, between one word and the next."""
    return float(np.sqrt(np.mean(np.diff(words, axis=0) ** 2)))
