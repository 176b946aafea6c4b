"""Counting and numbering the multisets of a given norm, with no list of them.

Take the values in a fixed order, and decide for each how many copies of it the multiset has.
What may follow depends only on the norm that is left and on a small state, such as the number
of coordinates still free. So one table counts the completions,

    count(v, s, r) = Σ_m ways(v, s, m) × count(v + 1, after(s, m), r - m × weight(v)),

and a multiset's index is the number of completions that its decisions passed over. Where `ways`
is 1 this is the partition function, and numbers multisets. Where it counts the placings of the m
copies, each multiset owns a run of indices as long as its orbit: the points that it stands for.

Multisets with more copies of earlier values come first. One is given as a row of labels: the
number of each member's value in the order, with `len(weights)` for the zeros that fill the row.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike, NDArray

from lvqcodec.lattice import _multisets
from lvqcodec.lattice.arrays import Indices, Integers


def cubic_shell_sizes(weights: Sequence[int], dimension: int, limit: int) -> NDArray[np.float64]:
    """Count roughly the points of Z^dimension of each norm, where magnitude k weighs weights[k]."""
    power = 2.0 * np.bincount(weights, minlength=limit + 1)[: limit + 1]
    power[0] -= 1  # zero has no sign
    sizes = np.eye(1, limit + 1)[0]
    for bit in f"{dimension:b}":
        sizes = np.convolve(sizes, sizes)[: limit + 1]
        if bit == "1":
            sizes = np.convolve(sizes, power)[: limit + 1]
    return sizes


def index_type(weights: Sequence[int], dimension: int, limit: int) -> DTypeLike:
    """Choose machine integers where they are sure to hold every index. Both types are exact."""
    largest = cubic_shell_sizes(weights, dimension, limit).max()
    return np.int64 if largest < 2.0**61 / dimension else object


class Multisets:
    def __init__(
        self, weights: Sequence[int], after: Integers, ways: Indices, ends: Integers, limit: int
    ) -> None:
        """Tabulate norms up to `limit`.

        `after` is indexed by state and copies; `ways` by value, state and copies, with 0 for what
        is not allowed. `ends` is 1 for the states in which zeros may fill the rest.
        """
        self._weights, self._after = np.array(weights, np.intp), after.astype(np.int32)
        self._ways = ways
        self._counts = np.zeros((len(weights) + 1, len(after), limit + 1), ways.dtype)
        self._counts[-1, :, 0] = ends.tolist()
        for value in reversed(range(len(weights))):
            for copies in np.flatnonzero(ways[value].any(axis=0)):
                spent = copies * weights[value]
                states = np.flatnonzero(ways[value, :, copies])
                rest = self._counts[value + 1, after[states, copies], : max(limit + 1 - spent, 0)]
                self._counts[value, states, spent:] += ways[value, states, copies, None] * rest

    @property
    def totals(self) -> Indices:
        """The number of indices, by first state and norm."""
        return self._counts[0]

    def locate(self, states: Integers, labels: Integers) -> Indices:
        """Give the first index of each multiset's run."""
        ordered = np.sort(labels.astype(np.int32, order="C"), axis=1)
        norms = np.append(self._weights, 0)[ordered].sum(axis=1)
        starts = np.zeros(len(labels), self._ways.dtype)
        _multisets.locate(*self._tables(states, norms), ordered, starts)
        return starts

    def find(
        self, states: Integers, norms: Integers, indices: Indices, length: int
    ) -> tuple[Integers, Indices]:
        """Give the multiset that owns each index, as sorted labels, and the place in its run."""
        labels = np.full((len(norms), length), len(self._weights), np.int32)
        places = indices.astype(self._ways.dtype)
        _multisets.find(*self._tables(states, norms), labels, places)
        return labels, places

    def _tables(
        self, states: Integers, norms: Integers
    ) -> tuple[Integers, Integers, Indices, Indices, Integers, Integers]:
        """List what both walks start from, having checked that they stay within the table."""
        if not self.totals[states, norms].all():
            raise ValueError("no multiset has that norm")
        starts = states.astype(np.intp), norms.astype(np.intp)
        return self._weights, self._after, self._ways, self._counts, *starts
