"""One interface that writes, reads or only counts, so that each syntax is written once.

Every method takes the values to write, or None when reading, and returns the values.
"""

import math
from abc import ABC, abstractmethod
from typing import Any

import constriction
import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy.ledger import Label, Ledger
from lvqcodec.entropy.tables import AdaptiveTables, Tables
from lvqcodec.errors import StreamError

Integers = NDArray[np.integer]
Symbols = NDArray[np.int32]
Indices = NDArray[Any]
"""Machine integers up to 2^62, or Python integers of any size in an array of objects."""

_CATEGORICAL = constriction.stream.model.Categorical(lazy=True)
_UNIFORM = constriction.stream.model.Uniform()
_DIGIT_BITS = 16  # larger uniform alphabets waste bits in a coder of 24-bit precision
_DIGIT = 1 << _DIGIT_BITS
_SHORTEST_BATCH, _LONGEST_BATCH = 128, 4096
_ROWS_PER_CALL = 1 << 14  # bounds the memory that the rows of one call take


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
            weight = (left[open_] + _DIGIT - 1) >> _DIGIT_BITS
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


class Counter(Coder):
    """Prices symbols without writing them."""

    ledger: Ledger

    def __init__(self) -> None:
        super().__init__(Ledger())

    @property
    def bits(self) -> float:
        return self.ledger.total

    def _symbols(self, tables: Tables, rows: Integers, values: Integers | None) -> Symbols:
        return np.asarray(values, np.int32)

    def _digits(self, sizes: Symbols, values: Symbols | None) -> Symbols:
        return np.asarray(values, np.int32)


class Writer(Coder):
    """Range-codes symbols into bytes."""

    def __init__(self, ledger: Ledger | None = None) -> None:
        super().__init__(ledger)
        self._encoder = constriction.stream.queue.RangeEncoder()

    def _symbols(self, tables: Tables, rows: Integers, values: Integers | None) -> Symbols:
        symbols = np.ascontiguousarray(values, np.int32)
        for start in range(0, len(rows), _ROWS_PER_CALL):
            part = slice(start, start + _ROWS_PER_CALL)
            self._encoder.encode(symbols[part], _CATEGORICAL, tables.shares.take(rows[part], 0))
        return symbols

    def _digits(self, sizes: Symbols, values: Symbols | None) -> Symbols:
        digits = np.ascontiguousarray(values, np.int32)
        if len(digits):
            self._encoder.encode(digits, _UNIFORM, sizes)
        return digits

    def finish(self) -> bytes:
        """Return the shortest bytes that, followed by zeros, lie in the coder's last interval.

        constriction ends on a whole 32-bit word, which a video frame of 20 bytes cannot afford.
        """
        settled, (lower, width) = self._encoder.pos()
        length = 4 * settled + 8
        words = self._encoder.get_compressed().astype(">u4").tobytes()
        sealed = int.from_bytes(words.ljust(length, b"\0"))
        start = sealed - (sealed - lower) % (1 << 64)
        rounded = (-(-start >> bits) << bits for bits in range(64, -1, -8))
        point = next(point for point in rounded if point < start + width)
        return point.to_bytes(length).rstrip(b"\0")


class Reader(Coder):
    """Reads back what a Writer wrote."""

    reading = True

    def __init__(self, data: bytes, ledger: Ledger | None = None) -> None:
        super().__init__(ledger)
        words = np.frombuffer(data + bytes(-len(data) % 4), ">u4").astype(np.uint32)
        self._decoder = constriction.stream.queue.RangeDecoder(words)

    def _symbols(self, tables: Tables, rows: Integers, values: Integers | None) -> Symbols:
        if len(rows) <= _ROWS_PER_CALL:
            return self._decode(_CATEGORICAL, tables.shares.take(rows, 0))
        parts = np.split(rows, range(_ROWS_PER_CALL, len(rows), _ROWS_PER_CALL))
        return np.concatenate([self._symbols(tables, part, None) for part in parts])

    def _digits(self, sizes: Symbols, values: Symbols | None) -> Symbols:
        return self._decode(_UNIFORM, sizes)

    def _decode(self, family: object, parameters: NDArray[np.generic]) -> Symbols:
        if not len(parameters):
            return np.empty(0, np.int32)
        try:
            return self._decoder.decode(family, parameters)
        except AssertionError as error:
            raise StreamError("the stream is damaged: it holds an impossible symbol") from error
