"""Symbols that are priced now, and written later if they turn out to be wanted."""

from collections.abc import Callable

import numpy as np

from lvqcodec.entropy import Coder, Tables
from lvqcodec.entropy.coder import Integers, Symbols


class Draft(Coder):
    def __init__(self) -> None:
        super().__init__()
        self.bits = 0.0
        self._calls: list[Callable[[Coder], object]] = []

    def commit(self, coder: Coder) -> None:
        """Pass all the symbols on."""
        if isinstance(coder, Draft):
            coder.bits += self.bits
            coder._calls += self._calls
        else:
            for call in self._calls:
                call(coder)

    def _symbols(self, tables: Tables, rows: Integers, values: Integers | None) -> Symbols:
        rows, symbols = rows.copy(), np.array(values, np.int32)
        self.bits += float(tables.bits[rows, symbols].sum())
        self._calls.append(lambda coder: coder.symbols(tables, rows, symbols))
        return symbols.copy()

    def _digits(self, sizes: Symbols, values: Symbols | None) -> Symbols:
        sizes, digits = sizes.copy(), np.array(values, np.int32)
        self.bits += float(np.log2(sizes).sum())
        self._calls.append(lambda coder: coder.digits(sizes, digits))
        return digits.copy()


def bits_so_far(coder: Coder) -> float:
    """Return 0 for a coder that does not count."""
    if isinstance(coder, Draft):
        return coder.bits
    return coder.ledger.total if coder.ledger else 0.0
