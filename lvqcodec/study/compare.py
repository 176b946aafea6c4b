"""Comparing two files, each a picture, a clip or a stream."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import islice

from lvqcodec import media
from lvqcodec.api import clips, pictures
from lvqcodec.api.files import holds_clip, naming
from lvqcodec.api.settings import Decoding, Excerpt, ModelName
from lvqcodec.container import MAGIC, StreamReader
from lvqcodec.errors import InputError, UsageError
from lvqcodec.media import numbered, yuv
from lvqcodec.picture import Frame, Picture
from lvqcodec.study import alike
from lvqcodec.study.metrics import Media, Method, Scores, frames_of, measure

_CHANNELS = {1: "grey", 2: "grey and alpha", 3: "RGB", 4: "RGBA"}


def compare(
    first: str,
    second: str,
    raw: media.RawOptions,
    frames: int | None,
    model: ModelName | None,
    method: Method,
) -> Scores:
    if first == second == "-":
        raise UsageError("A and B cannot both be standard input")
    with ExitStack() as stack:
        paths = sorted([first, second], key=_may_be_animation)  # it is a clip if the other is one
        raw = replace(raw, animation=_may_be_animation(paths[0]) and frames != 1)
        found = [stack.enter_context(_opened(paths[0], raw, frames, model))]
        raw = replace(raw, animation=raw.animation or isinstance(found[0], media.Clip))
        found.append(stack.enter_context(_opened(paths[1], raw, frames, model)))
        a, b = found if paths[0] == first else reversed(found)
        if isinstance(a, Picture) and isinstance(b, Picture):
            if frames != 1:
                _check_are_whole({first: a, second: b})
            a, b = alike.pictures(a, b)
        elif isinstance(a, media.Clip) and isinstance(b, media.Clip):
            b = alike.clip_like(b, a.format)
        if _layout(a) != _layout(b):
            raise InputError(f"cannot compare {first}, {_layout(a)}, with {second}, {_layout(b)}")
        return measure(a, frames_of(b), method)


def _check_are_whole(pictures: dict[str, Picture]) -> None:
    for name, picture in pictures.items():
        if picture.further:
            raise InputError(
                f"{name} has further {picture.further}, which would not be compared: "
                "--frames 1 compares the first"
            )


def _may_be_animation(path: str) -> bool:
    is_named_so = path.lower().endswith((".gif", ".png", ".apng", ".webp", ".avif"))
    return is_named_so and not numbered.is_pattern(path)


@contextmanager
def _opened(
    path: str, raw: media.RawOptions, frames: int | None, model: ModelName | None
) -> Iterator[Media]:
    with ExitStack() as stack:
        if numbered.is_pattern(path):
            found = stack.enter_context(media.open_input(path, raw))
        else:
            source = stack.enter_context(media.open_source(path))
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


def _layout(item: Media) -> str:
    if isinstance(item, media.Clip):
        return f"a {yuv.describe(item.format)} clip"
    size, channels = f"{item.width}x{item.height}", _CHANNELS[item.channels]
    samples = (
        f"signed samples up to {item.maximum // 2}"
        if item.signed
        else f"samples up to {item.maximum}"
    )
    return f"a {size} {channels} picture with {samples}"
