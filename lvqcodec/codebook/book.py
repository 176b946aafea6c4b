"""An entropy-coded codebook, whatever its structure.

A vector is coded as zero, as a codeword, or as an escape to a lattice point. Only the encoder
needs to know how the words are arranged, so one decoder serves trees, lattices and full search.
Vectors are in units of the band's step, which lets one codebook serve every rate.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.clustering import full_search
from lvqcodec.codebook.escapes import UNKNOWN, point_bits
from lvqcodec.codebook.hybrid import PopularCells
from lvqcodec.codebook.kdtree import KdTree
from lvqcodec.codebook.lattice_tree import LatticeTree
from lvqcodec.codebook.numbers import (
    MISSING,
    WORD_UNIT,
    Indices,
    Points,
    Vectors,
    energies,
    tables_of,
)
from lvqcodec.codebook.unit_lattices import UnitLattice
from lvqcodec.entropy import Tables

Structure = LatticeTree | PopularCells | KdTree

ZERO, WORD, ESCAPE = KINDS = range(3)

RD_LAMBDA = 0.12
"""λ: the squared error, in steps², that one bit is worth."""

SHRINKS = 0.0, 0.3, 0.15, 0.45
"""A cheaper word usually lies nearer to zero, so a search also tries vectors this much smaller."""

VALUE_BITS = 16

_ESCAPE_SHRINK = 0.08  # in steps: more makes escapes shorter and less exact
_AS_GOOD_AS_ZERO = 0.003  # the energy of a word that is sent as zero, in steps²
_CLASS_EDGES = np.array([UNKNOWN + 1, 1, 3, 6, 10, 16, 25, 40, 64, 100, 170, 320])
_CLASS_OF = _CLASS_EDGES.searchsorted(np.arange(UNKNOWN, _CLASS_EDGES[-1] + 1), "right")
CLASSES = len(_CLASS_EDGES) + 1


def classes_of(activity: Indices) -> Indices:
    """Class 0 is for UNKNOWN; the others rise with the mean magnitude nearby."""
    return _CLASS_OF.take(activity - UNKNOWN, mode="clip")


def shrunk(vectors: Vectors, amount: float) -> Vectors:
    return vectors - vectors.clip(-amount, amount)


@dataclass(frozen=True)
class Choice:
    """How each of some vectors is coded."""

    kinds: NDArray[np.int32]
    words: NDArray[np.int32]
    """One for each vector of the kind WORD."""
    points: Points
    """One for each ESCAPE."""
    bits: float = 0.0
    """The encoder's estimate."""
    refinements: Points | None = None
    """One for each vector whose leaf is split for this input."""


@dataclass(frozen=True, eq=False)
class Codebook:
    lattice: UnitLattice
    """The lattice of the escapes."""
    words: NDArray[np.int16]
    kind_lengths: NDArray[np.uint8]
    word_lengths: NDArray[np.uint8]
    """Like `kind_lengths`, a row for each class."""
    structure: Structure | None
    """None for a full search."""

    @cached_property
    def kind_tables(self) -> Tables:
        return tables_of(self.kind_lengths)

    @cached_property
    def word_tables(self) -> Tables:
        return tables_of(self.word_lengths)

    @cached_property
    def levels(self) -> Vectors:
        return self.words / np.float32(WORD_UNIT)

    def values(self, choice: Choice) -> NDArray[np.int64]:
        """Return the decoded vectors, in 2^-VALUE_BITS steps."""
        values = np.zeros((len(choice.kinds), self.lattice.dimension), np.int64)
        if len(choice.words):
            values[(choice.kinds == WORD).nonzero()] = self._fine_words.take(choice.words, axis=0)
        if len(choice.points):
            values[(choice.kinds == ESCAPE).nonzero()] = choice.points * self.fine_spacing
        return values

    def reproductions(self, choice: Choice) -> Vectors:
        """Return the decoded vectors, in steps."""
        return (self.values(choice) / (1 << VALUE_BITS)).astype(np.float32)

    @cached_property
    def fine_spacing(self) -> NDArray[np.int64]:
        """The lattice's spacing, in 2^-VALUE_BITS steps."""
        return np.rint(self.lattice.spacing * (1 << VALUE_BITS)).astype(np.int64)

    @cached_property
    def _fine_words(self) -> NDArray[np.int64]:
        return self.words.astype(np.int64) * ((1 << VALUE_BITS) // WORD_UNIT)

    def choose(
        self,
        vectors: Vectors,
        activity: Indices,
        rd_lambda: float,
        shrinks: Sequence[float] | None = SHRINKS,
    ) -> Choice:
        """Take for each vector the zero, word or escape of least distortion + λ × bits.

        With None for `shrinks`, a structured codebook gives each vector the word of its own cell.
        """
        if shrinks is None and self.structure is not None:
            return self._own_cells(self.structure, vectors, activity)
        classes, kind_bits = classes_of(activity), self.kind_tables.bits
        energy = energies(vectors)
        significant = np.flatnonzero(energy > rd_lambda * self._least_extra_bits.take(classes))
        vectors, rows = vectors.take(significant, axis=0), classes[significant]
        words, word_costs = self._best_words(vectors, rows, rd_lambda, shrinks or ())
        points = self.lattice.nearest(shrunk(vectors, _ESCAPE_SHRINK))
        escape_bits = point_bits(self.lattice, activity[significant], points)
        escape_costs = energies(vectors - self.lattice.place(points)) + rd_lambda * escape_bits
        costs = np.stack([energy[significant], word_costs, escape_costs])
        best = _least(costs + rd_lambda * kind_bits.T.take(rows, axis=1))
        kinds = np.full(len(energy), ZERO, np.int32)
        kinds[significant] = best
        worded, escaped = best == WORD, best == ESCAPE
        return self._choice(classes, kinds, words[worded], points[escaped], escape_bits[escaped])

    def _own_cells(self, structure: Structure, vectors: Vectors, activity: Indices) -> Choice:
        words = structure.locate(vectors)
        kinds = np.where(energies(self.levels) < _AS_GOOD_AS_ZERO, ZERO, WORD).astype(np.int32)
        kinds = np.where(words == MISSING, np.int32(ESCAPE), kinds[words])
        points = self.lattice.nearest(vectors[kinds == ESCAPE])
        escape_bits = point_bits(self.lattice, activity[kinds == ESCAPE], points)
        return self._choice(classes_of(activity), kinds, words[kinds == WORD], points, escape_bits)

    def _choice(
        self,
        classes: Indices,
        kinds: NDArray[np.int32],
        words: Indices,
        points: Points,
        escape_bits: NDArray[np.float32],
    ) -> Choice:
        bits = self.kind_tables.bits.take(classes * len(KINDS) + kinds).sum() + escape_bits.sum()
        bits += self.word_tables.bits[classes[kinds == WORD], words].sum()
        return Choice(kinds, words.astype(np.int32), points, float(bits))

    @cached_property
    def _least_extra_bits(self) -> NDArray[np.float32]:
        """For each class, the least by which any other choice is longer than zero."""
        zero, word, escape = self.kind_tables.bits.T
        word = word + self.word_tables.bits.min(axis=1)
        return (np.minimum(word, escape + self.lattice.dimension) - zero).clip(min=0)

    def _best_words(
        self, vectors: Vectors, classes: Indices, rd_lambda: float, shrinks: Sequence[float]
    ) -> tuple[Indices, NDArray[np.float32]]:
        rate_costs = rd_lambda * self.word_tables.bits
        if self.structure is None:
            found = np.empty((1, len(vectors)), np.intp)
            for row in np.unique(classes):
                members = classes == row
                found[0, members] = full_search(vectors[members], self.levels, rate_costs[row])
        else:
            trials = np.concatenate([shrunk(vectors, amount) for amount in shrinks])
            found = self.structure.locate(trials).reshape(len(shrinks), len(vectors))
        errors = vectors - self.levels.take(found, axis=0)
        costs = np.einsum("tij,tij->ti", errors, errors)
        costs += rate_costs.take(classes * len(self.words) + found)
        costs[found == MISSING] = np.inf
        return _least(costs).choose(found), costs.min(axis=0)


def _least(costs: NDArray[np.float32]) -> Indices:
    """Find the least of each column: as argmin does, but quickly when the rows are few."""
    least, rows = costs.min(axis=0), np.zeros(costs.shape[1], np.intp)
    for row in range(1, len(costs)):
        rows += (rows == row - 1) & (costs[row - 1] > least)
    return rows
