"""Lattices scaled to cells of volume 1, and sets of their points."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, partial

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.numbers import MISSING, Indices, Points, Vectors
from lvqcodec.lattice import hexagonal, lattices, search

Keys = NDArray[np.uint64]

DIMENSIONS = 1, 2, 4, 8
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True, eq=False)
class UnitLattice:
    name: str
    spacing: NDArray[np.float64]
    """The factor on each coordinate of an integer point."""
    packing_radius: float
    search: Callable[[Vectors], Points]
    """Finds nearest points at the integer scale."""
    checks: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    """For each coordinate whose parity is bound, the free ones whose sum has that parity."""

    @property
    def dimension(self) -> int:
        return len(self.spacing)

    @cached_property
    def _factor(self) -> NDArray[np.float32]:
        """The spacing, as one number if it can be: NumPy is slow along a short last axis."""
        return (self.spacing if np.ptp(self.spacing) else self.spacing[:1]).astype(np.float32)

    def nearest(self, vectors: Vectors) -> Points:
        return self.search(vectors / self._factor)

    def place(self, points: NDArray[np.number]) -> Vectors:
        return points.astype(np.float32) * self._factor


@cache
def unit_lattice(dimension: int, dense: bool) -> UnitLattice:
    """Return Z^n or, if `dense`, the best quantiser of one of DIMENSIONS: Z, A2, D4 or E8."""
    if not dense or dimension == 1:
        return UnitLattice(
            f"Z{dimension}", np.ones(dimension), 0.5, lambda x: np.rint(x).astype(np.int32)
        )
    if dimension == 2:
        spacing = hexagonal.SPACING
        return UnitLattice("A2", spacing, spacing[0], hexagonal.nearest_hexagon, {1: (0,)})
    lattice, radius = (lattices.D4, 0.5**0.5) if dimension == 4 else (lattices.E8, 1.0)
    checks = {3: (0, 1, 2), 5: (0, 1, 4), 6: (0, 2, 4), 7: (1, 2, 4)}
    return UnitLattice(
        lattice.name,
        np.full(dimension, lattice.spacing),
        radius * lattice.spacing,
        partial(search.nearest, lattice),
        {bound: free for bound, free in checks.items() if bound < dimension},
    )


def keys_of(points: NDArray[np.integer], before: Keys | None = None) -> Keys:
    """Hash each point, or each path that `before` begins and the point goes on with.

    A collision could only mislead the encoder's search, never the decoder.
    """
    keys = np.full(len(points), _SCRAMBLE) if before is None else before
    for coordinates in points.T:
        keys = (keys + coordinates.astype(np.uint64)) * _SCRAMBLE
    return keys


class KeyIndex:
    """Finds the places of keys in a list: by their leading bits, then a step or two further."""

    def __init__(self, keys: Keys) -> None:
        order = np.argsort(keys)
        self._places = np.append(order, MISSING)
        self._sorted = np.append(keys[order], np.uint64(2**64 - 1))
        bits = len(keys).bit_length() + 4
        self._shift = np.uint64(64 - bits)
        sizes = np.bincount((keys >> self._shift).astype(np.intp), minlength=1 << bits)
        self._starts, self._steps = sizes.cumsum() - sizes, sizes.max() - 1

    def find(self, keys: Keys) -> Indices:
        ranks = self._starts.take((keys >> self._shift).astype(np.intp))
        for _ in range(self._steps):
            ranks += self._sorted.take(ranks) < keys
        return np.where(self._sorted.take(ranks) == keys, self._places.take(ranks), MISSING)
