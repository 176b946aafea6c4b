"""Telling what an input holds, by its content, and reading it.

A format's module is imported when a file needs it, since most bring a library that is slow to load.
"""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path, PurePath

from lvqcodec import limits
from lvqcodec.errors import InputError, warn
from lvqcodec.media import numbered, pnm, tags, y4m, yuv
from lvqcodec.media.clip import Clip
from lvqcodec.media.source import InputFile, PathName, as_source, open_source
from lvqcodec.media.writing import CLIP_FORMATS, PICTURE_FORMATS, RAW_FORMATS, format_in_name
from lvqcodec.media.yuv import RawOptions
from lvqcodec.picture import ClipFormat, Picture, Stack

_SIGNATURES = {
    "y4m": y4m.MAGIC,
    "png": rb".PNG|\x89...\r\n\x1a\n",  # a damaged signature too, so that the message can say so
    "jpeg": rb"\xff\xd8\xff",
    "tiff": rb"II[*+]\0|MM\0[*+]",
    "webp": rb"RIFF....WEBP",
    "gif": rb"GIF8[79]a",
    "bmp": rb"BM",
    "avif": rb"....ftypavi[fs]",
    "heic": rb"....ftyp(he[iv][cxms]|m[is]f1)",
    "jpeg2000": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "jpegxl": rb"\0\0\0\x0cJXL |\xff\x0a",
    "video": rb"....(ftyp(?!crx |M4[AB] )|moov|mdat|wide)|\x1aE\xdf\xa3|RIFF....AVI |DKIF",
}
_SHORT_SIGNATURES = "pnm", "bmp", "jpeg", "tiff", "jpegxl", "jpeg2000", "video"
"""Those that raw samples may happen to begin with."""
_UNCOMPRESSED = None, "y4m", "pnm", "bmp"
_TO_PNG = "convert it to PNG first"
_TO_Y4M = "pipe it in with ffmpeg -i FILE -f yuv4mpegpipe -"
_FOREIGN = {
    rb"P[Ff]\s|v/1\x01|#\?R": "has floating-point samples: convert it to a 32-bit TIFF first",
    rb"\x1f\x8b\x08|PK\x03\x04|\xfd7zXZ|BZh": "is a compressed archive: unpack it first",
    rb"\x8bLVM": "is an lvqcodec model, not a picture or clip",
    rb".LVQ": "is an lvq stream: decode it first",
    rb"....ftypcrx |FUJIFILM|IIR[OS]|IIU\0": "is a camera's raw file: develop it first",
    rb"....ftypM4|ID3|fLaC|RIFF....WAVE": "is sound, not a picture or clip",
    rb"%PDF": "is PDF: render it to PNG first",
    rb"(\xef\xbb\xbf)?<(svg|\?xml)": "is SVG or other XML: render it to PNG first",
    rb"8BPS": f"is a Photoshop document: {_TO_PNG}",
    rb"gimp xcf": f"is a GIMP document: {_TO_PNG}",
    rb"qoif": f"is QOI: {_TO_PNG}",
    rb"II\xbc": f"is JPEG XR: {_TO_PNG}",
    rb"DDS ": f"is DDS: {_TO_PNG}",
    rb"SDPX|XPDS": f"is DPX: {_TO_PNG}",
    rb"SIMPLE  =": f"is FITS: {_TO_PNG}",
    rb"\0\0\x01\0[^\0]\0": f"is an icon: {_TO_PNG}",
    rb"FLV\x01": f"is Flash video: {_TO_Y4M}",
    rb"OggS": f"is Ogg: {_TO_Y4M}",
    rb"0&\xb2u": f"is Windows Media: {_TO_Y4M}",
    rb"(....)?G@[\0\x11][\x10-\x1f]|\0?\0\0\x01": f"is an MPEG or H.26x stream: {_TO_Y4M}",
}
_RAW_EXTENSIONS = "yuv", "raw", "i420", "gray", "y", "qcif", "cif", *RAW_FORMATS
_OTHER_EXTENSIONS = "gif", "apng", "heic", "heif", "jp2", "j2k", "avi", "m4v", "ivf"
_NO_OPTIONS = RawOptions()


@contextmanager
def open_input(path: PathName, raw: RawOptions = _NO_OPTIONS) -> Iterator[Picture | Clip]:
    """Read a picture, or open a clip for the length of the block."""
    with open_with_source(path, raw) as (found, _):
        assert not isinstance(found, Stack)
        yield found


@contextmanager
def open_with_source(
    path: PathName, raw: RawOptions, all_pages: bool = False
) -> Iterator[tuple[Picture | Stack | Clip, InputFile | None]]:
    """Also give the file that it comes from, unless there is one for each frame.

    With `all_pages` any picture comes as a stack, and may have floating-point samples.
    """
    if numbered.is_pattern(path):
        yield _with_options(numbered.read(path, ClipFormat.fps, read_picture), raw), None
        return
    with open_source(path) as source:
        if all_pages and _format(source.head) == "tiff" and not _is_raw(source.name, "tiff", raw):
            from lvqcodec.media.tiff.reader import read_stack

            _warn_of_raw_options(source, raw)
            yield read_stack(source), source
        else:
            found = read_media(source, raw)
            yield Stack.of(found) if all_pages and isinstance(found, Picture) else found, source


def read_picture(path: PathName) -> Picture:
    with open_input(path) as found:
        if isinstance(found, Clip):
            raise InputError(f"{found.name} is a clip, where a picture is needed")
        return found


def read_media(source: InputFile, raw: RawOptions = _NO_OPTIONS) -> Picture | Clip:
    """Read a source that is already open. A clip lasts as long as the source does."""
    format = _format(source.head)
    if format == "y4m":
        return _with_options(y4m.read(source), raw)
    if _is_raw(source.name, format, raw):
        return yuv.read(source, raw)
    if format is None:
        raise InputError(f"{source.name} {_what_else(source.head)}")
    if format == "video":
        from lvqcodec.media import ffmpeg

        return _with_options(ffmpeg.read(source), raw)
    data = source.file.read() if raw.animation else b""
    picture = _read_picture(as_source(io.BytesIO(data), source.name) if data else source, format)
    if picture.further == "frames" and raw.animation:
        from lvqcodec.media import animation

        return _with_options(animation.read(data, format, picture, source.name), raw)
    if picture.further == "frames":
        warn(f"{source.name} is an animation: only the first frame is read; --clip takes them all")
    elif picture.further:
        warn(f"{source.name} has several frames or pages: only the first is read")
    limits.check_metadata(sum(map(len, picture.metadata.values())), source.name)
    _warn_of_raw_options(source, raw)
    return picture


def _warn_of_raw_options(source: InputFile, raw: RawOptions) -> None:
    if raw.size or raw.pix_fmt or raw.fps:
        warn(f"{source.name} is a picture: --size, --pix-fmt and --fps are ignored")


def is_compressed(source: InputFile) -> bool:
    return _format(source.head) not in _UNCOMPRESSED and not _is_named_raw(source.name)


def is_named_like_media(path: PathName) -> bool:
    return format_in_name(path) in (*PICTURE_FORMATS, *CLIP_FORMATS, *_OTHER_EXTENSIONS)


def seems_to_be_media(path: Path, head: bytes) -> bool:
    """Say whether a file in a folder is meant as a picture or clip, be it readable or not."""
    if _is_named_raw(str(path)) and yuv.size_in_name(path.name):
        return True
    return is_named_like_media(path) or _format(head) not in (None, "pnm", "bmp")  # texts begin so


def _format(head: bytes) -> str | None:
    if pnm.recognises(head):
        return "pnm"
    return next((name for name, start in _SIGNATURES.items() if re.match(start, head, re.S)), None)


def _is_named_raw(name: str) -> bool:
    return PurePath(name).suffix.lower()[1:] in _RAW_EXTENSIONS


def _is_raw(name: str, format: str | None, raw: RawOptions) -> bool:
    """Raw samples may begin like anything, so a stated size outweighs a short signature."""
    if format is None:
        return _is_named_raw(name) or raw.size is not None or raw.pix_fmt is not None
    if format not in _SHORT_SIGNATURES or (is_named_like_media(name) and not _is_named_raw(name)):
        return False
    return raw.size is not None or (_is_named_raw(name) and yuv.size_in_name(name) is not None)


def _read_picture(source: InputFile, format: str) -> Picture:
    shared = {"gif": "pillow", "webp": "pillow", "avif": "heif", "heic": "heif"}
    if format in shared:
        return import_module(f"lvqcodec.media.{shared[format]}").read(source, format)
    module = f"{format}.reader" if format in ("png", "tiff") else format
    return import_module(f"lvqcodec.media.{module}").read(source)


def _with_options(clip: Clip, raw: RawOptions) -> Clip:
    """Let --fps replace the rate that a clip states. It is right about the rest."""
    format = clip.format
    if (raw.size and yuv.parse_size(raw.size) != (format.width, format.height)) or (
        raw.pix_fmt and yuv.parse_pixel_format(raw.pix_fmt) != (format.chroma, format.depth)
    ):
        warn(
            f"{clip.name} says that it is {yuv.describe(format)}: --size and --pix-fmt are ignored"
        )
    if raw.fps is None:
        return clip
    return replace(clip, format=tags.at_rate(format, yuv.parse_fps(raw.fps)))


def _what_else(head: bytes) -> str:
    for start, message in _FOREIGN.items():
        if re.match(start, head, re.S):
            return message
    return (
        "is not PNG, PNM, JPEG, TIFF, BMP, WebP, GIF, AVIF, HEIC, JPEG 2000, JPEG XL, Y4M or a "
        "video file; if it is raw YUV, give --size"
    )
