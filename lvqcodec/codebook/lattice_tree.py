"""Ricordel and Labit's tree of embedded truncated lattices.

Splitting a cell fills it with the lattice at a third of its scale. For Z^n that is exactly 3^n
smaller cubes; other lattices leave partial cells along the border. A node is therefore a path:
a lattice point for each depth, each taken from the centre of the one before. Lengths are
measured so that the deepest lattice has cells of volume 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.hybrid import most_popular
from lvqcodec.codebook.numbers import MISSING, Indices, Points, Vectors
from lvqcodec.codebook.unit_lattices import KeyIndex, Keys, UnitLattice, keys_of

CONTRACTION = 3
_ROUNDING = 1e-6  # a split into one child gains and costs nothing, and must not end the growth

Splits = list[NDArray[np.bool_]]
"""For the root and each depth but the last, which of the full tree's nodes are to be split."""


def reach(lattice: UnitLattice, depth: int) -> float:
    """The largest magnitude that the first lattice covers: three of its packing radii."""
    return lattice.packing_radius * CONTRACTION**depth


def in_range(lattice: UnitLattice, depth: int, vectors: Vectors) -> NDArray[np.bool_]:
    """The paper's L∞ test."""
    return reduce(np.maximum, np.abs(vectors).T) <= reach(lattice, depth)


def _descend(lattice: UnitLattice, depth: int, vectors: Vectors) -> Iterator[tuple[Points, Keys]]:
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
        for depth, (_, keys) in enumerate(_descend(self.lattice, self.depth, vectors), 1):
            if depth in self.depths:
                leaves = np.maximum(leaves, self._index.find(keys))
        return np.where(in_range(self.lattice, self.depth, vectors), leaves, MISSING)

    def cells(self) -> tuple[Vectors, NDArray[np.float64]]:
        """Return the centre of each leaf's cell, and the scale of its lattice."""
        scales = float(CONTRACTION) ** np.arange(self.depth - 1, -1, -1)
        centres = self.lattice.place((self.paths * scales[:, None]).sum(axis=1))
        return centres, scales[self.depths - 1]


@dataclass(frozen=True)
class _Layer:
    """The occupied nodes of one depth."""

    parents: Indices
    counts: Indices
    paths: NDArray[np.int8]
    explained: NDArray[np.float64]
    """The energy that the node's centroid takes out of its vectors."""


class FullTree:
    """Every cell that training vectors occupy, with what splitting it would gain and cost."""

    def __init__(
        self, lattice: UnitLattice, depth: int, vectors: Vectors, leaf_bits: int = 0
    ) -> None:
        """`leaf_bits` is a charge for each leaf, which keeps thinly occupied cells whole."""
        self._lattice, self._leaf_bits = lattice, leaf_bits
        vectors = vectors[in_range(lattice, depth, vectors)]
        if not len(vectors):
            vectors = np.zeros((1, lattice.dimension), np.float32)
        cells = np.zeros(len(vectors), np.intp)
        paths = np.zeros((1, depth, lattice.dimension), np.int8)
        self._layers = [_measure(vectors, cells, np.zeros(1, np.intp), paths)]
        for number, (points, keys) in enumerate(_descend(lattice, depth, vectors)):
            _, first, children = np.unique(keys, return_index=True, return_inverse=True)
            parents, cells = cells[first], children
            paths = paths[parents]
            paths[:, number] = points[first]
            self._layers.append(_measure(vectors, cells, parents, paths))

    def grow(self, rd_lambda: float) -> Splits:
        """Split greedily, for as long as some single split gains λ for each bit it costs."""
        return [self._profit(depth, rd_lambda) >= 0 for depth in range(len(self._layers) - 1)]

    def prune(self, rd_lambda: float) -> Splits:
        """Cut off every branch that as a whole gains less than λ for each bit it costs."""
        splits: Splits = []
        profit = np.zeros(len(self._layers[-1].counts))
        for depth in reversed(range(len(self._layers) - 1)):
            below = np.bincount(self._layers[depth + 1].parents, profit.clip(min=0))
            profit = self._profit(depth, rd_lambda) + below
            splits.insert(0, profit >= 0)
        return splits

    def subtree(self, splits: Splits, most: int, least_count: int) -> LatticeTree:
        """Make the tree with these splits and the root's, keeping only its popular leaves."""
        paths, depths, counts = [], [], []
        opened = np.ones(1, bool)
        for depth, layer in enumerate(self._layers[1:], 1):
            present = opened[layer.parents]
            opened = present & (splits[depth] if depth < len(splits) else False)
            leaves = present & ~opened
            paths.append(layer.paths[leaves])
            counts.append(layer.counts[leaves])
            depths.append(np.full(leaves.sum(), depth, np.uint8))
        kept = most_popular(np.concatenate(counts), most, least_count)
        return LatticeTree(self._lattice, np.concatenate(paths)[kept], np.concatenate(depths)[kept])

    def _profit(self, depth: int, rd_lambda: float) -> NDArray[np.float64]:
        """The fall in distortion less λ × the rise in entropy, if a node alone is split."""
        nodes, children = self._layers[depth : depth + 2]
        bits = children.counts * np.log2(nodes.counts[children.parents] / children.counts)
        gains = np.bincount(
            children.parents, children.explained - rd_lambda * (bits + self._leaf_bits)
        )
        return gains - nodes.explained + rd_lambda * self._leaf_bits + _ROUNDING


def _measure(vectors: Vectors, cells: Indices, parents: Indices, paths: NDArray[np.int8]) -> _Layer:
    counts = np.bincount(cells)
    explained = sum(np.bincount(cells, column) ** 2 for column in vectors.T) / counts
    return _Layer(parents, counts, paths, explained)
