"""A codebook of the cubic lattice, made for one group of frames and sent with it.

Subbands are symmetric about zero, so a word is a point's magnitudes, and signs are sent as they
are. The words fill a cube; a coordinate on its far face goes on in a code of its own. Each word
has a reproduction vector, and a count in each class of log_scale.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.numbers import Indices, Points, Vectors
from lvqcodec.entropy import Coder, IntegerModel, Tables
from lvqcodec.entropy.integers import ONE

MAGNITUDE_UNIT = 512
MOST_LOG_SCALE = 31
"""A log scale is the bit length of a mean magnitude in 1 / MAGNITUDE_UNIT steps."""

_CLASSES = 14  # of log scale; the last takes all larger ones
FRACTION_BITS = 4
"""Reproduction vectors are in sixteenths of a step."""

_FACES = {1: 8, 2: 3, 3: 2}  # by dimension: the largest magnitude that a word holds
_MOST_ROOT = 1 << 16
_MOST_OFFSET = 7
_LEAST_ROOTS = 6  # a rarer word is not worth the bits of its centroid
_ROOT_ROUNDING = 0.6  # above a half, so that a word seen once gets a root of 1
_REST_BITS = 28
_SEARCHED_AT_ONCE = 1 << 16


@cache
def _words(dimension: int) -> Points:
    cube = np.indices([_FACES[dimension] + 1] * dimension, np.int32)
    return np.ascontiguousarray(cube.reshape(dimension, -1).T)


def _word_numbers(points: Points) -> Indices:
    face = _FACES[points.shape[1]]
    return np.minimum(np.abs(points), face) @ (face + 1) ** np.arange(points.shape[1])[::-1]


def _classes(log_scale: Indices) -> Indices:
    return np.minimum(log_scale, _CLASSES - 1)


def _movable(dimension: int, roots: Indices) -> NDArray[np.bool_]:
    """Mark the coordinates of words that may leave their lattice point."""
    words = _words(dimension)
    return (words > 0) & (words < _FACES[dimension]) & (roots.sum(axis=0) >= _LEAST_ROOTS)[:, None]


class WordHistogram:
    """How often each word is used in each class, and where its vectors lie."""

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension
        self.counts = np.zeros((_CLASSES, len(_words(dimension))), np.intp)
        self.sums = np.zeros(_words(dimension).shape)

    def add(self, vectors: Vectors, log_scale: Indices, points: Points) -> None:
        numbers, size = _word_numbers(points), len(self.sums)
        counts = np.bincount(_classes(log_scale) * size + numbers, minlength=self.counts.size)
        self.counts += counts.reshape(self.counts.shape)
        for axis in range(self.dimension):
            self.sums[:, axis] += np.bincount(numbers, np.abs(vectors[:, axis]), size)


@dataclass(frozen=True, eq=False)
class CubicBook:
    roots: Indices
    """(classes, words): half the square root of each count, whose error is then about constant."""
    offsets: Indices
    """(words, dimension): from each lattice point to its reproduction vector."""

    @classmethod
    def fitted(cls, histogram: WordHistogram) -> Self:
        roots = np.minimum(np.sqrt(histogram.counts) / 2 + _ROOT_ROUNDING, _MOST_ROOT).astype(
            np.intp
        )
        centroids = histogram.sums / np.maximum(histogram.counts.sum(axis=0), 1)[:, None]
        offsets = np.rint((centroids - _words(histogram.dimension)) * (1 << FRACTION_BITS))
        offsets = offsets.clip(-_MOST_OFFSET, _MOST_OFFSET).astype(np.intp)
        return cls(roots, offsets * _movable(histogram.dimension, roots))

    @cached_property
    def _tables(self) -> Tables:
        return Tables(32 * self.roots**2 + 1)

    def choose(
        self, vectors: Vectors, log_scale: Indices, rd_lambda: float, search: bool
    ) -> tuple[Points, float]:
        """Give points, and by how much they beat zeros in distortion + λ × bits.

        With the search they are the best by that cost, and without it the nearest.
        """
        words, sizes, classes = _words(vectors.shape[1]), np.abs(vectors), _classes(log_scale)
        levels = (words + self.offsets / (1 << FRACTION_BITS)).astype(np.float32)
        bits = self._tables.bits + np.count_nonzero(words, axis=1).astype(np.float32)
        if search:
            numbers = _cheapest_words(sizes, classes, levels, rd_lambda * bits)
        else:
            numbers = _word_numbers(np.rint(sizes).astype(np.int32))
        magnitudes, face = words[numbers], words.max()
        rests = np.rint(sizes - face).clip(min=0).astype(np.int32) * (magnitudes == face)
        values = levels[numbers] + rests
        spent = bits[classes, numbers].sum() + 2 * np.log2(1 + rests).sum()
        saving = np.vdot(values, 2 * sizes - values) - rd_lambda * spent
        return (magnitudes + rests) * np.sign(vectors).astype(np.int32), float(saving)

    def values(self, points: Points) -> NDArray[np.int64]:
        """Give the reproduction vectors, with FRACTION_BITS."""
        offsets = self.offsets[_word_numbers(points)]
        return (points.astype(np.int64) << FRACTION_BITS) + np.sign(points) * offsets

    def code_points(self, coder: Coder, log_scale: Indices, points: Points | None) -> Points:
        """Code words, then what lies beyond the cube, then signs."""
        words = _words(self.offsets.shape[1])
        coder.label(part="words")
        wanted = None if points is None else _word_numbers(points)
        coded = words.take(coder.symbols(self._tables, _classes(log_scale), wanted), 0).ravel()
        if not (signed := coded.nonzero()[0]).size:
            return coded.reshape(len(log_scale), -1)
        if (beyond := (coded == words[-1, 0]).nonzero()[0]).size:
            coder.label(part="escapes")
            rests = None if points is None else np.abs(points.take(beyond)) - words[-1, 0]
            coded[beyond] += _code_rests(coder, log_scale.take(beyond // words.shape[1]), rests)
        coder.label(part="signs")
        negative = None if points is None else (points.take(signed) < 0).astype(np.int32)
        coded[signed] *= 1 - 2 * coder.digits(np.full(len(signed), 2, np.int32), negative)
        return coded.reshape(len(log_scale), -1)


def _cheapest_words(
    sizes: Vectors, classes: Indices, levels: Vectors, rate_costs: NDArray[np.float32]
) -> Indices:
    charges, numbers = np.square(levels).sum(axis=1) + rate_costs, np.empty(len(sizes), np.intp)
    for start in range(0, len(sizes), _SEARCHED_AT_ONCE):
        part = slice(start, start + _SEARCHED_AT_ONCE)
        numbers[part] = (charges[classes[part]] - sizes[part] @ (2 * levels.T)).argmin(axis=1)
    return numbers


@cache
def _length_tables() -> Tables:
    """For each log scale, the law of a rest's length: the odds against ≥ k are k (k + 2 m) / 3 m².

    m is the expected rest: half a step more than the magnitudes nearby.
    """
    m = (MAGNITUDE_UNIT // 2 + (3 << np.arange(MOST_LOG_SCALE + 1)) // 4).astype(object)[:, None]
    k = (MAGNITUDE_UNIT * ((1 << np.arange(_REST_BITS)) - 1)).astype(object)
    tails = (3 * m * m << 30) // (3 * m * m + k * (k + 2 * m))
    return Tables(-np.diff(tails.astype(np.int64), append=0))


def _code_rests(coder: Coder, log_scale: Indices, rests: Points | None) -> Points:
    """Code rest + 1 as the place of its leading bit, then the bits below that."""
    wanted = None if rests is None else np.frexp(rests + 1)[1] - 1
    sizes = 1 << coder.symbols(_length_tables(), log_scale, wanted)
    places = coder.uniform(sizes, None if rests is None else rests + 1 - sizes)
    return (sizes - 1 + places).astype(np.int32)


def code_book(coder: Coder, dimension: int, book: CubicBook | None) -> CubicBook:
    """Write or read the roots, then the offsets."""
    roots = _code_roots(coder, dimension, None if book is None else book.roots)
    movable, offsets = _movable(dimension, roots), np.zeros(_words(dimension).shape, np.intp)
    wanted = None if book is None else book.offsets[movable]
    expected = np.full(np.count_nonzero(movable), ONE)
    offsets[movable] = IntegerModel(_MOST_OFFSET).code_signed(coder, expected, wanted)
    return CubicBook(roots, offsets)


def _code_roots(coder: Coder, dimension: int, wanted: Indices | None) -> Indices:
    """Code the words in shells of equal l1 norm, each expected to be as its inner neighbours."""
    words, model = _words(dimension), IntegerModel(_MOST_ROOT)
    inner = [
        _word_numbers(np.maximum(words - unit, 0)) for unit in np.eye(dimension, dtype=np.int32)
    ]
    roots, norms = np.full((_CLASSES, len(words)), _MOST_ROOT, np.intp), words.sum(axis=1)
    used = coder.number(_CLASSES + 1, None if wanted is None else _classes_in_use(wanted))
    roots[used:] = 0
    for norm in range(norms[-1] + 1):
        shell = np.flatnonzero(norms == norm)
        least = np.min([roots[:used, neighbours[shell]] for neighbours in inner], axis=0)
        expected = ONE * least // 2 if norm else np.full_like(least, 16 * ONE)
        if norm == 1:  # the lower the class, the further its zero word is ahead
            expected = expected >> (_CLASSES - 3 - np.arange(used)[:, None]).clip(min=0) // 2
        known = None if wanted is None else wanted[:used, shell].ravel()
        roots[:used, shell] = model.code(coder, expected.ravel() + 2, known).reshape(least.shape)
    return roots


def _classes_in_use(roots: Indices) -> int:
    return len(np.trim_zeros(roots.sum(axis=1), "b"))
