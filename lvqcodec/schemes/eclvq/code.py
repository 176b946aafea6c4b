"""The product codes: norm and index, or norm, type and index."""

from functools import lru_cache

import numpy as np

from lvqcodec.entropy import AdaptiveTables, Coder, Tables
from lvqcodec.entropy.coder import Integers
from lvqcodec.lattice.lattices import E8, Lattice, checkerboard, cubic
from lvqcodec.lattice.shells import Shells
from lvqcodec.schemes.parts.product.code import ShellCode, inhabited, size_bits

LATTICES = {
    lattice.name: lattice
    for lattice in (*map(checkerboard, (4, 2, 8, 16)), E8, *map(cubic, (1, 2, 4, 8, 16)))
}

_TYPE_GAIN = 1 << 10  # the count of one symbol
_TYPE_PRIOR = 64  # in symbols: more is steadier, less learns sooner


@lru_cache(maxsize=4)
def _shells(lattice: Lattice, power: int) -> Shells:
    """The limits keep the tables to a few megabytes, and the indices within machine integers."""
    limits = (
        (128, 1024) if lattice.dimension <= 4 else (96, 256) if lattice.dimension <= 8 else (32, 80)
    )
    return Shells(lattice, power, limits[power - 1])


class _TabulatedCode(ShellCode):
    def __init__(self, lattice: Lattice, power: int) -> None:
        self._shells = _shells(lattice, power)
        sizes = self._shells.sizes
        stride = int(np.gcd.reduce(np.flatnonzero(sizes.any(axis=1))))
        super().__init__(lattice, self._shells.weights, len(sizes) - 1, stride)
        self._sizes = sizes[::stride]
        """By shell and type."""


class TwoPartCode(_TabulatedCode):
    """All the points of a shell are equally likely. Their indices run type by type."""

    def __init__(self, lattice: Lattice, power: int) -> None:
        super().__init__(lattice, power)
        self.position_bits = size_bits(self._sizes.sum(axis=1, keepdims=True))

    def code_positions(self, coder: Coder, shells: Integers, points: Integers | None) -> Integers:
        ends = self._sizes.cumsum(axis=1)
        starts, sizes = ends - self._sizes, inhabited(ends[shells, -1])
        coder.label(part="index")
        if points is not None:
            types = self._shells.type_of(points)
            coder.uniform(sizes, starts[shells, types] + self._shells.index(types, points))
            return points
        indices = coder.uniform(sizes, None)
        types = (ends[shells] <= indices[:, None]).sum(axis=1)
        return self._shells.point(shells * self.stride, types, indices - starts[shells, types])


class ThreePartCode(_TabulatedCode):
    """Each shell learns how likely its types are, starting from their shares of its points."""

    def __init__(self, lattice: Lattice, power: int) -> None:
        super().__init__(lattice, power)
        self.with_part = self._shells.with_part
        share = self._sizes.sum(axis=1, keepdims=True) // (1 << 32) + 1  # keeps products in range
        counts = -(-self._sizes // share)
        prior = -(-_TYPE_GAIN * _TYPE_PRIOR * counts // np.maximum(counts.sum(axis=1), 1)[:, None])
        self._types = AdaptiveTables(prior, _TYPE_GAIN, _TYPE_GAIN << 11)
        self._index_bits = size_bits(self._sizes)
        self.position_bits = Tables(prior).bits + self._index_bits

    def code_positions(self, coder: Coder, shells: Integers, points: Integers | None) -> Integers:
        coder.label(part="type")
        wanted = None if points is None else self._shells.type_of(points)
        types = coder.adaptive_run(self._types, shells, wanted)
        self.position_bits = Tables(self._types.counts).bits + self._index_bits
        sizes = inhabited(self._sizes[shells, types])
        coder.label(part="index")
        if points is not None:
            coder.uniform(sizes, self._shells.index(types, points))
            return points
        return self._shells.point(shells * self.stride, types, coder.uniform(sizes, None))
