"""Exact coding of addresses, by Graham's adaptive prediction.

If the address to the left differs less from the corner's than the one above does, the picture
runs down the column, and the address above is the prediction. Otherwise the left one is.

In an ordered codebook a wrong prediction mostly errs towards the other neighbours. So the error
counts in their direction, and its table is picked by where they lie, seen from the prediction.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lvqcodec.codebook.numbers import Indices, Vectors, tables_of
from lvqcodec.entropy import Coder
from lvqcodec.picture import Shape
from lvqcodec.schemes.address.book import (
    CORNER_CLASSES,
    CORNER_EDGES,
    GAP_EDGES,
    WORDS,
    AddressBook,
    Addresses,
    Lengths,
)

Places = tuple[Indices, Indices]


class _Guess(NamedTuple):
    addresses: Addresses
    signs: Addresses
    """The direction in which errors count."""
    contexts: Indices

    def errors(self, addresses: Addresses) -> Addresses:
        return (addresses - self.addresses) * self.signs % WORDS


def _predict(left: Addresses, above: Addresses, corner: Addresses) -> _Guess:
    guesses = np.where(np.abs(left - corner) < np.abs(above - corner), above, left)
    gaps, leans = left + above - 2 * guesses, corner - guesses
    signs = np.where(np.where(gaps, gaps, leans) < 0, -1, 1)
    sides = np.sign(signs * leans) * CORNER_EDGES.searchsorted(np.abs(leans), "right")
    rows = CORNER_CLASSES * GAP_EDGES.searchsorted(np.abs(gaps), "right")
    return _Guess(guesses, signs, rows + len(CORNER_EDGES) + sides)


def prediction_errors(addresses: Addresses, first: int) -> tuple[Addresses, Indices]:
    """Return every address's error modulo WORDS, and its context. `first` lies all around."""
    known = np.pad(addresses, ((1, 0), (1, 0)), constant_values=first)
    guess = _predict(known[1:, :-1], known[:-1, 1:], known[:-1, :-1])
    return guess.errors(addresses), guess.contexts


def _walk(grid: Shape, first: int, errors_at: Callable[[Places, _Guess], Addresses]) -> Addresses:
    """Fill a grid by anti-diagonals, since the addresses on one do not depend on each other."""
    known = np.full((grid[0] + 1, grid[1] + 1), first, np.int32)
    for diagonal in range(sum(grid) - 1):
        y = np.arange(max(0, diagonal + 1 - grid[1]), min(grid[0], diagonal + 1))
        x = diagonal - y
        guess = _predict(known[y + 1, x], known[y, x + 1], known[y, x])
        known[y + 1, x + 1] = (guess.addresses + guess.signs * errors_at((y, x), guess)) % WORDS
    return known[1:, 1:]


def code_predicted(
    coder: Coder, lengths: Lengths, first: int, grid: Shape, addresses: Addresses | None
) -> Addresses:
    tables = tables_of(lengths)

    def code(places: Places, guess: _Guess) -> Addresses:
        errors = None if addresses is None else guess.errors(addresses[places])
        return coder.symbols(tables, guess.contexts, errors)

    return _walk(grid, first, code)


def choose_addresses(book: AddressBook, blocks: Vectors, rd_lambda: float) -> Addresses:
    """Give each block in turn the address of least distortion + λ × bits.

    At λ = 0 that is the nearest word, as in the paper.
    """
    upwards = rd_lambda * tables_of(book.error_lengths).bits
    twice = np.tile([upwards, upwards[:, -np.arange(WORDS)]], 2)
    rate_costs = np.lib.stride_tricks.sliding_window_view(twice, WORDS, axis=2)

    def choose(places: Places, guess: _Guess) -> Addresses:
        charges = rate_costs[(1 - guess.signs) // 2, guess.contexts, WORDS - guess.addresses]
        return guess.errors((book.distortions(blocks[places]) + charges).argmin(axis=1))

    return _walk((blocks.shape[0], blocks.shape[1]), book.first, choose)
