"""The coders on the compiled range coder. A kernel that codes a whole syntax takes their engine."""

import numpy as np

from lvqcodec.entropy._range import SHORT_ALPHABET, Engine
from lvqcodec.entropy.coder import Coder, Integers, Symbols
from lvqcodec.entropy.ledger import Ledger
from lvqcodec.entropy.tables import AdaptiveTables, Tables


class CompiledCoder(Coder):
    def __init__(self, engine: Engine, ledger: Ledger | None) -> None:
        super().__init__(ledger)
        self.engine = engine

    @property
    def bits(self) -> float:
        """The information in all that has been coded, by kernels too."""
        return self.engine.bits

    def _symbols(self, tables: Tables, rows: Integers, values: Integers | None) -> Symbols:
        symbols = _copy_or_zeros(values, len(rows))
        self.engine.symbols(tables.starts, np.ascontiguousarray(rows, np.int32), symbols)
        return symbols

    def _digits(self, sizes: Symbols, values: Symbols | None) -> Symbols:
        digits = _copy_or_zeros(values, len(sizes))
        self.engine.digits(np.ascontiguousarray(sizes, np.int32), digits)
        return digits

    def symbol(self, tables: AdaptiveTables, row: int, value: int | None) -> int:
        if self.ledger or not 1 < tables.counts.shape[1] <= SHORT_ALPHABET:
            return super().symbol(tables, row, value)
        tables.seen += 1
        return self.engine.lone_symbol(
            tables.counts, row, int(value or 0), tables.gain, tables.limit
        )

    def number(self, size: int, value: int | None) -> int:
        if self.ledger:
            return super().number(size, value)
        return self.engine.number(size, int(value or 0))


class Reader(CompiledCoder):
    """Reads back what a Writer wrote."""

    reading = True

    def __init__(self, data: bytes | Engine, ledger: Ledger | None = None) -> None:
        super().__init__(data if isinstance(data, Engine) else Engine(bytes(data)), ledger)


class Writer(CompiledCoder):
    """Range-codes symbols into bytes."""

    def __init__(self, ledger: Ledger | None = None) -> None:
        super().__init__(Engine(), ledger)

    def finish(self) -> bytes:
        words, low, width = self.engine.interval()
        start = int.from_bytes(words.astype(">u4").tobytes()) << 64 | low
        return shortest_bytes(start, width, len(words))


class Counter(Writer):
    """A writer that is kept for the price of its symbols alone."""

    ledger: Ledger

    def __init__(self) -> None:
        super().__init__(Ledger())

    @property
    def bits(self) -> float:
        return self.ledger.total


class Draft(CompiledCoder):
    """Symbols that are priced now, and written later if they turn out to be wanted."""

    def __init__(self) -> None:
        super().__init__(Engine(drafting=True), None)

    def commit(self, coder: CompiledCoder) -> None:
        """Pass the symbols on to a writer, or to another draft."""
        if coder.ledger:
            coder.ledger.add(np.array([self.bits]))
        coder.engine.take(self.engine)


def shortest_bytes(start: int, width: int, settled: int) -> bytes:
    """Return the fewest bytes that, followed by zeros, lie in an interval after so many words.

    To end on a whole word would be too dear for a video frame of 20 bytes.
    """
    rounded = (-(-start >> bits) << bits for bits in range(64, -1, -8))
    point = next(point for point in rounded if point < start + width)
    return point.to_bytes(4 * settled + 8).rstrip(b"\0")


def _copy_or_zeros(values: Integers | None, count: int) -> Symbols:
    return np.zeros(count, np.int32) if values is None else np.array(values, np.int32)
