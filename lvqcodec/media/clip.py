"""Clips that are read a frame at a time, and the planar layout that Y4M and raw YUV share."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

import numpy as np

from lvqcodec.errors import InputError, UsageError, warn
from lvqcodec.media.source import InputFile
from lvqcodec.picture import ClipFormat, Frame, sample_type


@dataclass(frozen=True)
class Clip:
    """Iterate over it for its frames: any number of times if it is a file, once if a pipe."""

    name: str
    format: ClipFormat
    count: int | None
    """The number of frames; None for a pipe."""
    frames_from: Callable[[int], Iterator[Frame]]
    flaw: str | None = None
    """What is wrong with a file after its `count` whole frames. Only a `part` of it can be read."""

    def __iter__(self) -> Iterator[Frame]:
        if self.flaw:
            raise InputError(self.flaw)
        return self.frames_from(0)

    def part(self, start: int = 0, limit: int | None = None) -> "Clip":
        """Return the clip from frame `start`, counted from 0, and of at most `limit` frames."""
        count = self.count
        if count is not None:
            if self.flaw and (limit is None or start + limit > count):
                raise InputError(self.flaw)
            if self.flaw:
                warn(self.flaw)
            if start >= count:
                raise _no_such_frame(self.name, start, count)
            count = count - start if limit is None else min(limit, count - start)

        def frames_from(first: int) -> Iterator[Frame]:
            left = None if limit is None else max(limit - first, 0)
            return islice(self.frames_from(start + first), left)

        return replace(self, count=count, frames_from=frames_from, flaw=None)


def file_clip(
    source: InputFile, format: ClipFormat, offsets: Sequence[int], flaw: str | None
) -> Clip:
    """Make the clip whose frames begin at these places in a file."""
    if not offsets:
        raise InputError(flaw or f"{source.name} holds no frames")

    def frames_from(first: int) -> Iterator[Frame]:
        for index in range(first, len(offsets)):
            source.file.seek(offsets[index])
            data = source.read(frame_bytes(format))
            if len(data) < frame_bytes(format):
                raise InputError(cut_frame(source.name, index, len(data), format))
            yield _unpack(data, format, source.name, index)

    return Clip(source.name, format, len(offsets), frames_from, flaw)


def pipe_clip(source: InputFile, format: ClipFormat, frame_follows: Callable[[int], bool]) -> Clip:
    """Make the clip in a pipe. `frame_follows` reads what stands before the frame of this index.

    A recording cannot be made again, so a cut last frame is a warning and the rest is kept.
    """

    def arriving() -> Iterator[Frame]:
        index = 0
        while frame_follows(index):
            data = source.read(frame_bytes(format))
            if len(data) < frame_bytes(format):
                message = cut_frame(source.name, index, len(data), format)
                if index == 0:
                    raise InputError(message)
                warn(f"{message}, and is left out")
                return
            yield _unpack(data, format, source.name, index)
            index += 1

    rest = arriving()
    opening = list(islice(rest, 1))  # so that a pipe without a frame fails before any output
    if not opening:
        raise InputError(f"{source.name} holds no frames")

    def frames_from(first: int) -> Iterator[Frame]:
        if not opening:
            raise UsageError(f"{source.name} is a pipe, and can be read only once")
        count = 0
        for count, frame in enumerate(chain([opening.pop()], rest), 1):
            if count > first:
                yield frame
        if count <= first:
            raise _no_such_frame(source.name, first, count)

    return Clip(source.name, format, None, frames_from)


def frame_bytes(format: ClipFormat) -> int:
    return sum(height * width for height, width in format.shapes) * _layout(format).itemsize


def pack(frame: Frame, format: ClipFormat) -> bytes:
    if tuple(plane.shape for plane in frame) != format.shapes:
        raise UsageError(f"a frame of this clip must have planes of the shapes {format.shapes}")
    return b"".join(plane.astype(_layout(format), copy=False).tobytes() for plane in frame)


def _unpack(data: bytearray, format: ClipFormat, name: str, index: int) -> Frame:
    samples = np.frombuffer(data, _layout(format)).astype(sample_type(format.maximum), copy=False)
    if format.depth % 8 and (highest := int(samples.max())) > format.maximum:
        raise InputError(
            f"frame {index} of {name} has a sample of {highest}, which {format.depth} bits "
            "cannot hold: its stated depth or byte order is wrong"
        )
    ends = np.cumsum([height * width for height, width in format.shapes])
    return tuple(map(np.reshape, np.split(samples, ends[:-1]), format.shapes))


def _layout(format: ClipFormat) -> np.dtype[Any]:
    return np.dtype(sample_type(format.maximum)).newbyteorder("<")


def cut_frame(name: str, index: int, size: int, format: ClipFormat) -> str:
    return (
        f"{name} is truncated: its last frame ({index}) has {size} of {frame_bytes(format)} bytes"
    )


def _no_such_frame(name: str, index: int, count: int) -> InputError:
    return InputError(f"{name} has no frame {index}: its frames are 0 to {count - 1}")
