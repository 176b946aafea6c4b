"""Leaves that are split for one input: the branches that Ricordel and Labit add to a stump.

A split embeds the lattice about a leaf's word, at a scale of its own. Each vector of that leaf then
also takes a point of the embedded lattice, which is added to the word.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.book import ESCAPE, WORD, Choice, Codebook
from lvqcodec.codebook.escapes import PointCode
from lvqcodec.codebook.lattice_tree import CONTRACTION
from lvqcodec.codebook.numbers import MISSING, Indices, Points, Vectors, energies
from lvqcodec.entropy import Coder, IntegerModel
from lvqcodec.entropy.integers import ONE

_MOST_SPLITS = 255
_SCALES = 4
"""An embedded lattice has the scale 3^k / 3 steps, for a k below this."""

_SPREADS = 8
"""Its points' coordinates have a mean magnitude of about 2^k / ONE, for a k below this."""

_LEARNING_BITS = 12  # about what a split costs the adaptive tables; higher adds fewer


def leaves_of(choice: Choice) -> Indices:
    """Give each vector 0 for zero, 1 more than its word's number, or MISSING for an escape."""
    leaves = np.where(choice.kinds == ESCAPE, MISSING, 0)
    leaves[choice.kinds == WORD] = choice.words + 1
    return leaves


@dataclass(frozen=True)
class Splits:
    book: Codebook
    leaves: Indices
    scales: Indices
    spreads: Indices

    def choose(self, choice: Choice, vectors: Vectors) -> Points:
        """Give the nearest embedded point for each vector whose leaf is split."""
        places, splits = self._find(choice)
        errors = (vectors - self.book.reproductions(choice))[places]
        return self.book.lattice.nearest(errors / _factors(self.scales[splits]))

    def code(self, coder: Coder, code: PointCode, choice: Choice, points: Points | None) -> Points:
        spreads = self.spreads[self._find(choice)[1]]
        return code.code_expecting(coder, 1 << spreads, points)

    def add(self, values: NDArray[np.int64], choice: Choice, points: Points) -> None:
        """Add the points to the decoded vectors."""
        places, splits = self._find(choice)
        thrice = points * self.book.fine_spacing * CONTRACTION ** self.scales[splits, None]
        values[places] += thrice // CONTRACTION

    def _find(self, choice: Choice) -> tuple[Indices, Indices]:
        """List the vectors whose leaves are split, and the number of the split of each."""
        numbers = np.full(len(self.book.words) + 2, MISSING)  # the last is for escapes
        np.maximum.at(numbers, self.leaves, np.arange(len(self.leaves)))
        found = numbers[leaves_of(choice)]
        return np.flatnonzero(found != MISSING), found[found != MISSING]


def find_splits(
    book: Codebook, leaves: Indices, errors: Vectors, rd_lambda: float
) -> Splits | None:
    """Pick the leaves whose errors are worth the bits of a lattice, and the scale of each."""
    errors, leaves = errors[leaves != MISSING], leaves[leaves != MISSING]
    trials = [_trial(book, leaves, errors, scale, rd_lambda) for scale in range(_SCALES)]
    savings, means = np.swapaxes(trials, 0, 1)
    side_bits = math.log2((len(book.words) + 1) * _SCALES * _SPREADS) + _LEARNING_BITS
    best = savings.max(axis=0) - rd_lambda * side_bits
    split = np.argsort(-best, kind="stable")[: min((best > 0).sum(), _MOST_SPLITS)]
    if not len(split):
        return None
    scales = savings.argmax(axis=0)[split]
    spreads = np.rint(np.log2(np.maximum(ONE * means[scales, split], 1))).astype(np.intp)
    return Splits(book, split, scales, np.minimum(spreads, _SPREADS - 1))


def code_splits(coder: Coder, book: Codebook, splits: Splits | None) -> Splits | None:
    """Write or read the list of a band's splits, which may be None."""
    wanted = None if coder.reading else len(splits.leaves) if splits else 0
    if not (count := IntegerModel(_MOST_SPLITS).code_one(coder, ONE, wanted)):
        return None
    columns = (splits.leaves, splits.scales, splits.spreads) if splits else (None,) * 3
    sizes = len(book.words) + 1, _SCALES, _SPREADS
    coded = (coder.uniform(np.full(count, n), c) for n, c in zip(sizes, columns, strict=True))
    return Splits(book, *coded)


def _factors(scales: Indices) -> Vectors:
    return (CONTRACTION ** scales[:, None] / CONTRACTION).astype(np.float32)


def _trial(
    book: Codebook, leaves: Indices, errors: Vectors, scale: int, rd_lambda: float
) -> tuple[NDArray[np.floating], NDArray[np.floating]]:
    """Give for each leaf what a split at this scale saves, and its points' mean magnitude.

    The bits are those of a geometric law of that mean, and of the signs.
    """
    lattice, size, factor = book.lattice, len(book.words) + 1, _factors(np.array([scale]))
    points = lattice.nearest(errors / factor)
    gains = energies(errors) - energies(errors - factor * lattice.place(points))
    counts = np.bincount(leaves, minlength=size)
    sums = np.bincount(leaves, np.abs(points).sum(axis=1), size)
    means = np.maximum(sums / np.maximum(counts * lattice.dimension, 1), 1 / ONE**2)
    bits = counts * lattice.dimension * np.log2(1 + means) + sums * np.log2(1 + 1 / means)
    bits += np.bincount(leaves, np.count_nonzero(points, axis=1), size)
    return np.bincount(leaves, gains, size) - rd_lambda * bits, means
