"""The index at the end of a long stream: its length, and where some of its KEY chunks lie."""

from bisect import bisect_right
from dataclasses import dataclass, field
from typing import NamedTuple

from lvqcodec.container.fields import Fields, varint

SPACING = 1 << 16
"""The least bytes from one entry to the next. Fewer are scanned sooner than they are sought, so a
shorter stream has no index."""
POSITION_BYTES = 6
_MOST_ENTRY_BYTES = 12
_MOST_OTHER_BYTES = 24


class Entry(NamedTuple):
    frame: int
    position: int


_START = Entry(0, 0)


@dataclass
class Index:
    count: int = 0
    """Of the frames that are shown, or of the pages."""
    entries: list[Entry] = field(default_factory=list)

    def offer(self, key: Entry) -> None:
        """Enter a KEY, unless it is near the last."""
        latest = self.entries[-1] if self.entries else _START
        if key.position - latest.position >= SPACING:
            self.entries.append(key)

    def entry_for(self, frame: int) -> Entry | None:
        """Return the last that is not after this frame."""
        number = bisect_right(self.entries, frame, key=lambda entry: entry.frame)
        return self.entries[number - 1] if number else None

    def to_bytes(self, position: int) -> bytes:
        """The body ends with its chunk's own position, by which a reader finds it."""
        numbers, before = [self.count, len(self.entries)], _START
        for entry in self.entries:
            numbers += [entry.frame - before.frame, entry.position - before.position]
            before = entry
        return b"".join(map(varint, numbers)) + position.to_bytes(POSITION_BYTES)

    @classmethod
    def from_bytes(cls, body: bytes) -> "Index":
        fields = Fields(body)
        index, entry = cls(fields.varint()), _START
        for _ in range(fields.varint()):
            entry = Entry(entry.frame + fields.varint(), entry.position + fields.varint())
            index.entries.append(entry)
        return index


def most_index_bytes(size: float) -> int:
    """Bound what the index takes of a stream of this size."""
    entries = int(size // SPACING)
    return entries and _MOST_OTHER_BYTES + _MOST_ENTRY_BYTES * entries
