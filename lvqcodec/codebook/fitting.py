"""Measuring a codebook's centroids and probabilities, once its structure is designed."""

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.book import (
    CLASSES,
    KINDS,
    RD_LAMBDA,
    SHRINKS,
    WORD,
    Codebook,
    Structure,
    classes_of,
)
from lvqcodec.codebook.clustering import centroids
from lvqcodec.codebook.hybrid import PopularCells
from lvqcodec.codebook.numbers import MISSING, Indices, Vectors, code_lengths, fixed_words
from lvqcodec.codebook.unit_lattices import UnitLattice

LEAST_COUNT = 4
"""A cell that training saw less often gets no word."""

_FIRST_KINDS = 1, 1 / 4, 1 / 256  # so that zero starts by winning over any word beside it
_FIRST_LAMBDA = RD_LAMBDA / 3  # flat tables overrate the bits of the common words
_BLUR = 0.25  # how much a class's prior owes to the class next to it


def cell_means(structure: Structure, vectors: Vectors) -> Vectors:
    """Average the vectors of each cell. A cell with none gets its centre, or else zero."""
    cells = structure.locate(vectors)
    empty = np.zeros((len(structure), vectors.shape[1]), np.float32)
    if isinstance(structure, PopularCells):
        empty = structure.lattice.place(structure.points)
    return centroids(vectors[cells != MISSING], cells[cells != MISSING], empty)


def fit_codebook(
    lattice: UnitLattice,
    structure: Structure | None,
    words: Vectors,
    vectors: Vectors,
    activity: Indices,
    rounds: int,
    search: bool = True,
) -> Codebook:
    """Alternate the encoder's choices with counting and averaging them, as ECVQ does."""
    classes = classes_of(activity)
    kind_lengths = code_lengths(np.tile(_FIRST_KINDS, (CLASSES, 1)))
    flat = np.zeros((CLASSES, len(words)), np.uint8)
    book = Codebook(lattice, fixed_words(words), kind_lengths, flat, structure)
    for number in range(rounds):
        rd_lambda = RD_LAMBDA if number else _FIRST_LAMBDA
        choice = book.choose(vectors, activity, rd_lambda, SHRINKS if search else None)
        worded = choice.kinds == WORD
        book = Codebook(
            lattice,
            fixed_words(centroids(vectors[worded], choice.words.astype(np.intp), book.levels)),
            _lengths(classes, choice.kinds, len(KINDS)),
            _lengths(classes[worded], choice.words, len(words)),
            structure,
        )
    return book


def _lengths(classes: Indices, symbols: NDArray[np.integer], size: int) -> NDArray[np.uint8]:
    """Count the symbols of each class. Sparse classes borrow from their neighbours."""
    counts = np.bincount(classes * size + symbols, minlength=CLASSES * size).reshape(CLASSES, size)
    numbers = np.arange(CLASSES)
    prior = _BLUR ** np.abs(numbers[:, None] - numbers) @ (counts + 0.1)
    smoothed = counts + prior * (size / 2 / prior.sum(axis=1, keepdims=True))
    smoothed[0] = counts.sum(axis=0) + 0.5  # the class of unknown activity is all of them
    return code_lengths(smoothed)
