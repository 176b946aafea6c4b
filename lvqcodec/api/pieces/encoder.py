"""Passes over all the pieces, and the joined stream."""

import io
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import BinaryIO

from lvqcodec.api import clips
from lvqcodec.api.clip_encoding import Recon, options_of
from lvqcodec.api.pieces.rate import Pass, meet
from lvqcodec.api.pieces.splitting import Splitter
from lvqcodec.api.pieces.store import Store, open_store
from lvqcodec.api.pieces.work import CodedPiece, Crew, Task, hired
from lvqcodec.api.settings import Decoding, Encoding, Excerpt
from lvqcodec.coding.rate import mean_square_at, psnr
from lvqcodec.coding.search import Trial
from lvqcodec.coding.threads import ClipProgress
from lvqcodec.container import StreamReader
from lvqcodec.errors import OutputError, UsageError, warn
from lvqcodec.media import scratch
from lvqcodec.picture import ClipFormat, Frame
from lvqcodec.video.editing import read_runs, write_runs
from lvqcodec.video.reports import EncodedClip, FrameReport


def encode_in_pieces(
    frames: Iterable[Frame],
    clip: ClipFormat,
    count: int | None,
    encoding: Encoding,
    file: BinaryIO,
    recon: Recon | None,
    progress: ClipProgress,
) -> EncodedClip:
    """If `file` has a name, the finished pieces are kept beside it until the stream is whole."""
    rate = encoding.rate
    is_searched = any((rate.bytes, rate.bpp, rate.kbps, rate.psnr))
    if encoding.buffer is not None:
        raise UsageError("--buffer follows the frames in order, so it does not go with pieces")
    if isinstance(frames, Iterator):
        if is_searched:
            raise UsageError(
                "pieces meet a size or a PSNR in several passes, which a pipe does not allow: "
                "name a file, or give --step or --quality"
            )
        frames = islice(frames, count)
    encoding = replace(encoding, threads=encoding.threads or 1)
    with (
        hired(encoding) as crew,
        open_store(file) as store,
        scratch.folder() as folder,
    ):
        splitter = Splitter(frames, clip, options_of(encoding, clip), folder)
        coder = _PassCoder(splitter, clip, count, crew, store, progress)
        best = meet(coder.code, clip, count or 0, encoding) if is_searched else coder.code(encoding)
        coder.join(best.result, file.write)
        file.flush()
        if recon:
            _show(coder.pieces(best.result), encoding, recon)
        return _summary(coder.pieces(best.result), best)


@dataclass(frozen=True)
class _PassCoder:
    splitter: Splitter
    clip: ClipFormat
    count: int | None
    crew: Crew
    store: Store
    progress: ClipProgress

    def code(self, encoding: Encoding) -> Pass:
        """Code the pieces that the store lacks."""
        names: list[str] = []
        errors: list[float] = []
        frames = size = 0

        def note(task: Task, coded: CodedPiece) -> None:
            nonlocal frames, size
            task.piece.path.unlink()
            errors.append(task.piece.count * mean_square_at(coded.summary.psnr, 1))
            frames, size = frames + task.piece.count, size + len(coded.stream)
            self.progress(frames, self.count, size)

        def missing() -> Iterator[Task]:
            for piece in self.splitter:
                task = Task(piece, self.clip, encoding)
                names.append(self.store.name_for(task))
                if coded := self.store.get(names[-1]):
                    note(task, coded)
                else:
                    yield task

        for task, coded in self.crew(missing()):
            self.store.put(self.store.name_for(task), coded)
            for message in coded.warnings:
                warn(message)
            note(task, coded)
        return Trial(self.join(names, len), math.fsum(errors), names)

    def pieces(self, names: list[str]) -> Iterator[CodedPiece]:
        for name in names:
            if (piece := self.store.get(name)) is None:
                raise OutputError("a finished piece has vanished: run the command again")
            yield piece

    def join(self, names: list[str], write: Callable[[bytes], object]) -> int:
        header = _reader(next(self.pieces(names))).header
        runs = (run for piece in self.pieces(names) for run in read_runs(_reader(piece)))
        return write_runs(runs, header, write)[1]


def _reader(piece: CodedPiece) -> StreamReader:
    return StreamReader(io.BytesIO(piece.stream))


def _show(pieces: Iterable[CodedPiece], encoding: Encoding, recon: Recon) -> None:
    for piece in pieces:
        for frame in clips.decode_with(_reader(piece), Decoding(model=encoding.model), Excerpt())[
            1
        ]:
            recon(frame)


def _summary(pieces: Iterable[CodedPiece], whole: Pass) -> EncodedClip:
    frames: list[FrameReport] = []
    steps = 0.0
    for piece in pieces:
        start = len(frames)
        frames += [replace(frame, time=start + frame.time) for frame in piece.summary.frames]
        steps += piece.summary.step * len(piece.summary.frames)
    return EncodedClip(whole.size, steps / len(frames), psnr(whole.error / len(frames), 1), frames)
