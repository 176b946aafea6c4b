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
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import DTypeLike, NDArray

from lvqcodec.entropy.coder import Indices, Integers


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
    return np.int64 if largest * dimension < 2.0**61 else object


@dataclass
class _Walk:
    """How far each of a batch of multisets has come."""

    states: Integers
    left: Integers
    """The norm still to be spent."""
    orbits: Indices
    """The product of the ways taken so far."""


class Multisets:
    def __init__(
        self, weights: Sequence[int], after: Integers, ways: Indices, ends: Integers, limit: int
    ) -> None:
        """Tabulate norms up to `limit`.

        `after` is indexed by state and copies; `ways` by value, state and copies, with 0 for what
        is not allowed. `ends` is 1 for the states in which zeros may fill the rest.
        """
        self._weights, self._after, self._ways = np.array(weights, np.int64), after, ways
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
        norms = np.append(self._weights, 0)[labels].sum(axis=1)
        walk = self._start(states, norms)
        behind = np.zeros_like(walk.orbits)
        for value, weight in enumerate(self._weights):
            rows = np.flatnonzero(walk.left >= weight)
            copies = (labels[rows] == value).sum(axis=1)
            for fewer in range(copies.max(initial=0)):
                passing = rows[copies > fewer]
                behind[passing] += self._branch(walk, passing, value, fewer)
            self._advance(walk, rows, value, copies)
        return self.totals[states, norms] - behind - walk.orbits

    def find(
        self, states: Integers, norms: Integers, indices: Indices, length: int
    ) -> tuple[Integers, Indices]:
        """Give the multiset that owns each index, as sorted labels, and the place in its run."""
        walk = self._start(states, norms)
        behind = self.totals[states, norms] - 1 - indices
        labels = np.full((len(norms), length), len(self._weights), np.int32)
        filled = np.zeros(len(norms), np.intp)
        for value, weight in enumerate(self._weights):
            rows = passing = np.flatnonzero(walk.left >= weight)
            filled_before = filled[rows]
            for copies in count():
                branch = self._branch(walk, passing, value, copies)
                beyond = behind[passing] >= branch
                if not (passing := passing[beyond]).size:
                    break
                behind[passing] -= branch[beyond]
                labels[passing, filled[passing]] = value
                filled[passing] += 1
            self._advance(walk, rows, value, filled[rows] - filled_before)
        return labels, walk.orbits - 1 - behind

    def _start(self, states: Integers, norms: Integers) -> _Walk:
        return _Walk(states.copy(), norms.astype(np.int64), np.ones(len(norms), self._ways.dtype))

    def _branch(self, walk: _Walk, rows: Integers, value: int, copies: int) -> Indices:
        """Count the indices that lie behind the decision for so many copies."""
        states, left = walk.states[rows], walk.left[rows] - copies * self._weights[value]
        completions = self._counts[value + 1, self._after[states, copies], left]
        return walk.orbits[rows] * self._ways[value, states, copies] * completions

    def _advance(self, walk: _Walk, rows: Integers, value: int, copies: Integers) -> None:
        states = walk.states[rows]
        walk.orbits[rows] *= self._ways[value, states, copies]
        walk.states[rows] = self._after[states, copies]
        walk.left[rows] -= copies * self._weights[value]
