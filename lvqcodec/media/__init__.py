"""The files that people bring and take away: pictures and clips, on disk or in pipes."""

from importlib import import_module
from typing import TYPE_CHECKING

from lvqcodec.media.output import check_distinct, copy_times, open_output
from lvqcodec.media.source import InputFile, PathName, as_source, open_source
from lvqcodec.media.writing import (
    CLIP_FORMATS,
    PICTURE_FORMATS,
    ClipWriter,
    Destination,
    output_format,
    write_picture,
)

if TYPE_CHECKING:
    from lvqcodec.media.clip import Clip
    from lvqcodec.media.convert import unsigned
    from lvqcodec.media.reading import open_input, read_media, read_picture
    from lvqcodec.media.stripping import strip
    from lvqcodec.media.yuv import RawOptions

__all__ = [
    "CLIP_FORMATS",
    "PICTURE_FORMATS",
    "Clip",
    "ClipWriter",
    "Destination",
    "InputFile",
    "PathName",
    "RawOptions",
    "as_source",
    "check_distinct",
    "copy_times",
    "open_input",
    "open_output",
    "open_source",
    "output_format",
    "read_media",
    "read_picture",
    "strip",
    "unsigned",
    "write_picture",
]

_HOMES = {
    **dict.fromkeys(["open_input", "read_media", "read_picture"], "reading"),
    **{"Clip": "clip", "strip": "stripping", "unsigned": "convert", "RawOptions": "yuv"},
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import what reads pictures and clips on first use, so that decoding need not wait."""
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
