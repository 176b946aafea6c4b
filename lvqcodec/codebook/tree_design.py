"""Choosing an unbalanced tree of lattices: by greedy growing, or by pruning the full tree.

Growing (Riskin and Gray) takes the split of the best return, the fall in distortion over the rise
in entropy, and sees no further. Pruning (Breiman et al.) judges each branch as a whole.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.escapes import UNKNOWN, point_bits
from lvqcodec.codebook.hybrid import most_popular
from lvqcodec.codebook.lattice_tree import LatticeTree, descend, in_range
from lvqcodec.codebook.numbers import Indices, Vectors, energies
from lvqcodec.codebook.unit_lattices import UnitLattice

Marks = NDArray[np.bool_]
Amounts = NDArray[np.float64]
"""One for each node of the full tree."""

_ESCAPE_FLAG_BITS = 5  # about what it takes to say that a vector escapes; more keeps more leaves
_OCTAVES, _BISECTIONS = 24, 14  # of a search for a Lagrange multiplier: its range, and its rounds
_ROUNDING = 1e-6  # a split into one child gains and costs nothing, and must not end a branch


@dataclass(frozen=True)
class TreeLimits:
    rd_lambda: float
    """The least return that a split must bring."""
    leaves: int
    entropy: float = math.inf
    """The ceiling, in bits a sample. The root is split whatever that costs."""
    leaf_bits: float = 0
    """A charge for each leaf, which keeps thinly occupied cells whole."""
    least_count: int = 1
    """A cell with fewer vectors gets no leaf, so that they escape."""
    escapes: bool = False
    """Whether the encoder will prefer an escape to a vector's leaf wherever that costs less."""


class FullTree:
    """Every cell that training vectors occupy, with what splitting it would gain and cost."""

    def __init__(self, lattice: UnitLattice, depth: int, vectors: Vectors) -> None:
        vectors = vectors[in_range(lattice, depth, vectors)]
        if not len(vectors):
            vectors = np.zeros((1, lattice.dimension), np.float32)
        self._lattice, self._vectors = lattice, vectors
        self._cells = [np.zeros(len(vectors), np.intp)]
        """For each depth, the node of each vector. Nodes are numbered depth by depth."""
        self._layers, parents = [slice(0, 1)], [np.zeros(1, np.intp)]
        paths = [np.zeros((1, depth, lattice.dimension), np.int8)]
        for number, (points, keys) in enumerate(descend(lattice, depth, vectors)):
            _, first, cells = np.unique(keys, return_index=True, return_inverse=True)
            above = self._layers[-1]
            parents.append(self._cells[-1][first])
            paths.append(paths[-1][parents[-1] - above.start])
            paths[-1][:, number] = points[first]
            self._cells.append(above.stop + cells)
            self._layers.append(slice(above.stop, above.stop + len(first)))
        self._parents, self._paths = np.concatenate(parents), np.concatenate(paths)
        self._depths = np.repeat(np.arange(depth + 1, dtype=np.uint8), [*map(len, parents)])
        self._counts = self._totals(np.ones(len(vectors)))
        self._bits = self._counts * np.log2(len(vectors) / self._counts)
        # Distortions leave out the vectors' own energy, which is the same in every tree.
        self._distortions = -sum(self._totals(column) ** 2 for column in vectors.T) / self._counts

    def grow(self, limits: TreeLimits) -> LatticeTree:
        """Split for as long as the best split returns λ and stays under the ceiling."""
        order, returns = self._greedy_order(self._charges(limits))
        entropies = self._change(self._bits)[order].cumsum() / self._vectors.size
        allowed = (returns >= limits.rd_lambda) & (entropies <= limits.entropy)
        return self._tree(self._leaves(self._marks(order[allowed])), limits)

    def grow_to(self, size: int) -> LatticeTree:
        """Grow a tree of so many leaves for a code of fixed length: by the gain for each leaf."""
        order, _ = self._greedy_order(np.full(len(self._counts), self._vectors.size * 1e3))
        leaves = 1 + self._change(np.ones(len(self._counts)))[order].cumsum()
        splits = self._marks(order[: leaves.searchsorted(size) + 1])
        return self._tree(self._leaves(splits), TreeLimits(0, size))

    def prune(self, limits: TreeLimits) -> LatticeTree:
        """Find the subtree of least distortion + λ × bits, at a λ that meets the ceiling.

        Where escapes compete, the leaves that save the least over them are pruned too. Otherwise,
        as in growing, the most popular are kept.
        """

        def leaves_at(rd_lambda: float) -> tuple[Marks, Marks]:
            def pruned(leaf_bits: float) -> tuple[Marks, Marks]:
                return self._pruned(replace(limits, rd_lambda=rd_lambda, leaf_bits=leaf_bits))

            if not limits.escapes:
                return pruned(limits.leaf_bits)
            return pruned(_least(lambda bits: pruned(bits)[1].sum() <= limits.leaves, 1))

        def fits(rd_lambda: float) -> bool:
            return self._bits[leaves_at(rd_lambda)[0]].sum() <= limits.entropy * self._vectors.size

        ends, worded = leaves_at(_least(fits, limits.rd_lambda))
        return self._tree(worded if worded.any() else ends, limits)

    def _pruned(self, limits: TreeLimits) -> tuple[Marks, Marks]:
        """Mark where the best subtree ends, and which of those nodes are to have words."""
        costs = self._distortions + limits.rd_lambda * (self._bits + self._charges(limits))
        worded = self._counts >= limits.least_count
        if limits.escapes:
            distortions, bits = self._as_escapes
            escape_costs = distortions + limits.rd_lambda * bits
            worded &= costs < escape_costs
            costs = np.where(worded, costs, escape_costs)
        splits = np.zeros(len(costs), bool)
        for above, layer in reversed([*zip(self._layers, self._layers[1:], strict=False)]):
            below = np.bincount(self._parents[layer] - above.start, costs[layer])
            splits[above] = below <= costs[above] + _ROUNDING
            costs[above] = np.minimum(costs[above], below)
        ends = self._leaves(splits)
        return ends, ends & worded

    @cached_property
    def _as_escapes(self) -> tuple[Amounts, Amounts]:
        """The distortion and the bits of each node's vectors as bare lattice points."""
        lattice, vectors = self._lattice, self._vectors
        points = lattice.nearest(vectors)
        bits = point_bits(lattice, np.full(len(points), UNKNOWN), points) + _ESCAPE_FLAG_BITS
        errors = energies(vectors - lattice.place(points)) - energies(vectors)
        return self._totals(errors), self._totals(bits)

    def _greedy_order(self, leaf_bits: Amounts) -> tuple[Indices, Amounts]:
        """List the splits as growing takes them, each with the least return on its way there."""
        inner = self._layers[-1].start
        gains, costs = -self._change(self._distortions), self._change(self._bits + leaf_bits)
        returns = np.divide(gains, costs, out=np.full(inner, np.inf), where=costs > _ROUNDING)
        returns[0] = np.inf
        for layer in self._layers[1:-1]:
            returns[layer] = np.minimum(returns[layer], returns[self._parents[layer]])
        order = np.argsort(-returns, kind="stable")
        return order, returns[order]

    def _charges(self, limits: TreeLimits) -> Amounts:
        """Where escapes are welcome, a cell too rare for a word does not count against a split."""
        free = (self._counts < limits.least_count) & limits.escapes
        return np.where(free, 0.0, limits.leaf_bits)

    def _change(self, amounts: Amounts) -> Amounts:
        """Give for each inner node its children's amounts less its own."""
        return np.bincount(self._parents[1:], amounts[1:]) - amounts[: self._layers[-1].start]

    def _totals(self, values: NDArray[np.floating]) -> Amounts:
        """Sum over each node a value that each vector has."""
        return np.sum([np.bincount(c, values, self._layers[-1].stop) for c in self._cells], axis=0)

    def _marks(self, nodes: Indices) -> Marks:
        return np.bincount(nodes, minlength=len(self._counts)) > 0

    def _leaves(self, splits: Marks) -> Marks:
        """Mark the leaves of the tree with these splits and the root's."""
        present = self._depths == 1
        for layer in self._layers[2:]:
            present[layer] = (present & splits)[self._parents[layer]]
        return present & ~splits

    def _tree(self, leaves: Marks, limits: TreeLimits) -> LatticeTree:
        counts = self._counts[leaves].astype(np.intp)
        kept = np.flatnonzero(leaves)[most_popular(counts, limits.leaves, limits.least_count)]
        return LatticeTree(self._lattice, self._paths[kept], self._depths[kept])


def _least(fits: Callable[[float], bool], start: float) -> float:
    """Find about the least value from `start` up that fits, given that larger ones fit too."""
    if fits(start):
        return start
    low, high = 0.0, float(_OCTAVES)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if fits(start * 2**middle) else (middle, high)
    return start * 2**high
