"""A file to a stream's file, and back, whether it holds a picture or a clip."""

import io
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from typing import BinaryIO

from lvqcodec import media
from lvqcodec.api import pictures
from lvqcodec.api.reports import Report, finite, stream_report
from lvqcodec.api.settings import Decoding, Encoding, Excerpt
from lvqcodec.container import PictureFormat, StreamReader
from lvqcodec.errors import LimitError, LvqError, ModelError, StreamError, TargetError, warn
from lvqcodec.picture import Picture
from lvqcodec.still.threads import Progress, no_progress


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
        with media.open_source(source) as opened, ExitStack() as outputs:
            item = media.read_media(opened, self.raw)
            is_clip = isinstance(item, media.Clip)
            recon_format = media.output_format(self.recon or "-", video=is_clip)
            is_recording = is_clip and opened.size is None
            file = outputs.enter_context(
                media.open_output(output, inputs, keep_partial=is_recording)
            )
            recon = None
            if self.recon:
                recon = outputs.enter_context(media.open_output(self.recon, [*inputs, output]))
            with naming(opened.name):
                if isinstance(item, Picture):
                    report = self._picture(item, file, recon, recon_format, progress)
                else:
                    raise NotImplementedError
            file.flush()  # so that a full disk shows before the reconstruction is in place
        return {"input": source, "output": output} | report

    def _picture(
        self, picture: Picture, file: BinaryIO, recon: BinaryIO | None, format: str, tick: Progress
    ) -> Report:
        encoding = self.encoding
        if encoding.low_delay or encoding.keyint or encoding.motion or self.excerpt != Excerpt():
            warn("the input is a picture: the options for clips are ignored")
        picture = media.strip(picture) if encoding.strip else picture
        encoded = pictures.encode_with(picture, encoding, tick)
        file.write(encoded.data)
        if recon:
            media.write_picture(recon, encoded.decoded, format)
        header = StreamReader(io.BytesIO(encoded.data)).header
        return stream_report(header, len(encoded.data)) | {
            "lossless": not encoded.step,
            "step": encoded.step or None,
            "psnr": finite(encoded.psnr),
        }


@dataclass(frozen=True)
class FileDecoder:
    decoding: Decoding
    excerpt: Excerpt = field(default_factory=Excerpt)

    def __call__(self, source: str, output: str, progress: Progress = no_progress) -> None:
        inputs = _inputs(source, self.decoding)
        media.check_distinct(output, inputs)
        with open_stream(source) as reader:
            is_picture = isinstance(reader.header.format, PictureFormat)
            format = media.output_format(output, self.decoding.format, video=not is_picture)
            with media.open_output(output, inputs) as file:
                if self.excerpt != Excerpt():
                    warn("the stream holds a picture: --frames and --seek are ignored")
                media.write_picture(file, pictures.decode_with(reader, self.decoding), format)

    def format_for(self, source: str) -> str:
        """Name the format of a stream's output, where the user names no file."""
        is_clip = False
        with suppress(LvqError), open_stream(source) as reader:  # a bad file fails in its turn
            is_clip = not isinstance(reader.header.format, PictureFormat)
        return self.decoding.format or media.output_format("-", video=is_clip)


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
