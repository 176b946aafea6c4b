"""JPEG through Pillow. The segments that it passes over are read here, and samples above 8 bits."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from lvqcodec.errors import InputError, warn
from lvqcodec.media import libraries, meaning, metadata, pillow
from lvqcodec.media.metadata import EXTENDED_XMP, TEXT, Note
from lvqcodec.media.source import InputFile, as_source
from lvqcodec.picture import Picture

_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")  # with a length after it, or the end
_END_OF_IMAGE, _COMMENT = 0xD9, 0xFE
_FRAME_HEADERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_APPLICATIONS = range(0xE0, 0xF0)
_READ_BY_PILLOW = (
    *(b"JFIF\0", b"JFXX\0", b"AVI1", b"Adobe", b"Photoshop 3.0\0", b"MPF\0", b"ICC_PROFILE\0"),
    *(metadata.EXIF_PREFIX, b"http://ns.adobe.com/xap/1.0/\0"),
)
"""How the segments begin that are kept or named there, or that only say how the file is stored."""


class _Segment(NamedTuple):
    marker: int
    start: int
    body: bytes


def read(source: InputFile) -> Picture:
    name, data = source.name, source.file.read()
    segments = list(_segments(data))
    header = next((s for s in segments if s.marker in _FRAME_HEADERS and s.body), None)
    if header and header.body[0] != 8:
        picture = _read_deep(data, header, name)
    else:
        picture = pillow.read(as_source(io.BytesIO(data), name), "jpeg")
    is_ended = segments and segments[-1].marker == _END_OF_IMAGE
    if is_ended and (rest := data[segments[-1].start :]).strip(b"\0\xff \r\n"):
        warn(f"{name} has {len(rest)} bytes after its picture, {_kind(rest)}: left out")
    return replace(picture, metadata={**picture.metadata, **_further_metadata(segments, name)})


def _segments(data: bytes) -> Iterator[_Segment]:
    """Walk them, since a thumbnail within one has markers of its own."""
    place = 0
    while found := _MARKER.search(data, place):
        marker, place = found[0][1], found.end()
        if marker == _END_OF_IMAGE:
            yield _Segment(marker, place, b"")
            return
        length = int.from_bytes(data[place : place + 2])
        yield _Segment(marker, place + 2, data[place + 2 : place + length])
        place += length


def _read_deep(data: bytes, header: _Segment, name: str) -> Picture:
    """Pillow gives the metadata of a file that claims 8 bits, and imagecodecs the samples."""
    from imagecodecs import jpeg8_decode

    depth, as_if_shallow = header.body[0], bytearray(data)
    as_if_shallow[header.start] = 8
    with libraries.reading(name, f"{depth}-bit jpeg"):
        image = pillow.open_image(io.BytesIO(as_if_shallow), "jpeg", name)
        if image.mode == "CMYK":
            raise InputError(f"{name} is CMYK of {depth} bits: convert it to RGB first")
        if bytes([0xFF, _END_OF_IMAGE]) not in data[header.start :]:
            raise InputError(f"{name} is truncated: it ends within its pixels")
        picture = libraries.picture_of(jpeg8_decode(data), depth, name)
        return replace(picture, metadata=pillow.metadata_of(image))


def _further_metadata(segments: list[_Segment], name: str) -> dict[str, bytes]:
    comments, extension, others = [], [], []
    for marker, _, body in segments:
        if marker == _COMMENT and body:
            comments.append(Note("Comment", body.decode("latin-1")))
        elif marker in _APPLICATIONS and body.startswith(metadata.EXTENDED_XMP_PREFIX):
            extension.append(body.removeprefix(metadata.EXTENDED_XMP_PREFIX))
        elif marker in _APPLICATIONS and body.strip(b"\0") and not body.startswith(_READ_BY_PILLOW):
            others.append(f"its segment APP{marker - _APPLICATIONS.start}")
    meaning.warn_of_lost(others, name)
    found = {
        TEXT: metadata.pack_notes(comments),
        EXTENDED_XMP: b"".join(len(part).to_bytes(2) + part for part in extension),
    }
    return {key: value for key, value in found.items() if value}


def _kind(rest: bytes) -> str:
    kinds = {b"\xff\xd8\xff": "a gain map or another picture", b"ftyp": "a clip"}
    return " and ".join(kind for mark, kind in kinds.items() if mark in rest) or "of unknown kind"
