"""What a chunk looks like.

A chunk begins with a varint tag. An even tag is twice the length of a DATA chunk, so a small
video frame has three bytes around it. An odd tag names another kind, and a length follows.
"""

import binascii
from dataclasses import dataclass
from enum import IntEnum

from lvqcodec.container.fields import varint

MAGIC = b"\x8bLVQ"
VERSIONS = 1, 2, 3
"""A stream has the lowest that can hold its header. New kinds of chunk need no new version."""
MOST_CHUNK_BYTES = 1 << 31
_CRC32_LENGTH = 1024  # from this length on, a payload gets a checksum of 32 bits in place of 16


class Kind(IntEnum):
    """A reader may skip a kind that it does not know only if its tag is 3 modulo 4."""

    DATA = 0
    """A tile of a picture, or frames that depend on earlier ones."""
    HEADER = 1
    METADATA = 3
    END = 5
    """The tag alone, with no length or checksum."""
    PACKED = 9
    """A tile of a picture as LZMA-compressed samples."""
    INDEX = 11
    COMPOUND = 13
    """A tile of a picture with more than a scheme's data."""
    PAGE = 17
    """The header of a page that may be predicted from the one before."""
    KEY = 0x1672CD
    """Frames, or the header of a page, that depend on no earlier ones. The tag is long so that a
    search can find it."""


def is_optional(tag: int) -> bool:
    return tag % 4 == 3


@dataclass(frozen=True)
class Chunk:
    kind: int
    payload: bytes = b""
    frame: int = 0
    """Of a KEY chunk: the number of its first frame."""
    missing: int = 0
    """Of a chunk that is salvaged: the bytes that its payload lacks."""

    def to_bytes(self, place: int = 0) -> bytes:
        """Lay the chunk out. `place` counts the DATA chunks before it, since the last KEY."""
        if self.kind == Kind.END:
            return varint(self.kind)
        body = varint(self.frame) + self.payload if self.kind == Kind.KEY else self.payload
        return head(self.kind, len(body)) + body + checksum(self.kind, body, place)


def head(kind: int, length: int) -> bytes:
    return varint(2 * length) if kind == Kind.DATA else varint(kind) + varint(length)


def checksum_size(length: int) -> int:
    return 4 if length >= _CRC32_LENGTH else 2


def checksum(kind: int, body: bytes, place: int) -> bytes:
    """Return the CRC of head and body.

    That of a DATA chunk depends on its place, so a lost or repeated chunk shows at no cost.
    """
    start = head(kind, len(body))
    seed = ~(place if kind == Kind.DATA else 0) & 0xFFFF
    if len(body) >= _CRC32_LENGTH:
        return binascii.crc32(body, binascii.crc32(start, seed)).to_bytes(4)
    return binascii.crc_hqx(start + body, seed).to_bytes(2)


def chunk_size(kind: int, length: int, frame: int = 0) -> int:
    """Return the bytes that a chunk takes in a stream, given the length of its payload."""
    if kind == Kind.KEY:
        length += len(varint(frame))
    return len(head(kind, length)) + length + checksum_size(length)
