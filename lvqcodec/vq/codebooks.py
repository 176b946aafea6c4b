"""Training a codebook on any vectors, with the designs that the papers' schemes use."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lvqcodec.codebook.clustering import centroids, ecvq, full_search, lloyd, split_words
from lvqcodec.codebook.fitting import cell_means
from lvqcodec.codebook.kdtree import KdTree, build_kd_tree
from lvqcodec.codebook.kohonen import self_organise
from lvqcodec.codebook.lattice_tree import LatticeTree, reach
from lvqcodec.codebook.numbers import MISSING, Indices, Vectors, energies
from lvqcodec.codebook.tree_design import FullTree
from lvqcodec.codebook.unit_lattices import unit_lattice
from lvqcodec.errors import UsageError
from lvqcodec.vq.arguments import Reals, real_vectors, whole

_ROUNDS = 25  # of Lloyd's algorithm at each size: more take longer, and gain little
_TREE_DEPTH = 8
_REACH = reach(unit_lattice(1, dense=False), _TREE_DEPTH)
"""Designs see vectors about their mean, scaled to this largest magnitude: what a tree holds."""

_KOHONEN_BATCH = 64  # vectors a word in each pass: more fit better, and take longer
_LARGEST = 1e100


@dataclass(frozen=True)
class _Design:
    words: Vectors
    tree: KdTree | LatticeTree | None = None
    rate_costs: NDArray[np.float64] | int = 0
    """What each word's code length adds to its distortion."""


class Codebook:
    """A trained quantiser, as `train` gives it."""

    def __init__(self, design: _Design, centre: Reals, scale: float) -> None:
        self._design, self._centre, self._scale = design, centre, scale
        self.words: Reals = centre + scale * design.words.astype(np.float64)
        """The reproduction vectors, as (size, dimension)."""
        self.words.flags.writeable = False

    def __repr__(self) -> str:
        return f"<Codebook of {len(self.words)} words in {len(self._centre)} dimensions>"

    def quantise(self, vectors: ArrayLike) -> Indices:
        """Give each vector's word by the method's own rule: (..., dimension) in, (...) out."""
        given, design = _bounded(vectors, len(self._centre)), self._design
        rows = (given.reshape(-1, len(self._centre)) - self._centre) / self._scale
        found = np.full(len(rows), MISSING)
        if design.tree is not None:
            found = design.tree.locate(rows.clip(-2 * _REACH, 2 * _REACH).astype(np.float32))
        words = design.words.astype(np.float64)
        found[found == MISSING] = full_search(rows[found == MISSING], words, design.rate_costs)
        return found.reshape(given.shape[:-1])


def train(
    vectors: ArrayLike,
    size: int,
    *,
    seed: int = 0,
    method: str = "lbg",
    rd_lambda: float | None = None,
) -> Codebook:
    """Design a codebook. The same arguments give the same words.

    Args:
        vectors: The training set, as (..., dimension).
        size: The number of words. "ecvq" drops those that do not pay, and the two trees stop
            short if the vectors have too few distinct cells.
        seed: Of the random choices.
        method: "lbg", "ecvq", "kd", "kohonen" or "tree".
        rd_lambda: For "ecvq", the squared error of a vector that one bit is worth. By default
            it is the slope that high-resolution theory gives at the error of "lbg".
    """
    if not isinstance(method, str) or method not in _METHODS:
        raise UsageError(f"there is no method {method!r}: use one of {', '.join(_METHODS)}")
    if rd_lambda is not None and method != "ecvq":
        raise UsageError(f"rd_lambda is for the method 'ecvq', not for {method!r}")
    if rd_lambda is not None and not (isinstance(rd_lambda, Real) and 0 <= rd_lambda < math.inf):
        raise UsageError(f"rd_lambda must be a number from 0 up, not {rd_lambda!r}")
    given = _bounded(vectors)
    if given.ndim < 2 or not given.size:
        raise UsageError(f"vectors must have the shape (count, dimension), not {given.shape}")
    rows = given.reshape(-1, given.shape[-1])
    size = whole("size, which needs a vector for each word,", size, 1, len(rows))
    rng = np.random.default_rng(whole("seed", seed, 0, (1 << 64) - 1))
    centre = rows.mean(axis=0)
    scale = float(np.abs(rows - centre).max()) / (_REACH - 1) or 1.0
    scaled = ((rows - centre) / scale).astype(np.float32)
    design = _METHODS[method](scaled, size, rng)
    if method == "ecvq":
        design = _constrained(scaled, design.words, rd_lambda and rd_lambda / scale**2)
    return Codebook(design, centre, scale)


def _bounded(vectors: ArrayLike, dimension: int | None = None) -> Reals:
    given = real_vectors("vectors", vectors, dimension)
    if np.abs(given).max(initial=0) > _LARGEST:
        raise UsageError(f"vectors must lie within ±{_LARGEST:g}")
    return given


def _lbg(vectors: Vectors, size: int, rng: np.random.Generator) -> _Design:
    words = vectors.mean(axis=0, keepdims=True)
    while more := min(len(words), size - len(words)):
        words = lloyd(vectors, split_words(vectors, words, more, rng), _ROUNDS)
    for _ in range(_ROUNDS):  # words that no vector chooses are tried elsewhere
        used = np.unique(full_search(vectors, words))
        if len(used) == size:
            break
        words = lloyd(vectors, split_words(vectors, words[used], size - len(used), rng), _ROUNDS)
    return _Design(words)


def _constrained(vectors: Vectors, words: Vectors, rd_lambda: float | None) -> _Design:
    """At high resolution the error of a vector of n samples falls by 2 ln 2 / n of itself a bit."""
    if rd_lambda is None:
        error = float(energies(vectors - words[full_search(vectors, words)]).mean())
        rd_lambda = 2 * math.log(2) * error / vectors.shape[1]
    rd_lambda = min(rd_lambda, 1e3 * vectors.shape[1] * _REACH**2)  # here one word is left
    words, lengths = ecvq(vectors, words, rd_lambda, _ROUNDS)
    return _Design(words, rate_costs=rd_lambda * lengths)


def _kd(vectors: Vectors, size: int, rng: np.random.Generator) -> _Design:
    tree = build_kd_tree(vectors, 1 / 16, size, least_count=1, ways=2, hadamard=False)
    return _Design(cell_means(tree, vectors), tree)


def _kohonen(vectors: Vectors, size: int, rng: np.random.Generator) -> _Design:
    (words,) = deque(self_organise(vectors, size, "fair", _KOHONEN_BATCH * size, rng), maxlen=1)
    return _Design(centroids(vectors, full_search(vectors, words), words))


def _tree(vectors: Vectors, size: int, rng: np.random.Generator) -> _Design:
    tree = FullTree(unit_lattice(vectors.shape[1], dense=False), _TREE_DEPTH, vectors).grow_to(size)
    return _Design(cell_means(tree, vectors), tree)


_METHODS: Mapping[str, Callable[[Vectors, int, np.random.Generator], _Design]] = {
    "lbg": _lbg,
    "ecvq": _lbg,
    "kd": _kd,
    "kohonen": _kohonen,
    "tree": _tree,
}
