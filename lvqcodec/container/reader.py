"""Reading a stream chunk by chunk, so that pipes work. In a file, its index allows jumps."""

import os
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from functools import cached_property
from typing import BinaryIO

from lvqcodec.container import chunks
from lvqcodec.container.chunks import MAGIC, VERSIONS, Chunk, Kind
from lvqcodec.container.fields import Fields, read_varint, varint
from lvqcodec.container.header import Header
from lvqcodec.container.index import POSITION_BYTES, Index
from lvqcodec.errors import StreamError

_READ_SIZE = 1 << 20  # a stated length is not trusted: memory is taken as the bytes arrive
_SEARCH_SIZE = 4096  # a search reads so far ahead, which a live pipe must wait for
_MOST_FALSE_KEYS = 1000  # bounds the time that a search through damage can take
_KNOWN = frozenset(Kind) - {Kind.HEADER, Kind.INDEX}


class StreamReader:
    """Reads the header at once, and is then an iterator over the chunks up to END.

    It raises StreamError at a cut or at damage; `find_key` then allows it to go on.
    """

    def __init__(self, file: BinaryIO) -> None:
        self.position = 0
        """The bytes of the chunks read so far, with all that came before them."""
        self.has_met_a_flaw = False
        """Whether a chunk was cut short or failed its checksum."""
        self._file = file
        self._buffer = bytearray()  # from `position` on
        self._cursor = 0  # within the buffer
        self._place = 0
        self._false_keys = 0
        self._ended = False
        self._ahead: deque[Chunk | StreamError] = deque()
        self._origin = file.tell() if self.is_seekable else 0
        self.header = self._read_header()
        self._first_position = self.position

    @property
    def is_seekable(self) -> bool:
        """Whether the stream is all there, so that reading ahead will not have to wait."""
        return bool(hasattr(self._file, "seekable") and self._file.seekable())

    @cached_property
    def index(self) -> Index | None:
        """None for a pipe, and for a stream that has none, or none that is intact."""
        if not self.is_seekable:
            return None
        resume = self._file.tell()
        try:
            size = self._file.seek(0, os.SEEK_END) - self._origin
            found = (self._index_before(size, checksum_bytes) for checksum_bytes in (2, 4))
            return next(filter(None, found), None)
        finally:
            self._file.seek(resume)

    def __iter__(self) -> Iterator[Chunk]:
        return self

    def __next__(self) -> Chunk:
        item = self._ahead.popleft() if self._ahead else self._next_known()
        if isinstance(item, StreamError):
            raise item
        if item is None:
            raise StopIteration
        return item

    def peek(self) -> Chunk | None:
        """Show the next chunk. None stands for the end, or for a flaw that is met in its turn."""
        if not self._ahead:
            try:
                self._ahead.extend(filter(None, [self._next_known()]))
            except StreamError as error:
                self._ahead.append(error)
        upcoming = self._ahead[0] if self._ahead else None
        return upcoming if isinstance(upcoming, Chunk) else None

    def seek(self, frame: int) -> None:
        """Drop, without decoding them, all chunks before the last KEY that is not after `frame`.

        Damage is passed over, unless it lies after that KEY: then it is met in its turn.
        """
        self._jump_towards(frame)
        while True:
            try:
                chunk = self._next_known()
            except StreamError as error:
                self._ahead.append(error)
                chunk = self._search_key()
            if chunk is None:
                return
            if chunk.kind == Kind.KEY and chunk.frame <= frame:
                self._ahead.clear()
            self._ahead.append(chunk)
            if chunk.kind == Kind.KEY and chunk.frame >= frame:
                return

    def find_key(self) -> bool:
        """Skip ahead so that the next chunk is an intact KEY. Say whether there is one."""
        while self._ahead:
            if isinstance(self._ahead[0], Chunk) and self._ahead[0].kind == Kind.KEY:
                return True
            self._ahead.popleft()
        if key := self._search_key():
            self._ahead.append(key)
        return key is not None

    def rewind(self) -> None:
        """Go back to the first chunk of a stream that is seekable."""
        self._move_to(self._first_position)

    def take_flawed(self) -> Chunk | None:
        """After an error, pass the chunk that caused it, and give the bytes that came before a cut.

        Of a damaged chunk, all count as missing. None means that nothing more can be read.
        """
        try:
            kind, length = self._read_head()
        except StreamError:
            return None
        start = self._cursor
        end = start + length + chunks.checksum_size(length)
        if kind == Kind.END or not length:
            return None
        is_cut = not self._fill(end)
        body = bytes(self._buffer[start : start + length]) if is_cut else b""
        self._drop(min(end, len(self._buffer)))
        self._place += kind == Kind.DATA
        return Chunk(kind, body, missing=length - len(body))

    def _index_before(self, size: int, checksum_bytes: int) -> Index | None:
        """Its body ends with its position. A checksum of either size and END follow that."""
        self._file.seek(self._origin + max(size - 1 - checksum_bytes - POSITION_BYTES, 0))
        position = int.from_bytes(self._file.read(POSITION_BYTES))
        if not self._first_position <= position < size:
            return None
        scout = copy(self)
        scout._move_to(position)
        with suppress(StreamError):
            kind, length = scout._read_head()
            if kind == Kind.INDEX and position + chunks.chunk_size(kind, length) + 1 == size:
                return Index.from_bytes(scout._read_chunk().payload)
        return None

    def _jump_towards(self, frame: int) -> None:
        """Go on to the index's last KEY that is not after the frame, if that is intact."""
        entry = self.index and self.index.entry_for(frame)
        if not entry or not self.position < entry.position < 1 << 8 * POSITION_BYTES:
            return
        resume, scout = self._file.tell(), copy(self)
        scout._move_to(entry.position)
        with suppress(StreamError):
            key = scout._read_chunk()
            if key.kind == Kind.KEY and key.frame == entry.frame:
                self._move_to(entry.position)
                return
        self._file.seek(resume)

    def _move_to(self, position: int) -> None:
        self._file.seek(self._origin + position)
        self.position, self._place, self._ended = position, 0, False
        self._buffer, self._ahead = bytearray(), deque()

    def _read_header(self) -> Header:
        self._fill(len(MAGIC))
        if not self._buffer:
            raise StreamError("it is empty, not an lvq stream")
        if not MAGIC.startswith(self._buffer):
            raise StreamError("it is not an lvq stream")
        if (version := self._take(len(MAGIC) + 1)[-1]) not in VERSIONS:
            raise StreamError(
                f"the stream is of format version {version}, and this lvqcodec reads up to "
                f"version {VERSIONS[-1]}: it is newer, or damaged"
            )
        self._drop(self._cursor)
        chunk = self._read_chunk()
        if chunk.kind != Kind.HEADER:
            raise StreamError("the stream is damaged: it has no header")
        return Header.from_bytes(chunk.payload, version)

    def _next_known(self) -> Chunk | None:
        while not self._ended:
            chunk = self._read_chunk()
            if chunk.kind == Kind.END:
                if self._fill(1):
                    raise StreamError("the stream is damaged: bytes follow its end")
                self._ended = True
            elif chunk.kind in _KNOWN:
                return chunk
            elif not chunks.is_optional(chunk.kind):
                raise StreamError(
                    f"the stream needs chunks of the unknown kind {chunk.kind}: "
                    "try a newer lvqcodec"
                )
        return None

    def _read_head(self) -> tuple[int, int]:
        """Return the kind and the length of the chunk at the head of the buffer."""
        self._cursor = 0
        tag = read_varint(self._take)
        if tag == Kind.END:
            return tag, 0
        kind, length = (tag, read_varint(self._take)) if tag % 2 else (Kind.DATA, tag // 2)
        if length > chunks.MOST_CHUNK_BYTES:
            raise StreamError("the stream is damaged: a chunk's length is beyond the limit")
        return kind, length

    def _read_chunk(self) -> Chunk:
        """Parse the chunk at the head of the buffer, and drop it only if it is intact."""
        kind, length = self._read_head()
        if kind == Kind.END:
            self._drop(self._cursor)
            return Chunk(kind)
        body = self._take(length)
        if self._take(chunks.checksum_size(length)) != chunks.checksum(kind, body, self._place):
            self.has_met_a_flaw = True
            raise StreamError(
                f"the stream is damaged: the chunk at byte {self.position} fails its checksum"
            )
        fields = Fields(body)
        frame = fields.varint() if kind == Kind.KEY else 0
        self._place = 0 if kind == Kind.KEY else self._place + (kind == Kind.DATA)
        self._drop(self._cursor)
        return Chunk(kind, fields.rest(), frame)

    def _search_key(self) -> Chunk | None:
        tag = varint(Kind.KEY)
        while self._false_keys < _MOST_FALSE_KEYS:
            if (found := self._buffer.find(tag)) >= 0:
                self._drop(found)
                try:
                    return self._read_chunk()
                except StreamError:
                    self._false_keys += 1
                    self._drop(1)
            else:
                self._drop(max(len(self._buffer) - len(tag) + 1, 0))
                if not self._fill(_SEARCH_SIZE) and tag not in self._buffer:
                    break
        self._ended = True
        return None

    def _fill(self, size: int) -> bool:
        """Read no further than needed to have `size` bytes in the buffer, if there are so many."""
        while (missing := size - len(self._buffer)) > 0:
            if not (piece := self._file.read(min(missing, _READ_SIZE))):
                return False
            self._buffer += piece
        return True

    def _take(self, count: int) -> bytes:
        if not self._fill(self._cursor + count):
            self.has_met_a_flaw = True
            size = self.position + len(self._buffer)
            raise StreamError(f"the stream is truncated or damaged: it ends early, at byte {size}")
        self._cursor += count
        return bytes(self._buffer[self._cursor - count : self._cursor])

    def _drop(self, count: int) -> None:
        del self._buffer[:count]
        self.position += count
