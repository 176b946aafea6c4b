"""The same bytes from the library constriction, which is also the compiled coder's oracle."""

import constriction
import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy.coder import Coder, Integers, Symbols
from lvqcodec.entropy.compiled import shortest_bytes
from lvqcodec.entropy.ledger import Ledger
from lvqcodec.entropy.tables import Tables
from lvqcodec.errors import StreamError

_CATEGORICAL = constriction.stream.model.Categorical(lazy=True)
_UNIFORM = constriction.stream.model.Uniform()
_ROWS_PER_CALL = 1 << 14  # bounds the memory that the rows of one call take


class LibraryWriter(Coder):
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
        settled, (low, width) = self._encoder.pos()
        words = self._encoder.get_compressed().astype(">u4").tobytes()
        sealed = int.from_bytes(words.ljust(4 * settled + 8, b"\0"))
        return shortest_bytes(sealed - (sealed - low) % (1 << 64), width, settled)


class LibraryReader(Coder):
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
