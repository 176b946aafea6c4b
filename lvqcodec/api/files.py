"""A file to a stream's file, and back, whether it holds a picture or a clip.

The coder of pictures and that of clips are each imported only when a file needs it.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from lvqcodec import media
from lvqcodec.api.reports import Report
from lvqcodec.api.settings import Decoding, Encoding, Excerpt, Output
from lvqcodec.coding.threads import Progress, no_progress
from lvqcodec.container import StreamReader
from lvqcodec.errors import LimitError, LvqError, ModelError, StreamError, TargetError, UsageError
from lvqcodec.media.writing import format_in_name
from lvqcodec.picture import ClipFormat


@dataclass(frozen=True)
class FileEncoder:
    encoding: Encoding
    raw: media.RawOptions = field(default_factory=media.RawOptions)
    excerpt: Excerpt = field(default_factory=Excerpt)
    recon: str | None = None
    """Where to write what a decoder will get."""

    def __call__(self, source: str, output: str, progress: Progress = no_progress) -> Report:
        inputs = _inputs(source, self.encoding)
        media.check_distinct(output, inputs)
        _check_is_no_original(output)
        if output == self.recon == "-":
            raise UsageError("OUT and --recon cannot both be standard output")
        with media.open_source(source) as opened, ExitStack() as stack:
            item = media.read_media(opened, self.raw)
            is_clip = isinstance(item, media.Clip)
            recording = is_clip and opened.size is None
            file = stack.enter_context(media.open_output(output, inputs, keep_partial=recording))
            recon = None
            if self.recon:
                format = media.output_format(self.recon, video=is_clip)
                recon_file = stack.enter_context(media.open_output(self.recon, [*inputs, output]))
                recon = Output(recon_file, format)
            with naming(opened.name):
                work = self.excerpt, self.encoding, file, recon, progress
                if isinstance(item, media.Clip):
                    from lvqcodec.api import clip_files

                    report = clip_files.encode(item, *work)
                else:
                    from lvqcodec.api import picture_files

                    report = picture_files.encode(item, *work)
            file.flush()  # so that a full disk shows before the reconstruction is in place
        return {"input": source, "output": output} | report


@dataclass(frozen=True)
class FileDecoder:
    decoding: Decoding
    excerpt: Excerpt = field(default_factory=Excerpt)

    def __call__(self, source: str, output: str, progress: Progress = no_progress) -> None:
        inputs, loss = _inputs(source, self.decoding), None
        media.check_distinct(output, inputs)
        with open_stream(source) as reader:
            format = media.output_format(output, self.decoding.format, video=holds_clip(reader))
            with media.open_output(output, inputs) as file:
                work = reader, self.excerpt, self.decoding, Output(file, format)
                if holds_clip(reader):
                    from lvqcodec.api import clip_files

                    loss = clip_files.decode(*work, progress)
                else:
                    from lvqcodec.api import picture_files

                    picture_files.decode(*work)
            if loss:
                raise loss

    def format_for(self, source: str) -> str:
        """Name the format of a stream's output, where the user names no file."""
        is_clip = False
        with suppress(LvqError), open_stream(source) as reader:  # a bad file fails in its turn
            is_clip = holds_clip(reader)
        chosen = (self.decoding.format or "").strip(". ").lower()
        return chosen or media.output_format("-", video=is_clip)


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


def _check_is_no_original(output: str) -> None:
    """`encode *.png` on two files would otherwise replace the second with the first's stream."""
    is_media = format_in_name(output) in (*media.PICTURE_FORMATS, *media.CLIP_FORMATS)
    if is_media and Path(output).is_file():
        raise UsageError(
            f"{output} is named like a picture or clip, so no stream will replace it: "
            "name OUT .lvq, or use --out-dir for several inputs"
        )


def _inputs(source: str, settings: Encoding | Decoding) -> list[media.PathName]:
    return [source, settings.model] if settings.model else [source]
