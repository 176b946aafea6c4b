"""Symbols that are priced now, and written later if they turn out to be wanted."""

from collections.abc import Callable

import numpy as np

from lvqcodec.entropy import Coder, Tables
from lvqcodec.entropy.coder import Integers, Symbols


class Draft(Coder):
    """Counts bits without the cost of a ledger, and holds the symbols until it has an outlet."""

    def __init__(self, outlet: Coder | None = None) -> None:
        super().__init__()
        self.bits = 0.0
        self._outlet = outlet
        self._held: list[Callable[[Coder], object]] = []

    def commit(self, coder: Coder) -> None:
        """Pass the held symbols on."""
        if isinstance(coder, Draft):
            coder._spool(self.bits, *self._held)
        else:
            for call in self._held:
                call(coder)

    def _spool(self, bits: float, *calls: Callable[[Coder], object]) -> None:
        self.bits += float(bits)
        if self._outlet is None:
            self._held += calls
        else:
            for call in calls:
                call(self._outlet)

    def _symbols(self, tables: Tables, rows: Integers, values: Integers | None) -> Symbols:
        rows, symbols = rows.copy(), np.array(values, np.int32)
        self._spool(tables.bits[rows, symbols].sum(), lambda to: to.symbols(tables, rows, symbols))
        return symbols.copy()

    def _digits(self, sizes: Symbols, values: Symbols | None) -> Symbols:
        sizes, digits = sizes.copy(), np.array(values, np.int32)
        self._spool(np.log2(sizes).sum(), lambda to: to.digits(sizes, digits))
        return digits.copy()


def bits_so_far(coder: Coder) -> float:
    """Return 0 for a coder that does not count."""
    if isinstance(coder, Draft):
        return coder.bits
    return coder.ledger.total if coder.ledger else 0.0
