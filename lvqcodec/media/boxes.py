"""The boxes in which MP4, AVIF, HEIC, JPEG 2000 and JPEG XL files are laid out."""

import struct
from collections.abc import Iterator
from fractions import Fraction

from lvqcodec.media.meaning import Crop

_FIELD_BYTES = {b"meta": 4, b"stsd": 8}  # that come before the boxes within
_VISUAL_ENTRY_BYTES = 78  # the same, in a track's description of its frames
SAMPLE_TABLE = b"mdia", b"minf", b"stbl"


def boxes(data: bytes | memoryview, *path: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Yield the type and the content of each box, or of each within those that the path names."""
    rest = memoryview(data)
    while len(rest) >= 8:
        size, kind, start = int.from_bytes(rest[:4]) or len(rest), bytes(rest[4:8]), 8
        if size == 1:
            size, start = int.from_bytes(rest[8:16]), 16
        if size < start:
            return
        content, rest = rest[start:size], rest[size:]
        if not path:
            yield kind, content
        elif kind == path[0]:
            yield from boxes(content[_FIELD_BYTES.get(kind, 0) :], *path[1:])


def contents(data: bytes | memoryview, *path: bytes) -> list[memoryview]:
    """Return the content of each box at this path."""
    return [content for kind, content in boxes(data, *path[:-1]) if kind == path[-1]]


def video_track(data: bytes | memoryview) -> memoryview:
    """Return the content of the first track of frames, or nothing."""
    for track in contents(data, b"moov", b"trak"):
        if any(bytes(box[8:12]) in (b"vide", b"pict") for box in contents(track, b"mdia", b"hdlr")):
            return track
    return memoryview(b"")


def of_video_track(data: bytes | memoryview, kind: bytes) -> list[memoryview]:
    """Return the boxes of this kind that describe that track's frames."""
    entries = boxes(video_track(data), *SAMPLE_TABLE, b"stsd")
    return [box for _, entry in entries for box in contents(entry[_VISUAL_ENTRY_BYTES:], kind)]


def clean_aperture(box: bytes, width: int, height: int) -> Crop | None:
    """Read a "clap" box: the size of what is shown, and how far its centre is from the middle."""
    if len(box) < 32 or not all((terms := struct.unpack_from(">4IiIiI", box))[1::2]):
        return None
    shown_width, shown_height, across, down = map(Fraction, terms[::2], terms[1::2])
    left, top = int((width - shown_width) / 2 + across), int((height - shown_height) / 2 + down)
    crop = Crop(left, top, width - left - round(shown_width), height - top - round(shown_height))
    return crop if min(crop) >= 0 and min(shown_width, shown_height) >= 1 else None
