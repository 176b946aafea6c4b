"""Raw deflate, for metadata and small tables."""

import zlib

from lvqcodec.errors import StreamError

_RAW = -15


def deflate(data: bytes) -> bytes:
    return zlib.compress(data, 9, _RAW)


def inflate(data: bytes, most: int, name: str) -> bytes:
    """Unpack no more than `most` bytes; `name` is for the message."""
    try:
        return zlib.decompressobj(_RAW).decompress(data, most)
    except zlib.error as error:
        raise StreamError(f"the stream is damaged: its {name} does not unpack") from error
