"""The unit of a sweep's work: one file, coded by one codec at one point."""

import hashlib
import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path

from lvqcodec import __version__, media
from lvqcodec.api import batch
from lvqcodec.api.reports import Report
from lvqcodec.api.settings import Excerpt
from lvqcodec.errors import InputError, printable, warn
from lvqcodec.media import numbered
from lvqcodec.picture import Frame
from lvqcodec.study.codec import Codec, Point
from lvqcodec.study.metrics import Media, Method, measure, psnr_by_plane
from lvqcodec.study.programs import scratch
from lvqcodec.study.rows import Row

_MUCH_METADATA = 500  # bytes, from which on it shifts a small picture's curve enough to warn of


@dataclass(frozen=True)
class ReadOptions:
    """How the files of a sweep are read."""

    raw: media.RawOptions = field(default_factory=media.RawOptions)
    excerpt: Excerpt = field(default_factory=Excerpt)
    strip: bool = False

    @contextmanager
    def open(self, path: str) -> Iterator[Media]:
        with media.open_input(path, self.raw) as found:
            if isinstance(found, media.Clip):
                yield found.part(self.excerpt.seek, self.excerpt.frames)
            else:
                yield media.strip(found) if self.strip else found


@dataclass(frozen=True)
class Original:
    """A file that has proved readable."""

    name: str
    path: str
    """Where it is on this machine."""
    reading: ReadOptions
    kind: str
    digest: str

    @classmethod
    def inspect(cls, path: str, reading: ReadOptions) -> "Original":
        if path == "-" or Path(path).is_fifo():
            raise InputError("a sweep reads its inputs many times, so they cannot be pipes")
        if numbered.is_pattern(path):
            raise InputError("a sweep takes a clip as one file: put numbered pictures in an MKV")
        with reading.open(path) as found, Path(path).open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        if isinstance(found, media.Clip):
            return cls(path, path, reading, "clip", digest + "clip" * reading.raw.animation)
        if (extra := sum(map(len, found.metadata.values()))) > _MUCH_METADATA:
            warn(f"{extra} bytes of metadata count against our schemes only: try --strip")
        return cls(path, path, reading, "picture", digest)


@dataclass(frozen=True)
class Task:
    original: Original
    codec: Codec
    point: Point
    method: Method = field(default_factory=Method)

    @property
    def labels(self) -> dict[str, str]:
        """The cells that tell people which row this is."""
        names = {"file": self.original.name, "codec": self.codec.name, "rate": self.point}
        return {column: printable(name) for column, name in names.items()}

    @cached_property
    def key(self) -> str:
        """A hash of all that the row depends on."""
        original, settings = self.original, self.codec.settings(self.point)
        facts: tuple[object, ...] = self.labels, original.digest, original.reading, settings
        facts += (__version__,)
        if original.kind == "clip" and self.method.average != Method.average:
            facts += (self.method.average,)
        return hashlib.sha256(ascii(facts).encode()).hexdigest()[:12]

    def lacks_figures(self, row: Row) -> bool:
        """VMAF is no part of the key, since a row that has it serves every sweep."""
        return self.method.vmaf and row.get("vmaf") is None


def perform(task: Task) -> batch.Outcome:
    return batch.attempt(task.original.name, partial(_row, task))


def _row(task: Task) -> Report:
    codec, encoding, decoding = task.codec, _Stopwatch(), _Stopwatch()
    settings = f"{codec.version()}: {codec.settings(task.point)}"
    with task.original.reading.open(task.original.path) as original, scratch() as folder:
        stream = folder / "stream"
        with encoding.running():
            codec.encode(original, task.point, stream)
        with closing(codec.decode(original, stream)) as frames:  # Windows deletes no open file
            scores = measure(original, decoding.timed(frames), task.method).whole
        size = stream.stat().st_size
    row: Report = {**task.labels, "bytes": size}
    if isinstance(original, media.Clip):
        clip, bits = original.format, 8 * size / scores["frame_count"]
        row |= {"bpp": bits / (clip.width * clip.height), "kbps": bits * clip.fps / 1000}
        row |= psnr_by_plane(scores)
    else:
        row["bpp"] = 8 * size / (original.width * original.height)
    times = {"encode_seconds": encoding.seconds, "decode_seconds": decoding.seconds}
    return row | scores | times | {"settings": settings}


class _Stopwatch:
    """Sums the CPU time of this thread and of the programs that it runs."""

    seconds = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        start = self._now()
        yield
        self.seconds += self._now() - start

    def timed(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        while True:
            with self.running():
                frame = next(frames, None)
            if frame is None:
                return
            yield frame

    @staticmethod
    def _now() -> float:
        times = os.times()
        return time.thread_time() + times.children_user + times.children_system
