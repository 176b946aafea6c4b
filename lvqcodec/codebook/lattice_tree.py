"""Ricordel and Labit's tree of embedded truncated lattices.

Splitting a cell fills it with the lattice at a third of its scale. For Z^n that is exactly 3^n
smaller cubes; other lattices leave partial cells along the border. A node is therefore a path:
a lattice point for each depth, each taken from the centre of the one before. Lengths are
measured so that the deepest lattice has cells of volume 1.
"""

from collections.abc import Iterator
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.numbers import MISSING, Indices, Points, Vectors
from lvqcodec.codebook.unit_lattices import KeyIndex, Keys, UnitLattice, keys_of

CONTRACTION = 3


def reach(lattice: UnitLattice, depth: int) -> float:
    """The largest magnitude that the first lattice covers: three of its packing radii."""
    return lattice.packing_radius * CONTRACTION**depth


def in_range(lattice: UnitLattice, depth: int, vectors: Vectors) -> NDArray[np.bool_]:
    """The paper's L∞ test."""
    return reduce(np.maximum, np.abs(vectors).T) <= reach(lattice, depth)


def descend(lattice: UnitLattice, depth: int, vectors: Vectors) -> Iterator[tuple[Points, Keys]]:
    """Yield for each depth the points that the vectors take, and the keys of their paths."""
    rest, keys = vectors / CONTRACTION ** (depth - 1), None
    for remaining in reversed(range(depth)):
        points = lattice.nearest(rest)
        keys = keys_of(points, keys)
        yield points, keys
        if remaining:
            rest = (rest - lattice.place(points)) * CONTRACTION


class LatticeTree:
    """An unbalanced tree, given by its leaves."""

    def __init__(
        self, lattice: UnitLattice, paths: NDArray[np.int8], depths: NDArray[np.uint8]
    ) -> None:
        """`paths` is (leaves, depth, dimension), with zeros beyond each leaf's own depth."""
        self.lattice, self.paths, self.depths = lattice, paths, depths
        self.depth = paths.shape[1]
        keys = keys_of(paths[:, 0])
        for depth in range(1, self.depth):
            keys = np.where(depths > depth, keys_of(paths[:, depth], keys), keys)
        self._index = KeyIndex(keys)

    def __len__(self) -> int:
        return len(self.paths)

    def locate(self, vectors: Vectors) -> Indices:
        """Find each vector's leaf: MISSING if it is out of range, or the tree lacks its cell."""
        leaves = np.full(len(vectors), MISSING)
        for depth, (_, keys) in enumerate(descend(self.lattice, self.depth, vectors), 1):
            if depth in self.depths:
                leaves = np.maximum(leaves, self._index.find(keys))
        return np.where(in_range(self.lattice, self.depth, vectors), leaves, MISSING)

    def cells(self) -> tuple[Vectors, NDArray[np.float64]]:
        """Return the centre of each leaf's cell, and the scale of its lattice."""
        scales = float(CONTRACTION) ** np.arange(self.depth - 1, -1, -1)
        centres = self.lattice.place((self.paths * scales[:, None]).sum(axis=1))
        return centres, scales[self.depths - 1]
