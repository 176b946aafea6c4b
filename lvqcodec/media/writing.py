"""Choosing the format of an output, and writing pictures and clips in it."""

from pathlib import PurePath
from typing import BinaryIO

from lvqcodec.errors import UsageError
from lvqcodec.media import clip, pnm, y4m
from lvqcodec.media.source import PathName
from lvqcodec.picture import ClipFormat, Frame, Picture

_NETPBM = ("pgm", "ppm", "pnm", "pbm", "pam")
PICTURE_FORMATS = ("png", *_NETPBM, "tiff", "bmp", "webp", "jpeg")
CLIP_FORMATS = ("y4m", "yuv")
_ALIASES = {"jpg": "jpeg", "tif": "tiff"}


def output_format(path: PathName, chosen: str | None = None, *, video: bool = False) -> str:
    """Return the chosen format, or else the extension's; with neither, PNG or Y4M."""
    formats = CLIP_FORMATS if video else PICTURE_FORMATS
    format = _canonical(chosen) if chosen else format_in_name(path) or formats[0]
    if format not in formats:
        raise UsageError(
            f"cannot write a {'clip' if video else 'picture'} as '{format}': "
            f"use the extension or --format {', '.join(formats)}"
        )
    return format


def format_in_name(path: PathName) -> str:
    return _canonical(PurePath(path).suffix)


def write_picture(file: BinaryIO, picture: Picture, format: str) -> None:
    """Write in one of PICTURE_FORMATS, with a warning for all that it cannot hold."""
    format = output_format("-", format)
    if format in _NETPBM:
        return pnm.write(file, picture, format)
    from lvqcodec.media import pillow, png, tiff  # Pillow is slow to import

    if format == "png":
        return png.write(file, picture)
    return tiff.write(file, picture) if format == "tiff" else pillow.write(file, picture, format)


class ClipWriter:
    """Writes frames in one of CLIP_FORMATS, and passes each on at once."""

    def __init__(self, file: BinaryIO, clip_format: ClipFormat, format: str) -> None:
        self._file, self._clip_format = file, clip_format
        is_y4m = output_format("-", format, video=True) == "y4m"
        self._mark = y4m.FRAME_MARK if is_y4m else b""
        self._header = y4m.header(clip_format) if is_y4m else b""

    def write(self, frame: Frame) -> None:
        self._file.write(self._header + self._mark + clip.pack(frame, self._clip_format))
        self._file.flush()
        self._header = b""


def _canonical(name: str) -> str:
    name = name.strip().lower().removeprefix(".")
    return _ALIASES.get(name, name)
