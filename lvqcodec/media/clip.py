"""Clips that are read a frame at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, islice

from lvqcodec.errors import InputError, UsageError, warn
from lvqcodec.media.packing import PLANAR, Packing
from lvqcodec.media.source import InputFile
from lvqcodec.media.times import Count, frames_in, start_frame
from lvqcodec.picture import ClipFormat, Frame

MOST_RATE_DIVISOR = 1001
"""Of a mean frame rate, as a fraction: just enough for those of NTSC."""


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

    def part(self, seek: Count = 0, frames: Count | None = None) -> "Clip":
        """Return the clip from frame `seek`, counted from 0, and of at most so many frames."""
        start, count = start_frame(seek, self.format.fps), self.count
        limit = None if frames is None else frames_in(frames, self.format.fps)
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
    source: InputFile,
    format: ClipFormat,
    offsets: Sequence[int],
    flaw: str | None,
    packing: Packing = PLANAR,
) -> Clip:
    """Make the clip whose frames begin at these places in a file."""
    if not offsets:
        raise InputError(flaw or f"{source.name} holds no frames")
    size = packing.frame_bytes(format)

    def frames_from(first: int) -> Iterator[Frame]:
        for index in range(first, len(offsets)):
            source.file.seek(offsets[index])
            data = source.read(size)
            if len(data) < size:
                raise InputError(cut_frame(source.name, index, len(data), size))
            yield packing.unpack(data, format, f"frame {index} of {source.name}")

    return Clip(source.name, format, len(offsets), frames_from, flaw)


def pipe_clip(
    source: InputFile,
    format: ClipFormat,
    frame_follows: Callable[[int], bool],
    packing: Packing = PLANAR,
) -> Clip:
    """Make the clip in a pipe. `frame_follows` reads what stands before the frame of this index.

    A recording cannot be made again, so a cut last frame is a warning and the rest is kept.
    """
    size = packing.frame_bytes(format)

    def arriving() -> Iterator[Frame]:
        index = 0
        while frame_follows(index):
            data = source.read(size)
            if len(data) < size:
                message = cut_frame(source.name, index, len(data), size)
                if index == 0:
                    raise InputError(message)
                warn(f"{message}, and is left out")
                return
            yield packing.unpack(data, format, f"frame {index} of {source.name}")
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


def cut_frame(name: str, index: int, found: int, size: int) -> str:
    return f"{name} is truncated: its last frame ({index}) has {found} of {size} bytes"


def warn_of_variable_rate(name: str, mean: Fraction) -> None:
    warn(
        f"{name} has a variable frame rate: each frame is kept once, "
        f"at the mean rate of {float(mean):.4g} a second"
    )


def _no_such_frame(name: str, index: int, count: int) -> InputError:
    return InputError(f"{name} has no frame {index}: its frames are 0 to {count - 1}")
