"""A picture's metadata as the payload of one chunk."""

from collections.abc import Mapping

from lvqcodec import limits
from lvqcodec.container import Fields, varint
from lvqcodec.errors import StreamError
from lvqcodec.still.deflate import deflate, inflate

_NAME_BYTES = 4
_PLAIN, _DEFLATED = b"\0", b"\1"
_MOST_ENTRIES = 256


def pack_metadata(metadata: Mapping[str, bytes]) -> bytes:
    entries = b"".join(name.encode() + varint(len(data)) + data for name, data in metadata.items())
    return min(_PLAIN + entries, _DEFLATED + deflate(entries), key=len)


def unpack_metadata(payload: bytes) -> dict[str, bytes]:
    form, entries = payload[:1], payload[1:]
    if form not in (_PLAIN, _DEFLATED):
        raise StreamError("the stream is damaged: its metadata has an unknown form")
    fields = Fields(_inflate(entries) if form == _DEFLATED else entries)
    metadata: dict[str, bytes] = {}
    for _ in range(_MOST_ENTRIES):
        if not fields.left:
            limits.check_metadata(sum(map(len, metadata.values())), "the stream")
            return metadata
        name = fields.take(_NAME_BYTES).decode("latin-1")
        metadata[name] = fields.take(fields.varint())
    raise StreamError("the stream is damaged: its metadata has too many entries")


def _inflate(data: bytes) -> bytes:
    most = limits.MOST_METADATA_BYTES + 16 * _MOST_ENTRIES
    entries = inflate(data, most + 1, "metadata")
    if len(entries) > most:
        limits.check_metadata(most, "the stream")
    return entries
