"""A stream to frames, one at a time."""

from collections.abc import Callable, Iterator

from lvqcodec import limits
from lvqcodec.container import Chunk, Kind, StreamReader
from lvqcodec.entropy import Ledger, Reader
from lvqcodec.errors import StreamError, UsageError
from lvqcodec.picture import ClipFormat
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.video.frame.base import CodedFrame
from lvqcodec.video.gop.parameters import Parameters


def decode_clip(
    stream: StreamReader,
    scheme: Scheme,
    *,
    seek: int = 0,
    on_loss: Callable[[StreamError], None] | None = None,
    ledger: Ledger | None = None,
) -> Iterator[CodedFrame]:
    """Yield the frames from number `seek` on, counted from 0. With a ledger, count their bits.

    A cut or damage raises an error that names the first lost frame. Given `on_loss`, that gets
    the error instead, and decoding goes on at the next key frame.
    """
    decoder = _Decoder(stream, scheme, ledger)
    if seek:
        decoder.seek(seek)
    while True:
        try:
            yield from (frame for frame in decoder.frames() if frame.time >= seek)
            break
        except StreamError as error:
            loss = StreamError(f"frame {max(decoder.time, seek)} is the first lost: {error}")
            if on_loss is None:
                raise loss from error
            on_loss(loss)
            if not decoder.skip_to_key():
                return
    if decoder.time <= seek:
        raise UsageError(f"there is no frame {seek}: the clip has {decoder.time}, counted from 0")


class _Decoder:
    def __init__(self, stream: StreamReader, scheme: Scheme, ledger: Ledger | None) -> None:
        clip = stream.header.format
        if not isinstance(clip, ClipFormat):
            raise UsageError("the stream holds a picture, not a clip")
        limits.check_frame_size(clip.width, clip.height)
        self._stream, self._ledger = stream, ledger
        self._gops = Parameters.from_bytes(stream.header.parameters).gop_coder(scheme, clip)
        self.time = 0
        """The number of the next frame."""
        self._started = False
        self._may_jump = False

    def seek(self, frame: int) -> None:
        self._stream.seek(frame)
        self._may_jump = True

    def skip_to_key(self) -> bool:
        self._started, self._may_jump = False, True
        return self._stream.find_key()

    def frames(self) -> Iterator[CodedFrame]:
        for chunk in self._stream:
            if chunk.kind in (Kind.KEY, Kind.DATA):
                self._enter(chunk)
                reader = Reader(chunk.payload, self._ledger)
                for frame in self._gops.code(reader, self.time, chunk.kind == Kind.KEY, None):
                    self.time += 1
                    yield frame
        if not self.time:
            raise StreamError("the stream is damaged: it holds no frames")

    def _enter(self, chunk: Chunk) -> None:
        if chunk.kind == Kind.DATA:
            if not self._started:
                raise StreamError("the stream is damaged: a key frame is missing")
        elif chunk.frame < self.time or (chunk.frame > self.time and not self._may_jump):
            raise StreamError(f"the stream is damaged: frame {chunk.frame} is out of its place")
        else:
            self.time, self._started, self._may_jump = chunk.frame, True, False
