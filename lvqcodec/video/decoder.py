"""A stream to frames, one at a time."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import islice

from lvqcodec import limits
from lvqcodec.container import Chunk, Kind, StreamReader
from lvqcodec.entropy import Ledger
from lvqcodec.errors import StreamError, UsageError
from lvqcodec.picture import ClipFormat
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.video.frame.base import CodedFrame
from lvqcodec.video.frame.payload import PayloadReader
from lvqcodec.video.frame.tasks import FrameTask, Scheduler
from lvqcodec.video.gop.parameters import Parameters

_FRAMES_AHEAD = 4  # for each thread: more keep the threads busier, and take more memory


def decode_clip(
    stream: StreamReader,
    scheme: Scheme,
    *,
    seek: int = 0,
    on_loss: Callable[[StreamError], None] | None = None,
    ledger: Ledger | None = None,
    threads: int = 1,
) -> Iterator[CodedFrame]:
    """Yield the frames from number `seek` on, counted from 0. With a ledger, count their bits.

    A cut or damage raises an error that names the first lost frame. Given `on_loss`, that gets
    the error instead, and decoding goes on at the next key frame.
    """
    decoder = _Decoder(stream, scheme, ledger, 1 if ledger else threads)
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
    def __init__(
        self, stream: StreamReader, scheme: Scheme, ledger: Ledger | None, threads: int
    ) -> None:
        clip = stream.header.format
        if not isinstance(clip, ClipFormat):
            raise UsageError("the stream holds a picture, not a clip")
        limits.check_frame_size(clip.width, clip.height)
        parameters = Parameters.from_bytes(stream.header.parameters)
        self._stream, self._ledger, self._threads = stream, ledger, threads
        self._gops = parameters.gop_coder(scheme, clip, threads)
        self._substreams = parameters.substreams
        self.time = 0
        """The number of the next frame."""
        self._started = False
        self._may_jump = False
        self._ahead: Chunk | StreamError | None = None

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
        on_threads = self._substreams and self._threads > 1
        for frame in self._on_threads() if on_threads else self._in_turn():
            self.time += 1
            yield frame
        if not self.time:
            raise StreamError("the stream is damaged: it holds no frames")

    def _in_turn(self) -> Iterator[CodedFrame]:
        while chunk := self._next_chunk():
            self._enter(chunk)
            yield from map(FrameTask.result, self._read(chunk, self.time))

    def _on_threads(self) -> Iterator[CodedFrame]:
        """Work on the next few frames, and in a file on the next GOP's first as well."""
        with closing(Scheduler(self._threads)) as scheduler:
            tasks: deque[FrameTask] = deque()
            while True:
                if not tasks:
                    if not (chunk := self._next_chunk()):
                        return
                    self._enter(chunk)
                    tasks += self._read_whole(chunk, self.time)
                left, following = len(tasks), self._read_ahead(self.time + len(tasks))
                tasks += following
                for _ in range(left):
                    for task in islice(tasks, _FRAMES_AHEAD * self._threads):
                        scheduler.want(task)
                    if following:
                        scheduler.want(following[-1])
                    yield scheduler.result(tasks.popleft())

    def _read_ahead(self, time: int) -> list[FrameTask]:
        """Read on, but neither wait for a pipe nor pass a key frame, where salvage may resume."""
        if not getattr(self._stream, "is_seekable", True) or self._ahead:
            return []
        try:
            chunk = self._next_chunk()
        except StreamError as error:
            self._ahead = error
            return []
        if chunk and chunk.kind == Kind.DATA:
            return self._read_whole(chunk, time)
        self._ahead = chunk
        return []

    def _read_whole(self, chunk: Chunk, time: int) -> list[FrameTask]:
        """Damage is met in its turn, after the frames before it."""
        tasks: list[FrameTask] = []
        try:
            tasks.extend(self._read(chunk, time))
        except StreamError as error:
            self._ahead = error
        return tasks

    def _read(self, chunk: Chunk, time: int) -> Iterator[FrameTask]:
        payload = PayloadReader(chunk.payload, self._substreams, self._ledger)
        return self._gops.code(payload, time, chunk.kind == Kind.KEY, None)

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
