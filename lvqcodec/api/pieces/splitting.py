"""Cutting a clip's frames into pieces, which wait in files until they are coded."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from pathlib import Path
from typing import BinaryIO

import numpy as np

from lvqcodec.errors import InputError, OutputError
from lvqcodec.picture import ClipFormat, Frame, sample_type
from lvqcodec.video.encoder import checked_frames
from lvqcodec.video.gop.lookahead.cuts import find_scenes
from lvqcodec.video.options import ClipOptions

_FEWEST_FRAMES = 24  # a shorter piece spends more of its time on starting


@dataclass(frozen=True)
class Piece:
    start: int
    count: int
    digest: str
    """Of its samples."""
    path: Path
    """Holds the samples, until someone removes it."""


class Splitter:
    """Each iteration reads the clip once more, and yields the same pieces."""

    def __init__(
        self, frames: Iterable[Frame], clip: ClipFormat, options: ClipOptions, folder: Path
    ) -> None:
        self._frames, self._clip, self._options, self._folder = frames, clip, options, folder
        self._lengths: Sequence[int] = ()

    def __iter__(self) -> Iterator[Piece]:
        frames, lengths = checked_frames(self._frames, self._clip), list[int]()
        known = (islice(frames, length) for length in self._lengths)
        start = 0
        for part in known if self._lengths else self._at_key_frames(frames):
            piece = self._spooled(start, part)
            start += piece.count
            lengths.append(piece.count)
            yield piece
        if self._lengths and lengths != self._lengths:
            raise InputError("the clip has changed while it was being coded")
        self._lengths = lengths

    def _at_key_frames(self, frames: Iterable[Frame]) -> Iterator[Iterator[Frame]]:
        options, start = self._options, 0

        def with_starts() -> Iterator[tuple[int, Frame]]:
            nonlocal start
            for seen in find_scenes(frames, self._clip.depth, options.keyint, options.low_delay):
                if seen.key and seen.time - start >= _FEWEST_FRAMES:
                    start = seen.time
                yield start, seen.samples

        for _, part in groupby(with_starts(), key=lambda pair: pair[0]):
            yield (frame for _, frame in part)

    def _spooled(self, start: int, frames: Iterable[Frame]) -> Piece:
        path, digest, count = self._folder / f"{start}.yuv", hashlib.sha256(), 0
        try:
            with path.open("wb") as file:
                for frame in frames:
                    for plane in frame:
                        samples = plane.astype(_stored_type(self._clip), copy=False).data
                        digest.update(samples)
                        file.write(samples)
                    count += 1
        except OSError as error:
            raise OutputError(
                f"cannot keep a piece in {self._folder.parent}: {error.strerror}; "
                "TMPDIR names another folder"
            ) from error
        return Piece(start, count, digest.hexdigest(), path)


@dataclass(frozen=True)
class PieceFrames:
    """The frames in a piece's file, which can be read again and again."""

    file: BinaryIO
    clip: ClipFormat
    count: int

    def __iter__(self) -> Iterator[Frame]:
        kind, position = _stored_type(self.clip), 0
        for _ in range(self.count):
            self.file.seek(position)  # another iteration may have moved it
            planes = []
            for height, width in self.clip.shapes:
                data = self.file.read(height * width * kind.itemsize)
                planes.append(np.frombuffer(data, kind).reshape(height, width))
            position = self.file.tell()
            yield tuple(
                plane.astype(sample_type(self.clip.maximum), copy=False) for plane in planes
            )


def _stored_type(clip: ClipFormat) -> np.dtype[np.unsignedinteger]:
    return np.dtype(sample_type(clip.maximum)).newbyteorder("<")
