"""Choosing the format of an output, and writing pictures and clips in it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import PurePath
from typing import BinaryIO, NamedTuple

from lvqcodec.errors import OutputError, UsageError, warn
from lvqcodec.media.output import open_output
from lvqcodec.media.source import PathName
from lvqcodec.picture import ClipFormat, Frame, Picture

_NETPBM = ("pgm", "ppm", "pnm", "pbm", "pam")
PICTURE_FORMATS = ("png", *_NETPBM, "tiff", "bmp", "webp", "jpeg", "avif", "jxl")
_WITH_QUALITY = "jpeg", "webp", "avif", "jxl"
VIDEO_FILE_FORMATS = ("mp4", "mkv", "mov", "webm")
RAW_FORMATS = ("nv12", "nv21", "yv12", "yuyv", "yuy2", "uyvy", "p010")
"""Extensions that name a pixel format."""
CLIP_FORMATS = ("y4m", "yuv", *VIDEO_FILE_FORMATS, *RAW_FORMATS)
_ALIASES = {"jpg": "jpeg", "tif": "tiff", "jpegxl": "jxl"}


class Destination(NamedTuple):
    """Where a decoded picture or clip is to go, and in what form. See `open_output`."""

    path: PathName
    format: str | None = None
    pix_fmt: str | None = None
    inputs: Sequence[PathName] = ()
    keep_earlier: bool = False
    quality: int | None = None
    """Of a lossy format, from 0 to 100."""

    @property
    def holds_pages(self) -> bool:
        from lvqcodec.media import numbered

        return output_format(self.path, self.format) == "tiff" or numbered.is_pattern(self.path)

    def warn_of_pages(self, count: int) -> None:
        warn(
            f"{output_format(self.path, self.format).upper()} holds one page, so {count - 1} more "
            "are left out: write TIFF or p%03d.png, or choose one with --page"
        )

    @contextmanager
    def for_pages(self, count: int = 1) -> Iterator[Callable[[Picture], None]]:
        """Give a function that writes the next page. Most formats take only the first."""
        format = output_format(self.path, self.format)
        write_one = self._picture_writer(format)
        if count > 1 and self.holds_pages:
            from lvqcodec.media import convert, numbered
            from lvqcodec.media.tiff import description, writer

            if numbered.is_pattern(self.path):
                with numbered.open_writer(self.path, write_one) as write:

                    def write_alone(page: Picture) -> None:
                        if format != "tiff":  # all pages alike, so that their values compare
                            page = convert.without_sign(page, format, shifts=True)
                        write(description.without_layout(page))

                    yield write_alone
            else:
                with self._open() as file, writer.open_writer(file) as write:
                    yield write
            return
        if count > 1:
            self.warn_of_pages(count)
        with self._open() as file:
            writers = iter([partial(write_one, file)])
            yield lambda page: next(writers, _leave_out)(page)

    @contextmanager
    def for_clip(self, clip: ClipFormat) -> Iterator[Callable[[Frame], None]]:
        """Give a function that writes the next frame."""
        format = self.clip_format()
        if format in PICTURE_FORMATS:
            from lvqcodec.media import frames, numbered

            with numbered.open_writer(self.path, self._picture_writer(format)) as write_next:
                yield lambda frame: write_next(frames.picture_of(frame, clip))
        elif format in VIDEO_FILE_FORMATS:
            from lvqcodec.media import ffmpeg

            if format == "mkv":
                self._warn_of_quality(format)
            with (
                self._open() as file,
                ffmpeg.open_writer(file, clip, format, self.quality) as write,
            ):
                yield write
        else:
            self._warn_of_quality(format)
            with self._open() as file:
                yield ClipWriter(file, clip, format, self._pixel_format(format)).write

    def clip_format(self) -> str:
        is_raw = self.pix_fmt and not format_in_name(self.path)
        format = output_format(self.path, self.format or ("yuv" if is_raw else None), video=True)
        if self.pix_fmt and format not in ("yuv", *RAW_FORMATS):
            raise UsageError(f"--pix-fmt is for raw YUV, not {format.upper()}: write .yuv")
        return format

    def _picture_writer(self, format: str) -> Callable[[BinaryIO, Picture], None]:
        if format not in _WITH_QUALITY:
            self._warn_of_quality(format)
        return partial(write_picture, format=format, quality=self.quality)

    def _warn_of_quality(self, format: str) -> None:
        if self.quality is not None:
            warn(f"{format.upper()} keeps every sample, so --quality is ignored")

    def _pixel_format(self, format: str) -> str | None:
        from lvqcodec.media import yuv

        named = yuv.packing_in_name(str(self.path)) if format == "yuv" else None
        return self.pix_fmt or (format if format in RAW_FORMATS else named)

    def _open(self) -> AbstractContextManager[BinaryIO]:
        return open_output(self.path, self.inputs, keep_earlier=self.keep_earlier)


def _leave_out(_page: Picture) -> None:
    pass


def output_format(path: PathName, chosen: str | None = None, *, video: bool = False) -> str:
    """Return the chosen format, or else the extension's; with neither, PNG or Y4M."""
    formats = CLIP_FORMATS if video else PICTURE_FORMATS
    format = _canonical(chosen) if chosen else format_in_name(path) or formats[0]
    if format in formats:
        return format
    cure = f"use the extension or --format {', '.join(formats)}"
    if video and format in PICTURE_FORMATS:
        from lvqcodec.media import numbered

        if numbered.is_pattern(path):
            return format
        cure = f"number the frames, as in f%03d.{format}, or {cure}"
    raise UsageError(f"cannot write a {'clip' if video else 'picture'} as '{format}': {cure}")


def format_in_name(path: PathName) -> str:
    return _canonical(PurePath(path).suffix)


def write_picture(
    file: BinaryIO, picture: Picture, format: str, quality: int | None = None
) -> None:
    """Write in one of PICTURE_FORMATS, with a warning for all that it cannot hold."""
    format = output_format("-", format)
    if picture.is_floating and format != "tiff":
        raise OutputError(f"{format.upper()} cannot hold floating-point samples: write TIFF")
    if picture.signed and format != "tiff":
        from lvqcodec.media import convert

        picture = convert.without_sign(picture, format, shifts=picture.values.min() < 0)
    if format in _NETPBM:
        from lvqcodec.media import pnm

        pnm.write(file, picture, format)
    elif format == "png":
        from lvqcodec.media.png import writer

        writer.write(file, picture)
    elif format == "tiff":
        from lvqcodec.media.tiff import writer as tiff

        with tiff.open_writer(file) as write:
            write(picture)
    elif format in ("avif", "jxl"):
        from lvqcodec.media.avif_and_jxl import write_avif, write_jpegxl

        (write_avif if format == "avif" else write_jpegxl)(file, picture, quality)
    else:
        from lvqcodec.media import pillow

        pillow.write(file, picture, format, quality if format in _WITH_QUALITY else None)


class ClipWriter:
    """Writes frames as Y4M or as raw YUV, and passes each on at once."""

    def __init__(
        self, file: BinaryIO, clip_format: ClipFormat, format: str, pix_fmt: str | None = None
    ) -> None:
        from lvqcodec.media import rgb, tags, y4m, yuv

        self._file, self._given, self._stored = file, clip_format, clip_format
        if clip_format.colour == "rgb":
            warn(f"{format.upper()} cannot hold RGB, which is made YUV; MKV or f%03d.png keep it")
            chroma = yuv.parse_pixel_format(pix_fmt)[0] if pix_fmt else clip_format.chroma
            self._stored = rgb.as_yuv(clip_format, "444" if chroma == "mono" else chroma)
        self._packing = yuv.packing_for(self._stored, pix_fmt)
        is_y4m = _canonical(format) == "y4m"
        self._mark = y4m.FRAME_MARK if is_y4m else b""
        self._header = y4m.header(self._stored) if is_y4m else b""
        if not is_y4m:
            tags.meaning_of(self._stored).within((), "raw YUV")

    def write(self, frame: Frame) -> None:
        if self._stored != self._given:
            from lvqcodec.media import rgb

            frame = rgb.from_rgb(rgb.to_rgb(frame, self._given), self._stored)
        self._file.write(self._header + self._mark)
        self._file.write(self._packing.pack(frame, self._stored))
        self._file.flush()
        self._header = b""


def _canonical(name: str) -> str:
    name = name.strip().lower().removeprefix(".")
    return _ALIASES.get(name, name)
