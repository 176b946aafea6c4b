"""Lossy coding of addresses: mean/shape VQ of 2×2 of them, and corrections where that hurts.

A near address is a near codeword, so a small error in an address is mostly a small error in its
block.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.clustering import full_search
from lvqcodec.codebook.numbers import Indices, Vectors, energies, tables_of
from lvqcodec.entropy import AdaptiveTables, Coder
from lvqcodec.picture import Shape
from lvqcodec.schemes.address.book import GROUP, WORDS, AddressBook, Addresses, Lengths
from lvqcodec.schemes.address.prediction import code_predicted
from lvqcodec.schemes.parts.subbands.blocks import from_vectors, grid_shape, to_vectors

_FLAG_LENGTHS = np.array([0, 8], np.uint8)
_FLAG_BITS = 2  # how much more a correction's flag costs than its absence, by that table
_GAIN = 1 << 15  # against 2^24 for the trained table, which so counts for 512 symbols
_MEMORY = 1 << 29


@dataclass(frozen=True)
class Groups:
    means: Addresses
    shapes: Indices
    corrections: Addresses
    """For each block, what to add to its address modulo WORDS: mostly 0."""


def means_and_shapes(addresses: Addresses) -> tuple[Addresses, Vectors]:
    """Split each group into its rounded mean and the rest. Odd grids repeat their edge."""
    even = np.pad(addresses, [(0, length % 2) for length in addresses.shape], "edge")
    groups = to_vectors(even, GROUP)
    means = np.rint(groups.mean(axis=2)).astype(np.int32)
    return means, (groups - means[..., None]).reshape(-1, groups.shape[2]).astype(np.float32)


def approximation(
    book: AddressBook, means: Addresses, shapes: NDArray[np.integer], grid: Shape
) -> Addresses:
    groups = means.reshape(-1, 1) + book.shapes[shapes]
    return from_vectors(groups.clip(0, WORDS - 1), GROUP, grid)


def choose_groups(
    book: AddressBook,
    blocks: Vectors,
    addresses: Addresses,
    rd_lambda: float,
    max_loss: float | None,
) -> Groups:
    """Correct the blocks whose mean squared error would grow by more than `max_loss`.

    With None, correct those where the loss is worth more than the correction's bits.
    """
    means, rests = means_and_shapes(addresses)
    shapes = full_search(rests, book.shapes.astype(np.float32))
    rough = approximation(book, means, shapes, addresses.shape)
    corrections = (addresses - rough) % WORDS
    rough_error, least_error = (
        energies((blocks - book.levels[chosen]).reshape(addresses.size, -1)).reshape(chosen.shape)
        for chosen in (rough, addresses)
    )
    if max_loss is None:
        limit = rd_lambda * (_FLAG_BITS + tables_of(book.correction_lengths).bits[0, corrections])
    else:
        limit = max_loss * blocks.shape[2]
    return Groups(means, shapes, np.where(rough_error - least_error > limit, corrections, 0))


def code_groups(coder: Coder, book: AddressBook, grid: Shape, groups: Groups | None) -> Addresses:
    coder.label(part="means")
    wanted = None if groups is None else groups.means
    means = code_predicted(coder, book.mean_lengths, book.first, grid_shape(grid, GROUP), wanted)
    coder.label(part="shapes")
    shapes = _code_learning(
        coder, book.shape_lengths, means.size, None if groups is None else groups.shapes
    )
    addresses = approximation(book, means, shapes, grid).flatten()
    coder.label(part="corrections")
    wanted = None if groups is None else groups.corrections.ravel()
    flags = None if wanted is None else np.sign(wanted)
    places = np.flatnonzero(_code_learning(coder, _FLAG_LENGTHS, addresses.size, flags))
    addresses[places] += _code_learning(
        coder, book.correction_lengths, len(places), None if wanted is None else wanted[places]
    )
    return addresses.reshape(grid) % WORDS


def _code_learning(
    coder: Coder, lengths: Lengths, count: int, values: NDArray[np.integer] | None
) -> NDArray[np.int32]:
    """Code symbols under a trained table that goes on to learn from them."""
    tables = AdaptiveTables(tables_of(lengths).shares + 1, _GAIN, _MEMORY)
    return coder.adaptive_run(tables, np.zeros(count, np.intp), values)
