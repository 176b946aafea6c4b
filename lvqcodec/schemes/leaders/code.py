"""The product code on Z^n: lp norm, then leader, permutation and signs."""

from typing import NamedTuple

import numpy as np

from lvqcodec.entropy import Coder, Tables
from lvqcodec.entropy.coder import Indices, Integers, bits_of
from lvqcodec.lattice.halving import (
    HalvedShells,
    affordable_norm,
    exact_shell_sizes,
    leaders_up_to,
)
from lvqcodec.lattice.lattices import cubic
from lvqcodec.lattice.leaders import Leaders, Weights
from lvqcodec.lattice.multisets import cubic_shell_sizes
from lvqcodec.schemes.leaders.norms import (
    EMPTY,
    class_of,
    code_norms,
    exact_log_sizes,
    place_counts,
)
from lvqcodec.schemes.parts.product.code import ShellCode, inhabited, size_bits


class Reach(NamedTuple):
    """A vector escapes if it passes this magnitude or this norm."""

    magnitude: int
    norm: int
    work: int
    """The operations that one table of leaders may take."""


class LeaderCode(ShellCode):
    """The shells that tables of leaders reach, with every norm a symbol: `shells=short`."""

    reach = Reach(31, 256, 6_000_000)

    def __init__(self, weights: Weights, dimension: int, by_orbit: bool) -> None:
        """With `by_orbit` a leader is as likely as its orbit is large; else all are equally so."""
        limit = self._limit(weights, dimension)
        super().__init__(cubic(dimension), weights, limit, stride=1)
        self._by_orbit, self._sizes = by_orbit, cubic_shell_sizes(weights, dimension, limit)
        self.position_bits = size_bits(self._sizes[:, None])

    def code_positions(self, coder: Coder, shells: Integers, points: Integers | None) -> Integers:
        table = leaders_up_to(self.magnitude_weights, self.lattice.dimension, int(shells.max()))
        coder.label(part=None)
        code = _code_by_orbit if self._by_orbit else _code_by_number
        points, choices = code(coder, table, shells, points)
        if coder.ledger:
            orders, signs = map(bits_of, table.orbit_factors(points))
            leaders = bits_of(choices) - (orders + signs if self._by_orbit else 0)
            coder.ledger.itemise("part", leader=leaders, permutation=orders, signs=signs)
        return points

    def _limit(self, weights: Weights, dimension: int) -> int:
        return affordable_norm(weights, dimension, self.reach.norm, self.reach.work)


class FullLeaderCode(LeaderCode):
    """Larger shells by halving, and norms by class: `shells=full`."""

    reach = Reach(127, 4080, 1_000_000)

    def __init__(self, weights: Weights, dimension: int, by_orbit: bool) -> None:
        super().__init__(weights, dimension, by_orbit)
        self._halved = HalvedShells(weights, self.reach.norm, self.reach.work)
        self.class_width = width = weights[1]
        self.classes = np.append(class_of(np.arange(self.escape), width), self.reach.norm + 1)
        if width > 1:
            logs = np.where(self._sizes, 8 * self.position_bits[:, 0], EMPTY).astype(np.int64)
            bits = Tables(place_counts(logs, width)).bits.ravel()
            self.place_bits[:-1] = bits[width // 2 :][: self.escape]

    @property
    def family(self) -> tuple[int, ...]:
        return (self.lattice.dimension,)

    def code_shells(self, coder: Coder, classes: Integers, shells: Integers | None) -> Integers:
        coded = np.where(classes == self.classes[-1], self.escape, 0)
        inside, width = (classes > 0) & (coded == 0), self.class_width
        if not inside.any():
            return coded
        inhabited(classes[inside] <= self.classes[-2])
        norms = classes[inside]
        if width > 1:
            end = int(self.classes.searchsorted(norms.max(), "right"))
            sizes = exact_shell_sizes(self.magnitude_weights, self.lattice.dimension, end - 1)
            counts = place_counts(exact_log_sizes(sizes[:end]), width)
            norms = code_norms(coder, counts, norms, None if shells is None else shells[inside])
        coded[inside] = norms
        inhabited(norms < self.escape)
        return coded

    def code_positions(self, coder: Coder, shells: Integers, points: Integers | None) -> Integers:
        dimension = self.lattice.dimension
        coded = np.empty((len(shells), dimension), np.int64)
        if (short := shells <= self._halved.leader_limit(dimension)).any():
            wanted = None if points is None else points[short]
            coded[short] = super().code_positions(coder, shells[short], wanted)
        if (norms := shells[~short]).size:
            coder.label(part="halves")
            sizes = inhabited(self._halved.sizes(dimension, norms))
            if points is None:
                coded[~short] = self._halved.point(dimension, norms, coder.uniform(sizes, None))
            else:
                coded[~short] = points[~short]
                coder.uniform(sizes, self._halved.index(points[~short]))
        return coded

    def _limit(self, weights: Weights, dimension: int) -> int:
        return min(dimension * weights[-1], self.reach.norm)


def _code_by_orbit(
    coder: Coder, table: Leaders, norms: Integers, points: Integers | None
) -> tuple[Integers, Indices]:
    """Give each leader, in order, an interval as long as its orbit, and code one place in it.

    So the leader takes log2(shell / orbit) bits, and its permutation and signs log2(orbit).
    """
    sizes = inhabited(table.shell_sizes[norms])
    if points is None:
        return table.point(norms, coder.uniform(sizes, None)), sizes
    coder.uniform(sizes, table.index(points))
    return points, sizes


def _code_by_number(
    coder: Coder, table: Leaders, norms: Integers, points: Integers | None
) -> tuple[Integers, Indices]:
    """Code the leader's index in a fixed length, then the place in its orbit."""
    counts = inhabited(table.leader_counts[norms])
    indices = coder.uniform(counts, None if points is None else table.leader_index(points))
    leaders = table.leader_at(norms, indices)
    orders, sign_changes = table.orbit_factors(leaders)
    places = coder.uniform(
        orders * sign_changes, None if points is None else table.place_in_orbit(points)
    )
    return table.point_in_orbit(leaders, places) if points is None else points, counts
