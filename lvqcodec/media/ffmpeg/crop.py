"""The crop that a container states. Before version 7.1, ffmpeg neither applies nor reports it."""

import mmap
from collections.abc import Iterator
from pathlib import Path

from lvqcodec.media import boxes
from lvqcodec.media.meaning import Crop

_EBML = b"\x1aE\xdf\xa3"
_TO_VIDEO = 0x18538067, 0x1654AE6B, 0xAE, 0xE0  # Segment, Tracks, TrackEntry, Video
_EDGES = 0x54CC, 0x54BB, 0x54DD, 0x54AA  # PixelCropLeft, Top, Right and Bottom


def stated_crop(path: Path, width: int, height: int) -> Crop | None:
    """Return that of the first video track of an MP4, MOV, MKV or WebM file."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        crop = _of_matroska(data) if data[:4] == _EBML else _of_boxes(data, width, height)
    if not crop or not any(crop):
        return None
    return crop if crop.left + crop.right < width and crop.top + crop.bottom < height else None


def _of_boxes(data: mmap.mmap, width: int, height: int) -> Crop | None:
    with memoryview(data) as view:
        found = [bytes(box) for box in boxes.of_video_track(view, b"clap")]
    return boxes.clean_aperture(found[0], width, height) if found else None


def _of_matroska(data: mmap.mmap) -> Crop | None:
    for video in _found(data, slice(0, len(data)), *_TO_VIDEO):
        values = {name: int.from_bytes(data[span][:8]) for name, span in _elements(data, video)}
        return Crop(*(values.get(edge, 0) for edge in _EDGES))
    return None


def _found(data: mmap.mmap, within: slice, wanted: int, *rest: int) -> Iterator[slice]:
    for name, span in _elements(data, within):
        if name == wanted:
            yield from _found(data, span, *rest) if rest else [span]


def _elements(data: mmap.mmap, within: slice) -> Iterator[tuple[int, slice]]:
    """Yield the name of each element, and where its content lies."""
    place = within.start
    while place + 2 <= within.stop:
        name, _, place = _number(data, place)
        marked, length, place = _number(data, place)
        size = marked & (1 << 7 * length) - 1
        yield name, slice(place, min(place + size, within.stop))
        place += size


def _number(data: mmap.mmap, place: int) -> tuple[int, int, int]:
    """Return a number with the bit that marks its length, that length, and the place after it."""
    length = 9 - int.from_bytes(data[place : place + 1]).bit_length()
    return int.from_bytes(data[place : place + length]), length, place + length
