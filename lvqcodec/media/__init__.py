"""The files that people bring and take away: pictures and clips, on disk or in pipes."""

from lvqcodec.media.clip import Clip
from lvqcodec.media.convert import strip
from lvqcodec.media.output import check_distinct, open_output
from lvqcodec.media.reading import open_input, read_media, read_picture
from lvqcodec.media.source import InputFile, PathName, as_source, open_source
from lvqcodec.media.writing import (
    CLIP_FORMATS,
    PICTURE_FORMATS,
    ClipWriter,
    output_format,
    write_picture,
)
from lvqcodec.media.yuv import RawOptions

__all__ = [
    "CLIP_FORMATS",
    "PICTURE_FORMATS",
    "Clip",
    "ClipWriter",
    "InputFile",
    "PathName",
    "RawOptions",
    "as_source",
    "check_distinct",
    "open_input",
    "open_output",
    "open_source",
    "output_format",
    "read_media",
    "read_picture",
    "strip",
    "write_picture",
]
