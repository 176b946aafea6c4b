"""The payload of a chunk: one range-coded stream or, for large frames, one more for each residual.

With substreams, all of a GOP's motion can be read before any residual, so that frames which do not
depend on each other can be decoded at the same time.
"""

from lvqcodec.container import Fields, varint
from lvqcodec.entropy import CompiledCoder, Draft, Ledger, Reader, Writer


class PayloadReader:
    def __init__(self, data: bytes, substreams: bool, ledger: Ledger | None = None) -> None:
        self.substreams, self._ledger = substreams, ledger
        self._fields = Fields(data)
        self.main: CompiledCoder = self._next() if substreams else Reader(data, ledger)

    def residual(self) -> CompiledCoder:
        """Return the coder that holds the next residual."""
        return self._next() if self.substreams else self.main

    def _next(self) -> Reader:
        return Reader(self._fields.take(self._fields.varint()), self._ledger)


class PayloadWriter:
    def __init__(self, substreams: bool) -> None:
        self.main = Writer()
        self._substreams = substreams
        self._residuals: list[bytes] = []

    def add_residual(self, draft: Draft) -> float:
        """Return its bits, as a reader will count them."""
        writer = Writer() if self._substreams else self.main
        start = writer.bits
        draft.commit(writer)
        if self._substreams:
            self._residuals.append(writer.finish())
        return writer.bits - start

    def finish(self) -> bytes:
        if not self._substreams:
            return self.main.finish()
        return b"".join(varint(len(data)) + data for data in (self.main.finish(), *self._residuals))


Payload = PayloadReader | PayloadWriter
