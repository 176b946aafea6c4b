"""JPEG through Pillow, with a word for what phones attach to it."""

import io
import re

from lvqcodec.errors import warn
from lvqcodec.media import pillow
from lvqcodec.media.source import InputFile, as_source
from lvqcodec.picture import Picture

_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")  # with a length after it, or the end
_END_OF_IMAGE = b"\xff\xd9"


def read(source: InputFile) -> Picture:
    data = source.file.read()
    picture = pillow.read(as_source(io.BytesIO(data), source.name), "jpeg")
    if (rest := data[_image_end(data) :]).strip(b"\0\xff \r\n"):
        warn(f"{source.name} has {len(rest)} bytes after its picture, {_kind(rest)}: left out")
    return picture


def _image_end(data: bytes) -> int:
    """Walk the segments, since a thumbnail within one has an end marker of its own."""
    place = 0
    while marker := _MARKER.search(data, place):
        place = marker.end()
        if marker[0] == _END_OF_IMAGE:
            return place
        place += int.from_bytes(data[place : place + 2])
    return len(data)


def _kind(rest: bytes) -> str:
    kinds = {b"\xff\xd8\xff": "a gain map or another picture", b"ftyp": "a clip"}
    return " and ".join(kind for mark, kind in kinds.items() if mark in rest) or "of unknown kind"
