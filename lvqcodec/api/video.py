"""Clips in Python: frames go in and come out one at a time."""

import io
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import timedelta
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice
from numbers import Integral
from operator import index as as_integer
from typing import Any, BinaryIO, Self, SupportsIndex, cast, overload

from numpy.typing import ArrayLike

from lvqcodec import media
from lvqcodec.api.arrays import Stream, as_file, as_frame, clip_format_of
from lvqcodec.api.clips import decode_with, encode_with
from lvqcodec.api.settings import Decoding, Encoding, Excerpt, ModelName
from lvqcodec.coding.rate import Rate
from lvqcodec.container import StreamReader
from lvqcodec.errors import StreamError, UsageError, warn
from lvqcodec.media import tags
from lvqcodec.media.yuv import parse_fps
from lvqcodec.picture import ClipFormat, Frame
from lvqcodec.presets import DEFAULT_EFFORT
from lvqcodec.video.editing import count_frames

Planes = Sequence[ArrayLike] | ArrayLike
Frames = int | str | timedelta
"""A number of frames, or a time such as "2.5s" and "1:30"."""

_NEAR = 32  # frames: a shorter way ahead is decoded through, since seeking starts at a key frame


def encode_video(
    frames: Iterable[Planes],
    file: BinaryIO,
    *,
    fps: float | Fraction | str | None = None,
    depth: int | None = None,
    count: int | None = None,
    quality: float | None = None,
    bpp: float | None = None,
    bytes: int | None = None,
    kbps: float | None = None,
    psnr: float | None = None,
    step: float | None = None,
    lossless: bool = False,
    max_error: float | None = None,
    grain: bool = False,
    scheme: str | None = None,
    options: Mapping[str, object] | None = None,
    model: ModelName | None = None,
    effort: int = DEFAULT_EFFORT,
    low_delay: bool = False,
    keyint: Frames | None = None,
    motion: str | None = None,
    buffer: float | None = None,
    colour: str | None = None,
    maximum: int | None = None,
    max_pixels: int | None = None,
    threads: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int], object] | None = None,
) -> int:
    """Code a clip into an open binary file, and return the number of bytes written.

    The arguments that are not listed here are those of `encode`.

    Args:
        frames: Each is a tuple of the Y, U and V planes, or one plane for grey. The shapes tell
            4:2:0, 4:2:2, 4:1:1 and 4:4:4 apart. A list may be read several times to meet a rate;
            an iterator is read once, like a pipe. A Video keeps its depth, rate, colour and tags.
        file: It is flushed after each chunk.
        fps: Frames per second; by default 30.
        depth: Bits per sample, from 8 to 16; by default all that the type holds.
        count: The most frames to take from an iterator. `bytes` needs it.
        quality: Chooses the step that gives about this score. With no rate the step is 12.
        kbps: A ceiling on the kilobits per second.
        low_delay: Write each frame before taking the next.
        keyint: The most frames from one key frame to the next, or a time such as "2s".
        motion: "blocks" or "regions".
        buffer: With `kbps`, the most seconds that a frame may wait for a line of that rate.
        colour: "rgb" if the planes are red, green, blue and perhaps alpha.
        jobs: Code the clip in pieces, on so many processes. The bytes do not depend on the number.
        scheduler: Code the same pieces on the Dask cluster at this address.
        progress: Is called with the frames done. Each pass counts from the start.
    """
    if not hasattr(file, "write") or isinstance(file, io.TextIOBase):
        raise UsageError(f"a clip is written to an open binary file, not to {type(file).__name__}")
    if count is not None and not (isinstance(count, Integral) and count >= 1):
        raise UsageError(f"count must be a whole number from 1 up, not {count!r}")
    rate = Rate(bpp, bytes, kbps, psnr, step, lossless, quality, max_error)
    encoding = Encoding(rate, scheme, options or {}, model, effort, threads)
    interval: Any = keyint
    encoding = replace(encoding, low_delay=low_delay, keyint=interval, motion=motion)
    encoding = replace(encoding, buffer=buffer, maximum=maximum, max_pixels=max_pixels)
    encoding = replace(encoding, jobs=jobs, scheduler=scheduler, grain=grain)
    if isinstance(frames, Video) and depth in (None, frames.depth):
        source, clip, length = frames._as_source(count)
        clip = clip if fps is None else tags.at_rate(clip, parse_fps(str(fps)))
        encoding = replace(encoding, maximum=maximum or frames._maximum)
    else:
        source, clip, length = _as_source(frames, depth, 30 if fps is None else fps, count)
    if colour not in (None, "yuv", "rgb") or (
        colour == "rgb" and not clip.chroma.startswith("444")
    ):
        raise UsageError('colour is "yuv", or "rgb" for three or four planes of one shape')

    def report(done: int, _total: int | None, _size: int | None = None) -> None:
        if progress:
            progress(done)

    clip = replace(clip, colour=colour or clip.colour)
    return encode_with(source, clip, length, encoding, file, progress=report).size


def _as_source(
    frames: Iterable[Planes], depth: int | None, fps: object, count: int | None
) -> tuple[Iterable[Frame], ClipFormat, int | None]:
    """Return the checked frames, their format, and their number as far as it is known."""
    rest = iter(frames)
    if not (opening := list(islice(rest, 1))):
        raise UsageError("a clip needs at least one frame")
    clip = clip_format_of(opening[0], depth, fps)
    if isinstance(frames, Sized) and not isinstance(frames, Iterator):
        return _Frames(frames, clip.maximum), clip, len(frames)
    return iter(_Frames(chain(opening, rest), clip.maximum)), clip, count


def decode_video(
    data: Stream | media.PathName,
    *,
    seek: Frames = 0,
    frames: Frames | None = None,
    model: ModelName | None = None,
    threads: int | None = None,
    max_pixels: int | None = None,
    crop: tuple[int, int, int, int] | None = None,
    salvage: bool = False,
    grain: bool = True,
) -> "Video":
    """Read a clip's header, and return an iterator that decodes its frames as they are asked for.

    Args:
        data: The stream, as bytes, as a path, or as an open binary file, which may be a pipe.
        seek: The first frame wanted, counted from 0, or a time such as "1:30". Decoding starts at
            the key frame before it.
        frames: The most frames wanted, or a time such as "10s".
        model: The model file, if the stream was made with one that is not shipped.
        threads: The samples do not depend on it.
        max_pixels: Refuse larger frames by the header, with a LimitError.
        crop: Give only (left, top, right, bottom) of each frame.
        salvage: At a cut or at damage, warn, and let the iterator go on at the next key frame.
        grain: Add the grain, if the stream has any.

    Raises:
        StreamError: At a cut or at damage, naming the first lost frame.
    """
    decoding = Decoding(model=model, threads=threads, max_pixels=max_pixels, grain=grain)
    loose: Any = crop, seek, frames  # which these two check and convert
    return Video(data, replace(decoding, crop=loose[0], salvage=salvage), Excerpt(*loose[1:]))


class _PipeError(UsageError, TypeError):
    """`list` asks for a length, and does without one only after a TypeError."""


class Video:
    """An iterator over a clip's frames, each a tuple of planes, with the facts that they share.

    Unless it comes from a pipe, it also has a length and can be indexed, which does not move the
    iterator. Both count from the frame at which it was opened. Leaving a `with` block closes it.
    """

    width: int
    height: int
    chroma: str
    """One of "420", "422", "444", "411", "mono" and "444alpha"."""
    depth: int
    fps: Fraction
    colour: str
    """Either "yuv", or "rgb" if the planes are red, green and blue."""
    rotation: int
    """Degrees anticlockwise by which to turn the frames for showing them."""
    tags: tuple[str, ...]

    def __init__(self, data: Stream | media.PathName, decoding: Decoding, excerpt: Excerpt) -> None:
        with ExitStack() as stack:
            if isinstance(data, str | os.PathLike):
                data = stack.enter_context(media.open_source(data)).file
            self._file, self._decoding = as_file(data), decoding
            is_seekable = hasattr(self._file, "seekable") and self._file.seekable()
            self._origin = self._file.tell() if is_seekable else None
            reader, on_loss = self._reader(), _warn_of_loss if decoding.salvage else None
            self._clip, frames = decode_with(reader, decoding, excerpt, on_loss)
            self._resources = stack.pop_all()
        clip, white = self._clip, reader.header.format.maximum
        self._maximum = white if white < clip.maximum else None
        """As `maximum=` has stated it."""
        self.width, self.height, self.chroma = clip.width, clip.height, clip.chroma
        self.depth, self.fps, self.colour = clip.depth, clip.fps, clip.colour
        self.rotation, self.tags = tags.rotation(clip), clip.tags
        self._start, self._limit = excerpt.at(clip.fps)
        self._iterated, self._indexed = _Cursor(frames), _Cursor(iter(()), -_NEAR - 1)
        self._is_closed = False

    def __repr__(self) -> str:
        facts = "width", "height", "chroma", "depth", "fps", "colour", "rotation"
        return f"Video({', '.join(f'{name}={getattr(self, name)!r}' for name in facts)})"

    def __iter__(self) -> Iterator[Frame]:
        return self

    def __next__(self) -> Frame:
        self._check_is_open()
        return self._iterated.take()

    def __bool__(self) -> bool:
        return True

    def __len__(self) -> int:
        return self._length

    @overload
    def __getitem__(self, index: SupportsIndex) -> Frame: ...

    @overload
    def __getitem__(self, index: slice) -> list[Frame]: ...

    def __getitem__(self, index: SupportsIndex | slice) -> Frame | list[Frame]:
        if isinstance(index, slice):
            numbers = range(len(self))[index]
            frames = {number: self[number] for number in sorted(numbers)}
            return [frames[number] for number in numbers]
        self._check_is_open()
        if not -len(self) <= as_integer(index) < len(self):
            raise IndexError(f"there is no frame {index}: the clip has {len(self)}")
        number = as_integer(index) % len(self)
        if not 0 <= number - self._indexed.number <= _NEAR:
            self._indexed = _Cursor(self._frames_from(number), number)
        try:
            while self._indexed.number < number:
                self._indexed.take()
            return self._indexed.take()
        except StopIteration:
            raise StreamError(f"the stream is damaged: it ends before frame {number}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the decoder's threads, and close the file if it was given by its path."""
        self._is_closed = True
        self._iterated = self._indexed = _Cursor(iter(()))  # which frees the decoders
        self._resources.close()

    def _as_source(self, most: int | None) -> tuple[Iterable[Frame], ClipFormat, int | None]:
        """Give the frames that are still to come, for as many passes as the stream allows."""
        if self._origin is None:
            return self, self._clip, most
        whole = media.Clip("the video", self._clip, len(self), self._frames_from)
        rest = whole.part(self._iterated.number, most)
        return rest, self._clip, rest.count

    @cached_property
    def _length(self) -> int:
        if self._origin is None:
            raise _PipeError("a clip from a pipe has no length or index: iterate over it")
        self._check_is_open()
        count = max(count_frames(self._reader()) - self._start, 0)
        return count if self._limit is None else min(count, self._limit)

    def _frames_from(self, number: int) -> Iterator[Frame]:
        left = None if self._limit is None else self._limit - number
        excerpt = Excerpt(self._start + number, left)
        return decode_with(self._reader(), self._decoding, excerpt)[1]

    def _reader(self) -> StreamReader:
        if self._origin is None:
            return StreamReader(self._file)
        return StreamReader(cast(BinaryIO, _View(self._file, self._origin)))

    def _check_is_open(self) -> None:
        if self._is_closed:
            raise UsageError("the video has been closed")


def _warn_of_loss(loss: StreamError) -> None:
    warn(str(loss))


@dataclass(frozen=True)
class _Frames:
    """The caller's frames, each checked when it is reached."""

    given: Iterable[Planes]
    maximum: int

    def __iter__(self) -> Iterator[Frame]:
        return (as_frame(planes, self.maximum)[0] for planes in self.given)


class _Cursor:
    def __init__(self, frames: Iterator[Frame], number: int = 0) -> None:
        self._frames, self.number = frames, number

    def take(self) -> Frame:
        frame = tuple(plane.copy() for plane in next(self._frames))  # the decoder may need its own
        self.number += 1
        return frame


class _View:
    """A place of its own in a file that others read too."""

    def __init__(self, file: BinaryIO, position: int) -> None:
        self._file, self._position = file, position

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._file.seek(offset, whence)
        self._position = self._file.tell()
        return self._position

    def read(self, count: int) -> bytes:
        self._file.seek(self._position)
        data = self._file.read(count)
        self._position += len(data)
        return data
