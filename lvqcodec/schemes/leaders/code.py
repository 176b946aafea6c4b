"""The product code on Z^n: lp norm, then leader, permutation and signs."""

from functools import lru_cache

from lvqcodec.entropy import Coder
from lvqcodec.entropy.coder import Indices, Integers, bits_of
from lvqcodec.lattice.lattices import cubic
from lvqcodec.lattice.leaders import Leaders, Weights
from lvqcodec.lattice.multisets import cubic_shell_sizes
from lvqcodec.schemes.parts.product.code import Floats, ShellCode, inhabited, size_bits

NORM_LIMIT = 256
LARGEST_MAGNITUDE = 31
"""A vector beyond either limit escapes."""

_LIMIT_STRIDE = 16  # bands whose largest norms are this close share their tables
_MOST_WORK = 6_000_000

_leaders = lru_cache(maxsize=8)(Leaders)


@lru_cache(maxsize=256)
def _position_bits(weights: Weights, dimension: int) -> Floats:
    return size_bits(
        cubic_shell_sizes(weights, dimension, _norm_limit(weights, dimension))[:, None]
    )


def _norm_limit(weights: Weights, dimension: int) -> int:
    """Lower the limit for long vectors, whose tables take time with the cube of the norm."""
    return next(
        limit
        for limit in range(NORM_LIMIT, 0, -_LIMIT_STRIDE)
        if limit * sum(min(dimension, limit // weight) ** 2 for weight in weights[1:]) <= _MOST_WORK
    )


class LeaderCode(ShellCode):
    def __init__(self, weights: Weights, dimension: int, by_orbit: bool) -> None:
        """With `by_orbit` a leader is as likely as its orbit is large; else all are equally so."""
        self.position_bits, self._by_orbit = _position_bits(weights, dimension), by_orbit
        super().__init__(cubic(dimension), weights, len(self.position_bits) - 1, stride=1)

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
