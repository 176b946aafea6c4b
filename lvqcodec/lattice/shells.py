"""The points of Z^n, D_n and E8 by norm, type and index, after Onno and Guillemot.

A point's type says how many of its coordinates are equal: (3, -1, 3, 0) has the type (2, 1, 1).
So the types are the partitions of n. The points of one norm and type are counted value by value,
with the parts not yet given a value as the state. These lattices only restrict which coordinates
are odd, so the odd values go first. Once their number is known, a point is one of the lattice's
parity words of that weight, an order of its odd values and an order of its even ones.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, product
from math import comb

import numpy as np

from lvqcodec.lattice import permutations
from lvqcodec.lattice.arrays import Indices, Integers
from lvqcodec.lattice.lattices import Lattice
from lvqcodec.lattice.multisets import Multisets, index_type

Partition = tuple[int, ...]


def partitions(total: int, largest: int) -> Iterator[Partition]:
    """List the ways to write `total` as a sum of falling parts, none above `largest`."""
    if total == 0:
        yield ()
    for first in range(min(total, largest), 0, -1):
        yield from ((first, *rest) for rest in partitions(total - first, first))


@cache
def shortest_vectors(lattice: Lattice) -> Integers:
    """List the steps from a point of Z^n, D_n or E8 to its first neighbours."""
    axes = np.eye(lattice.dimension, dtype=np.int32)
    for length in range(1, 5):
        steps = [
            np.array(signs) @ axes[places, :]
            for places in combinations(range(lattice.dimension), length)
            for signs in product((1, -1), repeat=length)
        ]
        vectors = np.array([*steps, *2 * axes, *-2 * axes] if length == 4 else steps, np.int32)
        if (inside := lattice.contains(vectors)).any():
            return vectors[inside]
    raise ValueError(f"{lattice.name} has no vector as short as 2")


class ParityWords:
    """The patterns of odd coordinates that a lattice allows, by weight and then as numbers."""

    def __init__(self, lattice: Lattice) -> None:
        self._bits = 1 << np.arange(lattice.dimension)
        every = (np.arange(1 << lattice.dimension)[:, None] & self._bits > 0).astype(np.int32)
        words = every[lattice.contains(every)]
        self.words = words[np.argsort(words.sum(axis=1), kind="stable")]
        self.counts = np.bincount(words.sum(axis=1), minlength=lattice.dimension + 1)
        """How many words have each weight."""
        self.starts = self.counts.cumsum() - self.counts
        self._numbers = np.zeros(len(every), np.intp)
        self._numbers[self.words @ self._bits] = np.arange(len(words))

    def number(self, points: Integers) -> Integers:
        return self._numbers[(points & 1) @ self._bits]


parity_words = cache(ParityWords)


class Shells:
    """The shells of the norm Σ |x|^power, up to `limit`."""

    def __init__(self, lattice: Lattice, power: int, limit: int) -> None:
        self.lattice, self.parities = lattice, parity_words(lattice)
        self.weights = tuple(k**power for k in range(limit + 1) if k**power <= limit)
        """What each magnitude adds to the norm."""
        dimension = lattice.dimension
        self.types = list(partitions(dimension, dimension))
        self._states = [p for total in range(dimension, -1, -1) for p in partitions(total, total)]
        self.with_part = np.zeros((len(self._states), dimension + 1), np.int32)
        """Adding a point's multiplicities one by one leads from the last row to its type."""
        signed = [sign * k for k in range(len(self.weights) - 1, 0, -1) for sign in (1, -1)]
        odd, even = [v for v in signed if v % 2], [v for v in signed if not v % 2]
        self._values = np.array([*odd, 0, *even, 0], np.int32)  # the first 0 stands for the word
        self._odd_values = len(odd)
        self._labels = np.zeros(len(signed) + 1, np.int32)  # negative values index from the end
        self._labels[self._values] = np.arange(len(self._values))
        self._labels[0] = len(self._values) - 1
        self._dtype = index_type(self.weights, dimension, limit)
        self._multisets = self._tabulate(limit)
        self.sizes: Indices = self._multisets.totals[: len(self.types)].T
        """The number of points, by norm and type."""

    def type_of(self, points: Integers) -> Integers:
        ordered = np.sort(points, axis=1).T
        states, run = np.full(len(points), len(self._states) - 1), np.ones(len(points), np.intp)
        for goes_on in ordered[1:] == ordered[:-1]:
            states = np.where(goes_on, states, self.with_part[states, run])
            run = run * goes_on + 1
        return self.with_part[states, run]

    def index(self, types: Integers, points: Integers) -> Indices:
        """Number each point among those of its norm and type."""
        labels, odd = self._labels[points], points & 1
        weight = odd.sum(axis=1)
        word = self.parities.number(points) - self.parities.starts[weight]
        order = permutations.rank(labels, self._dtype, 1 - odd)[0]
        return self._multisets.locate(types, labels) + order * self.parities.counts[weight] + word

    def point(self, norms: Integers, types: Integers, indices: Indices) -> Integers:
        """The inverse of `index`."""
        labels, places = self._multisets.find(types, norms, indices, self.lattice.dimension)
        even = (labels > self._odd_values).astype(np.int32)
        weight = self.lattice.dimension - even.sum(axis=1)
        choices = self.parities.counts[weight]
        words = self.parities.words[self.parities.starts[weight] + (places % choices).astype(int)]
        orders = permutations.rank(labels, self._dtype, even)[1]
        return self._values[permutations.unrank(labels, places // choices, orders, 1 - words)]

    def _tabulate(self, limit: int) -> Multisets:
        numbers = {parts: state for state, parts in enumerate(self._states)}
        after = np.zeros_like(self.with_part)
        odd, word, even = np.zeros((3, *after.shape), np.int64)
        for state, parts in enumerate(self._states):
            free = sum(parts)
            used = self.lattice.dimension - free
            after[state, 0], odd[state, 0], even[state, 0] = state, 1, 1
            word[state, 0] = self.parities.counts[used]
            for place, part in enumerate(parts):
                after[state, part] = numbers[parts[:place] + parts[place + 1 :]]
                self.with_part[after[state, part], part] = state
                odd[state, part], even[state, part] = comb(used + part, part), comb(free, part)
        values = self._values[:-1]
        ways = [odd if value % 2 else even if value else word for value in values]
        ends = np.array([len(parts) <= 1 for parts in self._states], int)
        weights = [self.weights[abs(value)] for value in values]
        return Multisets(weights, after, np.array(ways).astype(self._dtype), ends, limit)
