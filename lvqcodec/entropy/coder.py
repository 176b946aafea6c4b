"""One interface that writes, reads or only counts, so that each syntax is written once.

Every method takes the values to write, or None when reading, and returns the values.
"""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy._range import BITS_PER_DIGIT
from lvqcodec.entropy.ledger import Label, Ledger
from lvqcodec.entropy.tables import AdaptiveTables, Tables

Integers = NDArray[np.integer]
Symbols = NDArray[np.int32]
Indices = NDArray[Any]
"""Machine integers up to 2^62, or Python integers of any size in an array of objects."""

_DIGIT = 1 << BITS_PER_DIGIT  # larger uniform alphabets waste bits in a coder of 24-bit precision
_SHORTEST_BATCH, _LONGEST_BATCH = 128, 4096


def bits_of(sizes: Indices) -> NDArray[np.float64]:
    """Give the length of the code for one of so many equally likely values."""
    if sizes.dtype == object:
        return np.fromiter(map(math.log2, sizes), np.float64, len(sizes))
    return np.log2(sizes)


def _lone(value: int | None) -> Integers | None:
    return None if value is None else np.array([int(value)])


class Coder(ABC):
    """The syntax elements, in terms of the two primitives that the range coder has."""

    reading = False

    def __init__(self, ledger: Ledger | None = None) -> None:
        self.ledger = ledger

    @abstractmethod
    def _symbols(self, tables: Tables, rows: Integers, values: Integers | None) -> Symbols: ...

    @abstractmethod
    def _digits(self, sizes: Symbols, values: Symbols | None) -> Symbols: ...

    def label(self, **labels: Label) -> None:
        """Name what is coded next, as in `label(level="2", part="norm")`."""
        if self.ledger:
            self.ledger.labels.update(labels)

    def symbols(self, tables: Tables, rows: Integers, values: Integers | None) -> Symbols:
        """Code one symbol under each of the given rows of the tables."""
        coded = self._symbols(tables, rows, values)
        if self.ledger:
            self.ledger.add(tables.bits[rows, coded])
        return coded

    def adaptive(self, tables: AdaptiveTables, rows: Integers, values: Integers | None) -> Symbols:
        """Code a batch of symbols under the tables as they stand, then let them learn from it."""
        if not len(rows) or tables.counts.shape[1] == 1:
            return np.zeros(len(rows), np.int32)
        first = rows.min()
        coded = self.symbols(Tables(tables.counts[first : rows.max() + 1]), rows - first, values)
        tables.learn(rows, coded)
        return coded

    def adaptive_run(
        self, tables: AdaptiveTables, rows: Integers, values: Integers | None
    ) -> Symbols:
        """Code any number of symbols, in batches that grow as the tables settle."""
        coded, start = np.empty(len(rows), np.int32), 0
        while start < len(rows):
            batch = slice(start, start + min(_SHORTEST_BATCH + tables.seen // 8, _LONGEST_BATCH))
            coded[batch] = self.adaptive(
                tables, rows[batch], None if values is None else values[batch]
            )
            start = batch.stop
        return coded

    def symbol(self, tables: AdaptiveTables, row: int, value: int | None) -> int:
        """Code a lone symbol, such as a flag, under adaptive tables."""
        return int(self.adaptive(tables, np.array([row]), _lone(value))[0])

    def digits(self, sizes: Symbols, values: Symbols | None) -> Symbols:
        """Code equally likely values below sizes that all lie in 2 .. 2^16."""
        if self.ledger:
            self.ledger.add(np.log2(sizes))
        return self._digits(sizes, values)

    def uniform(self, sizes: Indices, values: Indices | None) -> Indices:
        """Code equally likely values below any positive sizes, leading digits first."""
        left = sizes.astype(np.promote_types(sizes.dtype, np.int64))
        if self.ledger:
            self.ledger.add(bits_of(left))
        coded = np.zeros_like(left)
        if left.max(initial=0) <= _DIGIT:  # the usual case, in one round
            open_ = np.flatnonzero(left > 1)
            wanted = None if values is None else values[open_].astype(np.int32)
            coded[open_] = self._digits(left[open_].astype(np.int32), wanted)
            return coded
        while (open_ := np.flatnonzero(left > 1)).size:
            weight = (left[open_] + _DIGIT - 1) >> BITS_PER_DIGIT
            wanted = None if values is None else (values[open_] - coded[open_]) // weight
            digit = self._digits(
                (-(-left[open_] // weight)).astype(np.int32),
                None if wanted is None else wanted.astype(np.int32),
            )
            coded[open_] += digit * weight
            left[open_] = np.minimum(weight, left[open_] - digit * weight)
        return coded

    def number(self, size: int, value: int | None) -> int:
        """Code one equally likely value below a size of at most 2^62."""
        return int(self.uniform(np.array([size]), _lone(value))[0])
