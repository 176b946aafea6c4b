"""The product code on Z^n: lp norm, then leader, permutation and signs."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import Coder
from lvqcodec.entropy.coder import Indices, Integers, bits_of
from lvqcodec.lattice.lattices import cubic
from lvqcodec.lattice.leaders import Leaders, Weights
from lvqcodec.lattice.multisets import cubic_shell_sizes
from lvqcodec.schemes.product.code import ProductCode, inhabited

NORM_LIMIT = 256
LARGEST_MAGNITUDE = 31
"""A vector beyond either limit escapes: the counting tables grow with the cube of the norm."""

_LIMIT_STRIDE = 16  # bands whose largest norms are this close share their tables

_leaders = lru_cache(maxsize=8)(Leaders)


@lru_cache(maxsize=256)
def shell_bits(weights: Weights, dimension: int) -> NDArray[np.float64]:
    """Give the logarithm of the size of each shell."""
    return np.log2(np.maximum(cubic_shell_sizes(weights, dimension, NORM_LIMIT), 1))


class LeaderCode(ProductCode):
    def __init__(self, weights: Weights, dimension: int, by_orbit: bool) -> None:
        """With `by_orbit` a leader is as likely as its orbit is large; else all are equally so."""
        super().__init__(cubic(dimension), weights, NORM_LIMIT, stride=1)
        self._by_orbit = by_orbit

    def position_bits(self) -> NDArray[np.floating]:
        return shell_bits(self.magnitude_weights, self.lattice.dimension)[:, None]

    def code_positions(self, coder: Coder, shells: Integers, points: Integers | None) -> Integers:
        limit = -(-int(shells.max()) // _LIMIT_STRIDE) * _LIMIT_STRIDE
        table = _leaders(self.magnitude_weights, self.lattice.dimension, limit)
        coder.label(part=None)
        code = _code_by_orbit if self._by_orbit else _code_by_number
        points, choices = code(coder, table, shells, points)
        if coder.ledger:
            orders, signs = map(bits_of, table.orbit_factors(points))
            leaders = bits_of(choices) - (orders + signs if self._by_orbit else 0)
            coder.ledger.itemise("part", leader=leaders, permutation=orders, signs=signs)
        return points


def _code_by_orbit(
    coder: Coder, table: Leaders, norms: Integers, points: Integers | None
) -> tuple[Integers, Indices]:
    """Give each leader, in order, an interval as long as its orbit, and code one place in it.

    So the leader takes log2(shell / orbit) bits, and its permutation and signs log2(orbit).
    """
    sizes = inhabited(table.shell_sizes[norms])
    if points is None:
        return table.point_in_orbit(*table.orbit_at(norms, coder.uniform(sizes, None))), sizes
    coder.uniform(sizes, table.orbit_start(points) + table.place_in_orbit(points))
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
