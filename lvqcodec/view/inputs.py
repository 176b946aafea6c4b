"""Pictures, clips and streams as one thing: frames that can be reached in any order."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from lvqcodec import media
from lvqcodec.api import clips, pictures
from lvqcodec.api.coded_clip import file_format
from lvqcodec.api.files import naming
from lvqcodec.api.settings import Decoding, Excerpt
from lvqcodec.container import MAGIC, StreamReader
from lvqcodec.errors import InputError, StreamError
from lvqcodec.media import convert, metadata, numbered, tags
from lvqcodec.media.times import Count
from lvqcodec.picture import ClipFormat, Frame, Picture
from lvqcodec.video.editing import read_runs

_FAR = 32  # frames: a shorter way ahead is read through, since starting anew has its cost too


@dataclass(frozen=True)
class Reading:
    """The options that say how to read the files."""

    raw: media.RawOptions = field(default_factory=media.RawOptions)
    decoding: Decoding = field(default_factory=Decoding)
    frames: Count | None = None


@dataclass
class Input:
    name: str
    format: Picture | ClipFormat
    """A picture is already upright."""
    frames_from: Callable[[int], Iterator[Frame]]
    count: int | None
    """Of a pipe or a damaged stream, None until its end has been met."""
    file: media.InputFile | None
    """None for numbered pictures."""
    keys: Sequence[int] | None = None
    """The frames at which reading can start, if not at all."""
    flaw: str | None = None
    """What is wrong with the file after its `count` frames."""
    frame: Frame = ()
    index: int = -1
    """That of `frame`."""
    _rest: Iterator[Frame] | None = None

    @property
    def is_clip(self) -> bool:
        return isinstance(self.format, ClipFormat)

    @property
    def is_pipe(self) -> bool:
        """Whether its frames can be read only once, and in order."""
        return self.keys is not None and self.file is not None and self.file.size is None

    @property
    def quarter_turns(self) -> int:
        """Anticlockwise, to stand a frame upright."""
        return tags.rotation(self.format) // 90 if isinstance(self.format, ClipFormat) else 0

    @property
    def size(self) -> tuple[int, int]:
        """Width and height when upright."""
        width, height = self.format.width, self.format.height
        return (height, width) if self.quarter_turns % 2 else (width, height)

    @property
    def aspect(self) -> Fraction:
        """The width of an upright pixel over its height."""
        if isinstance(self.format, ClipFormat):
            ratio = tags.meaning_of(self.format).aspect or Fraction(1)
        else:
            ratio = metadata.meaning_of(self.format.metadata).aspect or Fraction(1)
        return 1 / ratio if self.quarter_turns % 2 else ratio

    def next_on_way(self, index: int) -> int:
        """Return the frame at which `approach` will leave this input."""
        if index == self.index:
            return index
        start = self._fresh_start(index)
        return self.index + 1 if start is None else start

    def _fresh_start(self, index: int) -> int | None:
        """Return where to start reading for this frame, or None to read on."""
        start = index if self.keys is None else self.keys[bisect_right(self.keys, index) - 1]
        must_start = self._rest is None or index < self.index or start > self.index + _FAR
        return start if must_start else None

    def approach(self, index: int) -> bool:
        """Read at most one frame on the way to this one, and say whether it is now `frame`."""
        if index == self.index:
            return True
        if (start := self._fresh_start(index)) is not None:
            self.close()
            self._rest, self.index = self.frames_from(start), start - 1
        assert self._rest
        rest, self._rest = self._rest, None  # it is of no use after an error
        if (frame := next(rest, None)) is None:
            self.count = self.index + 1
            return False
        self._rest, self.frame, self.index = rest, frame, self.index + 1
        return index == self.index

    def close(self) -> None:
        """Let go of the decoder's threads, or of ffmpeg."""
        self._rest = None


def open_inputs(paths: Sequence[str], reading: Reading, stack: ExitStack) -> list[Input]:
    """Open one file, or two of one kind and size. Beside a picture, an animation is one too."""
    moving = replace(reading, raw=replace(reading.raw, animation=True))
    inputs = [open_input(path, moving, stack) for path in paths]
    if inputs[0].is_clip != inputs[-1].is_clip:
        inputs = [
            open_input(path, reading, stack) if _may_be_animation(found) else found
            for path, found in zip(paths, inputs, strict=True)
        ]
    a, b = inputs[0], inputs[-1]
    if (a.is_clip, a.size) != (b.is_clip, b.size):
        raise InputError(f"cannot compare {a.name}, {_kind(a)}, with {b.name}, {_kind(b)}")
    return inputs


def open_input(path: str, reading: Reading, stack: ExitStack) -> Input:
    source = None
    if numbered.is_pattern(path):
        found = stack.enter_context(media.open_input(path, reading.raw))
    elif (source := stack.enter_context(media.open_source(path))).head.startswith(MAGIC):
        opened = _stream(source, reading.decoding)
        stack.callback(opened.close)
        return opened
    else:
        found = media.read_media(source, reading.raw)
    if isinstance(found, Picture):
        return _picture(source.name if source else path, found, source)
    opened = Input(found.name, found.format, found.frames_from, found.count, source)
    opened.flaw, opened.keys = found.flaw, [0] if found.count is None else None
    stack.callback(opened.close)
    return opened


def _picture(name: str, picture: Picture, source: media.InputFile | None) -> Input:
    picture = convert.turned(picture, metadata.orientation(picture.metadata))
    planes = tuple(np.moveaxis(np.atleast_3d(picture.samples), 2, 0))
    return Input(name, picture, lambda _: iter([planes]), 1, source)


def _stream(source: media.InputFile, decoding: Decoding) -> Input:
    with naming(source.name):
        opened = StreamReader(source.file)
        if not isinstance(coded := opened.header.format, ClipFormat):
            return _picture(source.name, pictures.decode_with(opened, decoding), source)

    def frames_from(first: int) -> Iterator[Frame]:
        with naming(source.name):
            if source.size:
                source.file.seek(0)
            reader = StreamReader(source.file) if source.size else opened
            for frame in clips.decode_with(reader, decoding, Excerpt(first))[1]:
                yield tuple(map(np.array, frame))  # the decoder may still need its own

    keys, count = _survey(opened) if source.size else ([0], None)
    return Input(source.name, file_format(coded), frames_from, count, source, keys)


def _survey(reader: StreamReader) -> tuple[list[int], int | None]:
    """Return the key frames, and the number of frames unless the stream is cut or damaged."""
    keys, count = {0}, None
    try:
        for run in read_runs(reader):
            keys.add(run.start)
            count = run.end
    except StreamError:  # which decoding meets in its turn
        count = None
    return sorted(keys), count or None


def _may_be_animation(found: Input) -> bool:
    is_rgb_clip = isinstance(found.format, ClipFormat) and found.format.colour == "rgb"
    return is_rgb_clip and found.file is not None and found.file.path is not None


def _kind(found: Input) -> str:
    return "a {}x{} {}".format(*found.size, "clip" if found.is_clip else "picture")
