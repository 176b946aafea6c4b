"""Exact coding of addresses, by Graham's adaptive prediction.

If the address to the left differs less from the corner's than the one above does, the picture
runs down the column, and the address above is the prediction. Otherwise the left one is. The
larger of the two differences picks the table of the error.
"""

from collections.abc import Callable

import numpy as np

from lvqcodec.codebook.numbers import Indices, Vectors, tables_of
from lvqcodec.entropy import Coder
from lvqcodec.picture import Shape
from lvqcodec.schemes.address.book import CONTEXT_EDGES, WORDS, AddressBook, Addresses, Lengths

Places = tuple[Indices, Indices]


def _predict(left: Addresses, above: Addresses, corner: Addresses) -> tuple[Addresses, Indices]:
    """Return the predictions and their contexts."""
    down, across = np.abs(left - corner), np.abs(above - corner)
    contexts = CONTEXT_EDGES.searchsorted(np.maximum(down, across), "right")
    return np.where(down < across, above, left), contexts


def prediction_errors(addresses: Addresses, first: int) -> tuple[Addresses, Indices]:
    """Return every address's error modulo WORDS, and its context. `first` lies all around."""
    known = np.pad(addresses, ((1, 0), (1, 0)), constant_values=first)
    guesses, contexts = _predict(known[1:, :-1], known[:-1, 1:], known[:-1, :-1])
    return (addresses - guesses) % WORDS, contexts


def _walk(
    grid: Shape, first: int, errors_at: Callable[[Places, Addresses, Indices], Addresses]
) -> Addresses:
    """Fill a grid by anti-diagonals, since the addresses on one do not depend on each other."""
    known = np.full((grid[0] + 1, grid[1] + 1), first, np.int32)
    for diagonal in range(sum(grid) - 1):
        y = np.arange(max(0, diagonal + 1 - grid[1]), min(grid[0], diagonal + 1))
        x = diagonal - y
        guesses, contexts = _predict(known[y + 1, x], known[y, x + 1], known[y, x])
        known[y + 1, x + 1] = (guesses + errors_at((y, x), guesses, contexts)) % WORDS
    return known[1:, 1:]


def code_predicted(
    coder: Coder, lengths: Lengths, first: int, grid: Shape, addresses: Addresses | None
) -> Addresses:
    tables = tables_of(lengths)

    def code(places: Places, guesses: Addresses, contexts: Indices) -> Addresses:
        errors = None if addresses is None else (addresses[places] - guesses) % WORDS
        return coder.symbols(tables, contexts, errors)

    return _walk(grid, first, code)


def choose_addresses(book: AddressBook, blocks: Vectors, slope: float) -> Addresses:
    """Give each block in turn the address of least distortion + slope × bits.

    At a slope of 0 that is the nearest word, as in the paper.
    """
    twice = np.tile(slope * tables_of(book.error_lengths).bits, 2)
    prices = np.lib.stride_tricks.sliding_window_view(twice, WORDS, axis=1)

    def choose(places: Places, guesses: Addresses, contexts: Indices) -> Addresses:
        costs = book.distortions(blocks[places]) + prices[contexts, WORDS - guesses]
        return costs.argmin(axis=1) - guesses

    return _walk((blocks.shape[0], blocks.shape[1]), book.first, choose)
