"""Numbering the points of Z^n on shells that are too large for tables of leaders.

Those tables take time with the cube of the norm. But a point of norm r is two halves, of norms k
and r - k, so a shell of N_n(r) points is a run of N_{n/2}(k) × N_{n/2}(r - k) points for each k.
Halving goes on until leaders can number the pieces. The index is as long either way.
"""

from bisect import bisect_right
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from lvqcodec.lattice.arrays import Indices, Integers
from lvqcodec.lattice.leaders import Leaders, Weights

_NORM_STRIDE = 16  # shells whose norms are this close share their tables

_leaders = lru_cache(maxsize=16)(Leaders)


def leaders_up_to(weights: Weights, dimension: int, norm: int) -> Leaders:
    """Give tables that reach at least this norm."""
    limit = -(-norm // _NORM_STRIDE) * _NORM_STRIDE
    return _leaders(weights[: max(bisect_right(weights, limit), 2)], dimension, limit)


@lru_cache(maxsize=256)
def affordable_norm(weights: Weights, dimension: int, most_norm: int, most_work: int) -> int:
    """Find the largest norm whose tables of leaders take at most so many operations."""

    def work(limit: int) -> int:
        return limit * sum(min(dimension, limit // weight) ** 2 for weight in weights[1:])

    limits = range(0, most_norm + 1, _NORM_STRIDE)
    return limits[bisect_right(limits, most_work, key=work) - 1]


def exact_shell_sizes(weights: Weights, dimension: int, norm: int) -> Indices:
    """Count the points of each norm, up to at least this one, in Python's integers."""
    return _powered(weights, dimension, 1 << norm.bit_length())


@lru_cache(maxsize=64)
def _powered(weights: Weights, dimension: int, terms: int) -> Indices:
    """Expand F = P^n, where P = 1 + 2 Σ x^w counts one coordinate.

    F' P = n F P' gives each coefficient from the earlier ones: r F_r = Σ ((n + 1) w - r) P_w F_r-w.
    """
    distinct, copies = np.unique(weights[1:], return_counts=True)
    sizes = np.zeros(terms, object)
    sizes[0] = 1
    for norm in range(int(distinct[0]), terms):
        fitting = distinct[: distinct.searchsorted(norm, "right")]
        factors = ((dimension + 1) * fitting - norm) * 2 * copies[: len(fitting)]
        sizes[norm] = factors.astype(object) @ sizes[norm - fitting] // norm
    return sizes


class HalvedShells:
    """The shells of Z^n, for n a power of two. `most_work` must afford every norm at n = 1."""

    def __init__(self, weights: Weights, most_norm: int, most_work: int) -> None:
        self._weights, self._bounds = weights, (most_norm, most_work)

    def leader_limit(self, dimension: int) -> int:
        """The largest norm at which a point is not halved."""
        return affordable_norm(self._weights, dimension, *self._bounds)

    def sizes(self, dimension: int, norms: Integers) -> Indices:
        return exact_shell_sizes(self._weights, dimension, int(norms.max()))[norms]

    def index(self, points: Integers) -> Indices:
        """Number each point among those of its norm."""
        dimension, norms = points.shape[1], self._norms(points)
        indices, short = np.zeros(len(points), object), norms <= self.leader_limit(dimension)
        if short.any():
            table = leaders_up_to(self._weights, dimension, int(norms[short].max()))
            indices[short] = table.index(points[short]).astype(object)
        if (rows := np.flatnonzero(~short)).size:
            halves = points[rows].reshape(-1, dimension // 2)
            pairs = self._norms(halves).reshape(-1, 2), self.index(halves).reshape(-1, 2)
            for row, (k, _), (first, second), (starts, seconds) in zip(
                rows, *pairs, self._runs(dimension, norms[rows]), strict=True
            ):
                indices[row] = starts[k] + first * seconds[k] + second
        return indices

    def point(self, dimension: int, norms: Integers, indices: Indices) -> Integers:
        """The inverse of `index`."""
        points = np.zeros((len(norms), dimension), np.int64)
        short = norms <= self.leader_limit(dimension)
        if short.any():
            table = leaders_up_to(self._weights, dimension, int(norms[short].max()))
            points[short] = table.point(norms[short], indices[short])
        if (rows := np.flatnonzero(~short)).size:
            half_norms, half_indices = [], []
            for row, (starts, seconds) in zip(
                rows, self._runs(dimension, norms[rows]), strict=True
            ):
                k = bisect_right(starts, indices[row]) - 1
                half_norms += [k, norms[row] - k]
                half_indices += divmod(indices[row] - starts[k], seconds[k])
            halves = self.point(
                dimension // 2, np.array(half_norms), np.array(half_indices, object)
            )
            points[rows] = halves.reshape(-1, dimension)
        return points

    def _norms(self, points: Integers) -> Integers:
        return np.array(self._weights)[np.abs(points)].sum(axis=1)

    def _runs(self, dimension: int, norms: Integers) -> Iterator[tuple[Indices, Indices]]:
        """Give by the first half's norm where its run starts, and the number of second halves."""
        sizes = exact_shell_sizes(self._weights, dimension // 2, int(norms.max()))
        for norm in norms:
            lengths = sizes[: norm + 1] * sizes[norm::-1]
            yield lengths.cumsum() - lengths, sizes[norm::-1]
