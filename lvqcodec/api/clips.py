"""Clips in Python: frames go in and come out one at a time."""

import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from itertools import chain, islice
from numbers import Integral
from typing import TYPE_CHECKING, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from lvqcodec import limits
from lvqcodec.api.arrays import Stream, as_file, as_frame, clip_format_of
from lvqcodec.api.coded_clip import file_format, from_coded, in_file_depth
from lvqcodec.api.settings import Decoding, Encoding, Excerpt, ModelName
from lvqcodec.coding.planes import shrink
from lvqcodec.coding.rate import Rate
from lvqcodec.coding.signature import scheme_of
from lvqcodec.coding.threads import Progress, no_progress, thread_count
from lvqcodec.container import StreamReader
from lvqcodec.errors import StreamError, UsageError
from lvqcodec.media import convert, tags
from lvqcodec.media.meaning import Crop
from lvqcodec.picture import CHROMA_FACTORS, Box, ClipFormat, Frame
from lvqcodec.presets import DEFAULT_EFFORT
from lvqcodec.transform.lifting import low_shape
from lvqcodec.video.correction import corrected
from lvqcodec.video.decoder import decode_clip
from lvqcodec.video.frame.base import CodedFrame

if TYPE_CHECKING:
    from lvqcodec.video.reports import EncodedClip

Planes = Sequence[ArrayLike] | ArrayLike


def encode_video(
    frames: Iterable[Planes],
    file: BinaryIO,
    *,
    fps: float | Fraction | str = 30,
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
    scheme: str | None = None,
    options: Mapping[str, object] | None = None,
    model: ModelName | None = None,
    effort: int = DEFAULT_EFFORT,
    low_delay: bool = False,
    keyint: int | None = None,
    motion: str | None = None,
    buffer: float | None = None,
    colour: str = "yuv",
    maximum: int | None = None,
    max_pixels: int | None = None,
    threads: int | None = None,
) -> int:
    """Code a clip into an open binary file, and return the number of bytes written.

    The arguments that are not listed here are those of `encode`.

    Args:
        frames: Each is a tuple of the Y, U and V planes, or one plane for grey. The shapes tell
            4:2:0, 4:2:2, 4:1:1 and 4:4:4 apart. A list may be read several times to meet a rate;
            an iterator is read once, like a pipe.
        file: It is flushed after each chunk.
        fps: Frames per second.
        depth: Bits per sample, from 8 to 16; by default all that the type holds.
        count: The most frames to take from an iterator. `bytes` needs it.
        quality: Chooses the step that gives about this score. With no rate the step is 12.
        kbps: A ceiling on the kilobits per second.
        low_delay: Write each frame before taking the next.
        keyint: The most frames from one key frame to the next.
        motion: "blocks" or "regions".
        buffer: With `kbps`, the most seconds that a frame may wait for a line of that rate.
        colour: "rgb" if the planes are red, green, blue and perhaps alpha.
    """
    if not hasattr(file, "write") or isinstance(file, io.TextIOBase):
        raise UsageError(f"a clip is written to an open binary file, not to {type(file).__name__}")
    if count is not None and not (isinstance(count, Integral) and count >= 1):
        raise UsageError(f"count must be a whole number from 1 up, not {count!r}")
    rate = Rate(bpp, bytes, kbps, psnr, step, lossless, quality, max_error)
    encoding = Encoding(rate, scheme, options or {}, model, effort, threads)
    encoding = replace(encoding, low_delay=low_delay, keyint=keyint, motion=motion)
    encoding = replace(encoding, buffer=buffer, maximum=maximum, max_pixels=max_pixels)
    rest = iter(frames)
    if not (opening := list(islice(rest, 1))):
        raise UsageError("a clip needs at least one frame")
    clip = clip_format_of(opening[0], depth, fps)
    if colour not in ("yuv", "rgb") or (colour == "rgb" and not clip.chroma.startswith("444")):
        raise UsageError('colour is "yuv", or "rgb" for three or four planes of one shape')
    clip = replace(clip, colour=colour)
    source: Iterable[Frame]
    if isinstance(frames, Sized) and not isinstance(frames, Iterator):
        source, count = _Frames(frames, clip.maximum), len(frames)
    else:
        source = iter(_Frames(chain(opening, rest), clip.maximum))
    return encode_with(source, clip, count, encoding, file).size


@dataclass(frozen=True)
class Video:
    """An iterator over a clip's frames, each a tuple of planes, with the facts that they share."""

    width: int
    height: int
    chroma: str
    """One of "420", "422", "444", "411", "mono" and "444alpha"."""
    depth: int
    fps: Fraction
    _frames: Iterator[Frame] = field(repr=False)
    colour: str = "yuv"
    """Or "rgb", if the planes are red, green and blue."""
    rotation: int = 0
    """Degrees anticlockwise by which to turn the frames for showing them."""

    def __iter__(self) -> Iterator[Frame]:
        return self

    def __next__(self) -> Frame:
        return tuple(map(np.array, next(self._frames)))  # the decoder may still need its own


def decode_video(
    data: Stream,
    *,
    seek: int = 0,
    model: ModelName | None = None,
    threads: int | None = None,
    max_pixels: int | None = None,
) -> Video:
    """Read a clip's header, and return an iterator that decodes its frames as they are asked for.

    Args:
        data: The stream, as bytes or as an open binary file, which may be a pipe.
        seek: The first frame wanted, counted from 0. Decoding starts at the key frame before it.
        model: The model file, if the stream was made with one that is not shipped.
        threads: The samples do not depend on it.
        max_pixels: Refuse larger frames by the header, with a LimitError.

    Raises:
        StreamError: At a cut or at damage, naming the first lost frame.
    """
    decoding = Decoding(model=model, threads=threads, max_pixels=max_pixels)
    clip, frames = decode_with(StreamReader(as_file(data)), decoding, Excerpt(seek))
    facts = clip.width, clip.height, clip.chroma, clip.depth, clip.fps
    return Video(*facts, frames, clip.colour, tags.rotation(clip))


def encode_with(
    frames: Iterable[Frame],
    clip: ClipFormat,
    count: int | None,
    encoding: Encoding,
    file: BinaryIO,
    recon: Callable[[Frame], object] | None = None,
    progress: Progress = no_progress,
) -> "EncodedClip":
    from lvqcodec.api import clip_encoding  # which decoding need not wait for

    return clip_encoding.encode(frames, clip, count, encoding, file, recon, progress)


def decode_with(
    reader: StreamReader,
    decoding: Decoding,
    excerpt: Excerpt,
    on_loss: Callable[[StreamError], None] | None = None,
) -> tuple[ClipFormat, Iterator[Frame]]:
    """Return the format of the frames as they are cropped and reduced, and their samples."""
    clip, decoded = decode_frames(reader, decoding, excerpt, on_loss)
    frames: Iterator[Frame] = (frame.samples for frame in decoded)
    if box := decoding.crop:
        whole = clip
        clip = _cropped_format(whole, box)
        crop = Crop(box.left, box.top, whole.width - box.right, whole.height - box.bottom)
        frames = map(partial(convert.cropped_frame, crop=crop, result=clip), frames)
    if not (levels := decoding.reduce):
        return clip, frames
    height, width = low_shape((clip.height, clip.width), levels)
    reduced = (tuple(shrink(plane, clip.maximum, levels) for plane in frame) for frame in frames)
    return replace(clip, width=width, height=height), reduced


def decode_frames(
    reader: StreamReader,
    decoding: Decoding,
    excerpt: Excerpt,
    on_loss: Callable[[StreamError], None] | None = None,
) -> tuple[ClipFormat, Iterator[CodedFrame]]:
    """The samples of these frames are as a file has them."""
    coded = reader.header.format
    if not isinstance(coded, ClipFormat):
        raise UsageError("the stream holds a picture, not a clip: use decode")
    with limits.at_most(decoding.max_pixels):
        limits.check_frame_size(coded.width, coded.height)
    clip, scheme = file_format(coded), scheme_of(reader.header.signature, decoding.model)
    (seek, limit), threads = excerpt.at(coded.fps), thread_count(decoding.threads)

    def finished(frame: CodedFrame) -> CodedFrame:
        samples = corrected(from_coded(frame.samples, coded), frame.correction, coded.maximum)
        return replace(frame, samples=in_file_depth(samples, clip))

    decoded = decode_clip(reader, scheme, seek=seek, on_loss=on_loss, threads=threads)
    return clip, map(finished, islice(decoded, limit))


def _cropped_format(clip: ClipFormat, box: Box) -> ClipFormat:
    box.check_within(clip.width, clip.height)
    down, across = CHROMA_FACTORS.get(clip.chroma, (1, 1))
    if box.top % down or box.left % across:
        raise UsageError(
            f"a crop of this clip must start on a chroma sample: at a multiple of {across} across "
            f"and of {down} down"
        )
    return replace(clip, width=box.right - box.left, height=box.bottom - box.top)


@dataclass(frozen=True)
class _Frames:
    """The caller's frames, each checked when it is reached."""

    given: Iterable[Planes]
    maximum: int

    def __iter__(self) -> Iterator[Frame]:
        return (as_frame(planes, self.maximum)[0] for planes in self.given)
