"""Comparing two files, each a picture, a clip or a stream."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice

from lvqcodec import media
from lvqcodec.api import clips, pictures
from lvqcodec.api.files import holds_clip, naming
from lvqcodec.api.reports import Report
from lvqcodec.api.settings import Decoding, Excerpt, ModelName
from lvqcodec.container import MAGIC, StreamReader
from lvqcodec.errors import InputError, UsageError
from lvqcodec.media import convert, yuv
from lvqcodec.picture import Frame, Picture
from lvqcodec.study.metrics import Media, frames_of, measure, with_alpha

_CHANNELS = {1: "grey", 2: "grey and alpha", 3: "RGB", 4: "RGBA"}


def compare(
    first: str, second: str, raw: media.RawOptions, frames: int | None, model: ModelName | None
) -> Report:
    if first == second == "-":
        raise UsageError("A and B cannot both be standard input")
    with ExitStack() as stack:
        a, b = (stack.enter_context(_opened(path, raw, frames, model)) for path in (first, second))
        if isinstance(a, Picture) and isinstance(b, Picture):
            a, b = _with_like_channels(a, b)
        if _layout(a) != _layout(b):
            raise InputError(f"cannot compare {first}, {_layout(a)}, with {second}, {_layout(b)}")
        return measure(a, frames_of(b))


@contextmanager
def _opened(
    path: str, raw: media.RawOptions, frames: int | None, model: ModelName | None
) -> Iterator[Media]:
    with media.open_source(path) as source:
        is_stream = source.head.startswith(MAGIC)
        found = _decoded(source, model) if is_stream else media.read_media(source, raw)
        yield found.part(0, frames) if isinstance(found, media.Clip) else found


def _decoded(source: media.InputFile, model: ModelName | None) -> Media:
    with naming(source.name):
        reader, decoding = StreamReader(source.file), Decoding(model=model)
        if not holds_clip(reader):
            return pictures.decode_with(reader, decoding)
        format, frames = clips.decode_with(reader, decoding, Excerpt())

    def frames_from(first: int) -> Iterator[Frame]:
        with naming(source.name):
            yield from islice(frames, first, None)

    return media.Clip(source.name, format, None, frames_from)


def _with_like_channels(a: Picture, b: Picture) -> tuple[Picture, Picture]:
    """Formats such as WebP store grey as RGB, and others have no room for alpha."""
    if a.has_colour != b.has_colour:
        a, b = convert.as_colour(a), convert.as_colour(b)
    if a.has_alpha != b.has_alpha:
        a, b = with_alpha(a), with_alpha(b)
    return a, b


def _layout(item: Media) -> str:
    if isinstance(item, media.Clip):
        return f"a {yuv.describe(item.format)} clip"
    size, channels = f"{item.width}x{item.height}", _CHANNELS[item.channels]
    return f"a {size} {channels} picture with samples up to {item.maximum}"
