"""The payload of a chunk: one range-coded stream or, for large frames, one more for each residual.

With substreams, all of a GOP's motion can be read before any residual, so that frames which do not
depend on each other can be decoded at the same time.
"""

from lvqcodec.container import varint
from lvqcodec.entropy import Draft, Writer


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
