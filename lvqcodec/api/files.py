"""A file to a stream's file, and back, whether it holds a picture or a clip.

The coder of pictures and that of clips are each imported only when a file needs it.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path

from lvqcodec import limits, media
from lvqcodec.api.reports import Report
from lvqcodec.api.settings import Decoding, Encoding, Excerpt
from lvqcodec.coding.threads import ClipProgress, Progress, no_progress
from lvqcodec.container import MAGIC, StreamReader
from lvqcodec.errors import (
    LimitError,
    LvqError,
    ModelError,
    OutputError,
    StreamError,
    TargetError,
    UsageError,
    warn,
)
from lvqcodec.media import scratch
from lvqcodec.picture import FLOATING, ClipFormat, Picture, Stack

STREAM_EXTENSION = "lvq"


@dataclass(frozen=True)
class FileEncoder:
    encoding: Encoding
    raw: "media.RawOptions" = field(default_factory=lambda: media.RawOptions())
    excerpt: Excerpt = field(default_factory=Excerpt)
    recon: str | None = None
    """Where to write what a decoder will get."""
    force: bool = False
    keep_times: bool = False

    def __call__(self, source: str, output: str, progress: ClipProgress = no_progress) -> Report:
        from lvqcodec.media import reading

        inputs = _inputs(source, self.encoding)
        media.check_distinct(output, inputs)
        check_is_no_original(output, self.force)
        if output == self.recon == "-":
            raise UsageError("OUT and --recon cannot both be standard output")
        with (
            limits.at_most(self.encoding.max_pixels),
            reading.open_with_source(source, self.raw, all_pages=True) as (item, opened),
        ):
            with naming(opened.name if opened else source):
                report = self._encode(item, output, inputs, progress)
            if opened and reading.is_compressed(opened) and report["bytes"] > opened.bytes_seen:
                warn(
                    f"the stream is larger than {opened.name}, which is already compressed: "
                    f"{report['bytes']} bytes against {opened.bytes_seen}"
                )
        if self.keep_times:
            media.copy_times(source, output)
        if reading.is_named_like_media(output):
            warn(f"{output} holds an lvq stream, whatever its name says: end the name in .lvq")
        return {"input": source, "output": output} | report

    def _encode(
        self,
        item: "Picture | Stack | media.Clip",
        output: str,
        inputs: list[media.PathName],
        progress: ClipProgress,
    ) -> Report:
        is_recording = isinstance(item, media.Clip) and item.count is None
        is_recording &= not self.encoding.is_in_pieces  # which are kept in their own way
        recon = media.Destination(self.recon, inputs=[*inputs, output]) if self.recon else None
        with (
            scratch.recording(Path(output)) if is_recording else nullcontext(),
            media.open_output(output, inputs, keep_partial=is_recording) as file,
        ):
            work = self.excerpt, self.encoding, file, recon, progress
            if isinstance(item, media.Clip):
                from lvqcodec.api import clip_files

                return clip_files.encode(item, *work)
            from lvqcodec.api import picture_files

            assert isinstance(item, Stack)
            return picture_files.encode(item, *work)


def check_is_no_original(output: str, force: bool) -> None:
    """`encode *.png` on two files would otherwise replace the second with a stream."""
    from lvqcodec.media.reading import is_named_like_media

    if force or not (is_named_like_media(output) and Path(output).is_file()):
        return
    with suppress(LvqError), open_stream(output):
        return
    raise UsageError(
        f"{output} is named like a picture or clip, so no stream will replace it: "
        "name OUT .lvq, or use --out-dir for several inputs"
    )


@dataclass(frozen=True)
class FileDecoder:
    decoding: Decoding
    excerpt: Excerpt = field(default_factory=Excerpt)
    keep_earlier: bool = False
    """Whether a different file of the output's name is kept under another."""
    keep_times: bool = False

    def __call__(self, source: str, output: str, progress: Progress = no_progress) -> None:
        decoding = self.decoding
        media.check_distinct(output, inputs := _inputs(source, decoding))
        target = media.Destination(
            output, decoding.format, decoding.pix_fmt, inputs, self.keep_earlier, decoding.quality
        )
        with open_stream(source) as reader:
            if holds_clip(reader):
                from lvqcodec.api import clip_files

                clip_files.decode(reader, self.excerpt, decoding, target, progress)
            else:
                from lvqcodec.api import picture_files

                picture_files.decode(reader, self.excerpt, decoding, target, progress)
        if self.keep_times:
            media.copy_times(source, output)

    def format_for(self, source: str) -> str:
        """Name the format of a stream's output, where the user names no file."""
        usual = "png"
        with suppress(LvqError), open_stream(source) as reader:  # a bad file fails in its turn
            format = reader.header.format
            if isinstance(format, ClipFormat):
                usual = "yuv" if self.decoding.pix_fmt else "y4m"
            elif format.signed or format.maximum == FLOATING or self._has_pages(reader):
                usual = "tiff"
        return (self.decoding.format or "").strip(". ").lower() or usual

    def _has_pages(self, reader: StreamReader) -> bool:
        return reader.header.pages > 1 and self.decoding.page is None


def output_beside(source: str, extension: Callable[[str], str], force: bool) -> str:
    """Name an output after its input. A name that the user has not chosen replaces nothing."""
    if source == "-" or (Path(source).exists() and not Path(source).is_file()):
        cure = "--out-dir DIR" if Path(source).is_dir() else "OUT"
        raise UsageError(f"{source} is no file to name the output after: give {cure}")
    output = str(Path(source).parent / f"{stem_of(source)}.{extension(source)}")
    if os.path.lexists(output) and not force:
        raise OutputError(f"{output} is already there: name another OUT, or give --force")
    return output


def stem_of(source: str) -> str:
    from lvqcodec.media import numbered

    return numbered.stem(source) if numbered.is_pattern(source) else Path(source).stem


def seems_to_be_stream(path: Path, head: bytes) -> bool:
    return head.startswith(MAGIC) or path.suffix.lower() == f".{STREAM_EXTENSION}"


def holds_clip(reader: StreamReader) -> bool:
    return isinstance(reader.header.format, ClipFormat)


@contextmanager
def open_stream(path: media.PathName) -> Iterator[StreamReader]:
    with media.open_source(path) as source, naming(source.name):
        yield StreamReader(source.file)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put a file's name before the errors of the coders, which know nothing of files."""
    try:
        yield
    except (StreamError, ModelError, LimitError, TargetError) as error:
        raise type(error)(f"{name}: {error}") from error


def _inputs(source: str, settings: Encoding | Decoding) -> list[media.PathName]:
    return [source, settings.model] if settings.model else [source]
