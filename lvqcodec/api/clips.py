"""Frames to a stream and back, as a clip's file has them."""

import io
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, BinaryIO, cast

from lvqcodec import limits
from lvqcodec.api.coded_clip import file_format, from_coded, in_file_depth
from lvqcodec.api.settings import Decoding, Encoding, Excerpt
from lvqcodec.coding.grain.synthesis import grainy_frame
from lvqcodec.coding.planes import shrink
from lvqcodec.coding.signature import scheme_of
from lvqcodec.coding.threads import ClipProgress, no_progress, thread_count
from lvqcodec.container import StreamReader
from lvqcodec.errors import StreamError, UsageError
from lvqcodec.media import convert
from lvqcodec.media.meaning import Crop
from lvqcodec.picture import CHROMA_FACTORS, Box, ClipFormat, Frame
from lvqcodec.transform.lifting import low_shape
from lvqcodec.video.correction import corrected
from lvqcodec.video.decoder import decode_clip
from lvqcodec.video.frame.base import CodedFrame

if TYPE_CHECKING:
    from lvqcodec.video.reports import EncodedClip


def encode_with(
    frames: Iterable[Frame],
    clip: ClipFormat,
    count: int | None,
    encoding: Encoding,
    file: BinaryIO,
    recon: Callable[[Frame], object] | None = None,
    progress: ClipProgress = no_progress,
) -> "EncodedClip":
    from lvqcodec.api import clip_encoding  # which decoding need not wait for

    frames, encoding = clip_encoding.settled(frames, clip, count, encoding)
    if encoding.is_in_pieces:
        from lvqcodec.api.pieces.encoder import encode_in_pieces

        return encode_in_pieces(frames, clip, count, encoding, file, recon, progress)
    if encoding.grain and recon:  # the encoder's own frames have none
        copying = _Copying(file)
        work = frames, clip, count, encoding, cast(BinaryIO, copying)
        encoded = clip_encoding.encode_settled(*work, None, progress)
        reader = StreamReader(io.BytesIO(copying.copy))
        for frame in decode_with(reader, Decoding(model=encoding.model), Excerpt())[1]:
            recon(frame)
        return encoded
    return clip_encoding.encode_settled(frames, clip, count, encoding, file, recon, progress)


class _Copying:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self.flush, self.copy = file, file.flush, bytearray()

    def write(self, data: bytes) -> None:
        self._file.write(data)
        self.copy += data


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
        if reader.header.grain is None:
            samples = corrected(from_coded(frame.samples, coded), frame.correction, coded.maximum)
        else:
            grain = frame.correction if decoding.grain and not decoding.reduce else b""
            samples = from_coded(grainy_frame(frame.samples, grain, coded), coded)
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
