"""The frame of a PNG file: a signature, then chunks with a length, a type and a checksum."""

import struct
import zlib
from collections.abc import Iterator

from lvqcodec import limits
from lvqcodec.errors import InputError, warn
from lvqcodec.media.source import InputFile

MAGIC = b"\x89PNG\r\n\x1a\n"
HEADER = struct.Struct(">IIBBBBB")
"""IHDR: width, height, depth, colour type, and the methods of compression, filter and interlace."""
PALETTE, COLOUR, ALPHA = 1, 2, 4
"""The bits of the colour type."""

_TAIL_BYTES = 1 << 12  # looked at after the end, to tell data from padding

Chunk = tuple[str, bytes]


def pack(kind: str, data: bytes) -> bytes:
    body = kind.encode() + data
    return len(data).to_bytes(4) + body + zlib.crc32(body).to_bytes(4)


def read_chunks(source: InputFile) -> Iterator[Chunk]:
    """Yield the chunks before IEND, checked."""
    name, other_bytes = source.name, 0
    if source.read(len(MAGIC)) != MAGIC:
        raise InputError(f"{name} is damaged: its PNG signature is wrong, as after a copy as text")
    while len(head := source.read(8)) == 8:
        size, kind = int.from_bytes(head[:4]), head[4:].decode("latin-1")
        if not head[4:].isalpha():
            raise InputError(f"{name} is damaged: a PNG chunk has no valid type")
        if source.size is not None and size > source.size:
            break
        if kind not in ("IDAT", "fdAT"):
            other_bytes += size
            limits.check_metadata(other_bytes, name)
        data, checksum = source.read(size), source.read(4)
        if len(checksum) < 4:
            break
        if zlib.crc32(data, zlib.crc32(head[4:])) != int.from_bytes(checksum):
            raise InputError(f"{name} is damaged: the checksum of its {kind} chunk is wrong")
        if kind == "IEND":
            if source.size and source.read(_TAIL_BYTES).strip(b"\0 \r\n"):
                warn(f"{name} has data after its picture, which are left out")
            return
        yield kind, bytes(data)
    raise InputError(f"{name} is truncated: it ends before its IEND chunk")
