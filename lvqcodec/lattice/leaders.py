"""Points of Z^n as leader, permutation and signs, after Fonteles and Antonini.

A leader is a point's magnitudes in rising order, and its orbit is all the points that share it.
Under the l1 norm the leaders of a shell are the partitions of the norm into at most n parts.
Under an lp norm each magnitude k counts with the integer weight round(k^p / δ), and the same
recurrence still counts them. Leaders are numbered by falling largest coordinate, then by falling
second largest, and so on.
"""

from functools import cached_property, lru_cache
from math import comb

import numpy as np

from lvqcodec.lattice import permutations
from lvqcodec.lattice.arrays import Indices, Integers
from lvqcodec.lattice.multisets import Multisets, index_type

Weights = tuple[int, ...]
"""What each magnitude from 0 up adds to the norm: 0 first, then positive and never falling."""


def lp_weights(p: float, precision: float, largest: int) -> Weights:
    return tuple(int(k**p / precision + 0.5) for k in range(largest + 1))


class Leaders:
    """The shells of Z^dimension up to the norm `limit`, within the magnitudes that have weights."""

    def __init__(self, weights: Weights, dimension: int, limit: int) -> None:
        self._weights, self._dimension, self._limit = weights, dimension, limit
        self._largest = len(weights) - 1
        self._dtype = index_type(weights, dimension, limit)

    @property
    def leader_counts(self) -> Indices:
        """The partition function q(r, dimension), for each norm r."""
        return self._partitions.totals[self._dimension]

    @property
    def shell_sizes(self) -> Indices:
        return self._orbits.totals[self._dimension]

    def index(self, points: Integers) -> Indices:
        """Number each point among those of its shell, orbit by orbit."""
        return self.orbit_start(points) + self.place_in_orbit(points)

    def point(self, norms: Integers, indices: Indices) -> Integers:
        """The inverse of `index`."""
        return self.point_in_orbit(*self.orbit_at(norms, indices))

    def leader_index(self, points: Integers) -> Indices:
        """Number each point's leader among those of its shell."""
        return self._partitions.locate(self._all_free(points), self._labels(points))

    def leader_at(self, norms: Integers, indices: Indices) -> Integers:
        """The inverse of `leader_index`."""
        return self._find(self._partitions, norms, indices)[0]

    def orbit_start(self, points: Integers) -> Indices:
        """Count the points of the shell whose leaders precede each point's own."""
        return self._orbits.locate(self._all_free(points), self._labels(points))

    def orbit_at(self, norms: Integers, indices: Indices) -> tuple[Integers, Indices]:
        """Give the leader of the point at each index of its shell, and its place in the orbit."""
        return self._find(self._orbits, norms, indices)

    def orbit_factors(self, points: Integers) -> tuple[Indices, Indices]:
        """Count the permutations and the sign changes in each point's orbit."""
        orders = permutations.rank(np.abs(points), self._dtype)[1]
        return orders, 1 << np.count_nonzero(points, axis=1).astype(self._dtype)

    def place_in_orbit(self, points: Integers) -> Indices:
        """Join each point's permutation index with a sign bit for each non-zero coordinate."""
        places = permutations.rank(np.abs(points), self._dtype)[0]
        for column in points.T:
            rows = np.flatnonzero(column)
            places[rows] = 2 * places[rows] + (column[rows] < 0)
        return places

    def point_in_orbit(self, leaders: Integers, places: Indices) -> Integers:
        """The inverse of `place_in_orbit`."""
        orders, sign_changes = self.orbit_factors(leaders)
        points = permutations.unrank(leaders, places // sign_changes, orders)
        signs = places % sign_changes
        for column in points.T[::-1]:
            rows = np.flatnonzero(column)
            column[rows[signs[rows] & 1 == 1]] *= -1
            signs[rows] >>= 1
        return points

    @cached_property
    def _partitions(self) -> Multisets:
        return self._tabulate(np.tri(self._dimension + 1, dtype=object))

    @cached_property
    def _orbits(self) -> Multisets:
        return self._tabulate(_signed_placings(self._dimension))

    def _tabulate(self, ways: Indices) -> Multisets:
        """The state is the number of free coordinates. `ways` is indexed by it and by copies."""
        free, copies = np.indices(ways.shape)
        weights = self._weights[:0:-1]
        # Each coordinate used so far has cost at least the present weight.
        least_spent = np.multiply.outer(weights, self._dimension - free + copies)
        reachable = np.where(least_spent <= self._limit, ways, 0).astype(self._dtype)
        after = np.maximum(free - copies, 0)
        return Multisets(weights, after, reachable, np.ones(len(ways), int), self._limit)

    def _find(
        self, table: Multisets, norms: Integers, indices: Indices
    ) -> tuple[Integers, Indices]:
        labels, places = table.find(self._all_free(norms), norms, indices, self._dimension)
        return self._largest - labels[:, ::-1], places

    def _labels(self, points: Integers) -> Integers:
        return self._largest - np.abs(points)

    def _all_free(self, rows: Integers) -> Integers:
        return np.full(len(rows), self._dimension)


@lru_cache(maxsize=8)
def _signed_placings(dimension: int) -> Indices:
    counts = range(dimension + 1)
    return np.array([[comb(free, m) << m for m in counts] for free in counts], object)
