"""Writing a stream chunk by chunk, never going back, so that pipes work."""

from collections.abc import Callable

from lvqcodec.container.chunks import MAGIC, Chunk, Kind
from lvqcodec.container.header import Header
from lvqcodec.container.index import SPACING, Entry, Index


class StreamWriter:
    """Hands each chunk whole to `write`. A stream that is not finished reads as cut."""

    def __init__(self, write: Callable[[bytes], object], header: Header) -> None:
        self.size = 0
        """The bytes written so far."""
        self._write = write
        self._place = 0
        self._index = Index()
        self._emit(
            MAGIC + bytes([header.version]) + Chunk(Kind.HEADER, header.to_bytes()).to_bytes()
        )

    def add(self, chunk: Chunk) -> None:
        if chunk.kind == Kind.KEY:
            self._index.offer(Entry(chunk.frame, self.size))
        self._emit(chunk.to_bytes(self._place))
        self._place = 0 if chunk.kind == Kind.KEY else self._place + (chunk.kind == Kind.DATA)

    def finish(self, count: int = 0) -> None:
        """Given the count of its frames or pages, a long stream gets an index."""
        if count and self.size >= SPACING:
            self._index.count = count
            self.add(Chunk(Kind.INDEX, self._index.to_bytes(self.size)))
        self.add(Chunk(Kind.END))

    def _emit(self, data: bytes) -> None:
        self._write(data)
        self.size += len(data)


def empty_size(header: Header) -> int:
    """Return the bytes of a finished stream with this header and no other chunks."""
    writer = StreamWriter(len, header)
    writer.finish()
    return writer.size
