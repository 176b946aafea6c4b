"""A stream to frames, one at a time."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace

from lvqcodec import limits
from lvqcodec.container import Chunk, Kind, StreamReader
from lvqcodec.entropy import Ledger
from lvqcodec.errors import StreamError, UsageError
from lvqcodec.picture import ClipFormat
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.video.chunks import ChunkDecoder, chunk_decoder
from lvqcodec.video.frame.base import CodedFrame
from lvqcodec.video.framing import SAME_CORRECTION, Framing


def decode_clip(
    stream: StreamReader,
    scheme: Scheme,
    *,
    seek: int = 0,
    on_loss: Callable[[StreamError], None] | None = None,
    ledger: Ledger | None = None,
    threads: int = 1,
) -> Iterator[CodedFrame]:
    """Yield the frames from number `seek` on, counted from 0.

    With a ledger, count their bits, and give their motion too.

    A cut or damage raises an error that names the first lost frame. Given `on_loss`, that gets
    the error instead, and decoding goes on at the next key frame.
    """
    clip = stream.header.format
    if not isinstance(clip, ClipFormat):
        raise UsageError("the stream holds a picture, not a clip")
    limits.check_frame_size(clip.width, clip.height)
    with closing(chunk_decoder(scheme, clip, stream.header.parameters, ledger, threads)) as chunks:
        yield from _frames_from(_Decoder(stream, chunks), seek, on_loss)


def _frames_from(
    decoder: "_Decoder", seek: int, on_loss: Callable[[StreamError], None] | None
) -> Iterator[CodedFrame]:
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
    def __init__(self, stream: StreamReader, chunks: ChunkDecoder) -> None:
        self._stream, self._chunks = stream, chunks
        self.time = 0
        """The number of the next frame."""
        self._started = False
        self._may_jump = False
        self._ahead: Chunk | StreamError | None = None
        self._corrections = deque[bytes]()
        self._correction = b""
        self._hidden = 0
        self._shown: int | None = None

    def seek(self, frame: int) -> None:
        self._stream.seek(frame)
        self._may_jump = True

    def skip_to_key(self) -> bool:
        self._started, self._may_jump = False, True
        if isinstance(self._ahead, Chunk) and self._ahead.kind == Kind.KEY:
            return True
        self._ahead = None
        return self._stream.find_key()

    def frames(self) -> Iterator[CodedFrame]:
        while chunk := self._next_chunk():
            self._enter(chunk)
            self._send(chunk)
            self._read_ahead()
            while frame := self._chunks.receive(self.time):
                frame = self._with_correction(frame)
                if self._shows_next():
                    self.time += 1
                    yield frame
                self._read_ahead()
        if not self.time:
            raise StreamError("the stream is damaged: it holds no frames")

    def _send(self, chunk: Chunk) -> None:
        framing = Framing.of(chunk, self._stream.header)
        if chunk.kind == Kind.KEY:
            self._hidden, self._shown = framing.hidden, framing.shown
            self._corrections.clear()
            self._correction = b""
        self._corrections += framing.corrections
        self._chunks.send(replace(chunk, payload=framing.coded))

    def _with_correction(self, frame: CodedFrame) -> CodedFrame:
        if not self._stream.header.has_corrections:
            return frame
        if not self._corrections:
            raise StreamError("the stream is damaged: a frame lacks its correction")
        if (correction := self._corrections.popleft()) != SAME_CORRECTION:
            self._correction = correction
        elif self._correction and self._stream.header.grain is not None:
            self._correction = bytes([(self._correction[0] + 1) % 256]) + self._correction[1:]
        return replace(frame, correction=self._correction)

    def _shows_next(self) -> bool:
        """Count a decoded frame against those that its KEY hides and shows."""
        if self._hidden:
            self._hidden -= 1
            return False
        if self._shown is None:
            return True
        self._shown -= 1
        return self._shown >= 0

    def _read_ahead(self) -> None:
        """Read on, but neither wait for a pipe nor pass a key frame. Damage is met in its turn."""
        if self._ahead or not self._chunks.has_room or not self._stream.is_seekable:
            return
        try:
            self._ahead = self._next_chunk()
        except StreamError as error:
            self._ahead = error
        if isinstance(self._ahead, Chunk) and self._ahead.kind == Kind.DATA:
            self._send(self._ahead)
            self._ahead = None

    def _next_chunk(self) -> Chunk | None:
        ahead, self._ahead = self._ahead, None
        if isinstance(ahead, StreamError):
            raise ahead
        return ahead or next((c for c in self._stream if c.kind in (Kind.KEY, Kind.DATA)), None)

    def _enter(self, chunk: Chunk) -> None:
        if chunk.kind == Kind.DATA:
            if not self._started:
                raise StreamError("the stream is damaged: a key frame is missing")
        elif chunk.frame < self.time or (chunk.frame > self.time and not self._may_jump):
            raise StreamError(f"the stream is damaged: frame {chunk.frame} is out of its place")
        else:
            self.time, self._started, self._may_jump = chunk.frame, True, False
