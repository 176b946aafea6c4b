"""Telling what an input holds, by its content, and reading it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePath

from lvqcodec import limits
from lvqcodec.errors import InputError, warn
from lvqcodec.media import pnm, y4m, yuv
from lvqcodec.media.clip import Clip
from lvqcodec.media.source import InputFile, PathName, open_source
from lvqcodec.media.writing import PICTURE_FORMATS, format_in_name
from lvqcodec.media.yuv import RawOptions
from lvqcodec.picture import Picture

_SIGNATURES = {
    "png": rb".PNG|\x89...\r\n\x1a\n",  # a damaged signature too, so that the message can say so
    "jpeg": rb"\xff\xd8\xff",
    "tiff": rb"II[*+]\0|MM\0[*+]",
    "webp": rb"RIFF....WEBP",
    "gif": rb"GIF8[79]a",
    "bmp": rb"BM",
}
_TO_Y4M = "pipe it in with ffmpeg -i FILE -f yuv4mpegpipe -"
_FOREIGN = {
    rb"....ftyp(avi[fs]|hei[cx]|m[is]f1)": "is AVIF or HEIC: convert it to PNG first",
    rb"\0\0\0\x0c(jP  |JXL )|\xff\x4f\xff\x51": "is JPEG 2000 or JPEG XL: convert it to PNG first",
    rb"....(ftyp|moov)|\x1aE\xdf\xa3|RIFF....AVI |DKIF": f"is compressed video: {_TO_Y4M}",
    rb"P[Ff]\s|v/1\x01|#\?R": "has floating-point samples: convert them to 16 bits first",
    rb"\x1f\x8b\x08|PK\x03\x04|\xfd7zXZ|BZh": "is a compressed archive: unpack it first",
    rb"\x8bLVM": "is an lvqcodec model, not a picture or clip",
    rb".LVQ": "is an lvq stream: decode it first",
}
_RAW_SUFFIXES = {".yuv", ".raw", ".i420", ".gray", ".y", ".qcif", ".cif"}
_NO_OPTIONS = RawOptions()


@contextmanager
def open_input(path: PathName, raw: RawOptions = _NO_OPTIONS) -> Iterator[Picture | Clip]:
    """Read a picture, or open a clip for the length of the block."""
    with open_source(path) as source:
        yield read_media(source, raw)


def read_picture(path: PathName) -> Picture:
    with open_input(path) as found:
        if isinstance(found, Clip):
            raise InputError(f"{found.name} is a clip, where a picture is needed")
        return found


def read_media(source: InputFile, raw: RawOptions = _NO_OPTIONS) -> Picture | Clip:
    """Read a source that is already open. A clip lasts as long as the source does."""
    if source.head.startswith(y4m.MAGIC):
        return _with_options(y4m.read(source), raw)
    format = _picture_format(source.head)
    if _is_raw(source.name, format, raw):
        return yuv.read(source, raw)
    if format is None:
        raise InputError(f"{source.name} {_what_else(source.head)}")
    picture = _read_picture(source, format)
    limits.check_metadata(sum(map(len, picture.metadata.values())), source.name)
    if raw != _NO_OPTIONS:
        warn(f"{source.name} is a picture: --size, --pix-fmt and --fps are ignored")
    return picture


def _picture_format(head: bytes) -> str | None:
    if pnm.recognises(head):
        return "pnm"
    return next((name for name, start in _SIGNATURES.items() if re.match(start, head, re.S)), None)


def _is_raw(name: str, format: str | None, raw: RawOptions) -> bool:
    """Raw samples may begin like anything, so a stated size outweighs a short signature."""
    named_raw = PurePath(name).suffix.lower() in _RAW_SUFFIXES
    if format is None:
        return named_raw or raw.size is not None or raw.pix_fmt is not None
    if format in ("png", "webp", "gif") or format_in_name(name) in PICTURE_FORMATS:
        return False
    return raw.size is not None or (named_raw and yuv.size_in_name(name) is not None)


def _read_picture(source: InputFile, format: str) -> Picture:
    if format == "pnm":
        return pnm.read(source)
    from lvqcodec.media import pillow, png, tiff  # Pillow is slow to import

    if format == "png":
        return png.read(source)
    return tiff.read(source) if format == "tiff" else pillow.read(source, format)


def _with_options(clip: Clip, raw: RawOptions) -> Clip:
    """Let --fps replace the rate of a Y4M clip. Its header is right about the rest."""
    format = clip.format
    if (raw.size and yuv.parse_size(raw.size) != (format.width, format.height)) or (
        raw.pix_fmt and yuv.parse_pixel_format(raw.pix_fmt) != (format.chroma, format.depth)
    ):
        warn(f"{clip.name} is Y4M of {yuv.describe(format)}: --size and --pix-fmt are ignored")
    if raw.fps is None:
        return clip
    tags = tuple(tag for tag in format.tags if not tag.startswith("F"))
    return replace(clip, format=replace(format, fps=yuv.parse_fps(raw.fps), tags=tags))


def _what_else(head: bytes) -> str:
    for start, message in _FOREIGN.items():
        if re.match(start, head, re.S):
            return message
    return "is not PNG, PNM, JPEG, TIFF, BMP, WebP, GIF or Y4M; if it is raw YUV, give --size"
