"""Counting, cutting and joining clips by their chunks, without decoding a frame.

A run is a KEY chunk and the DATA chunks up to the next. It depends on nothing outside itself.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from lvqcodec.coding.signature import scheme_name
from lvqcodec.container import Chunk, Fields, Header, Kind, StreamReader, StreamWriter
from lvqcodec.entropy import Reader
from lvqcodec.errors import StreamError, UsageError
from lvqcodec.schemes import SCHEME_IDS, scheme_class
from lvqcodec.schemes.parts.volumes import VolumeScheme
from lvqcodec.video._decoder import StreamFeatures
from lvqcodec.video.framing import Framing
from lvqcodec.video.gop._syntax import LONGEST_GOP


class _Group(NamedTuple):
    framing: Framing
    length: int


@dataclass(frozen=True)
class Run:
    start: int
    """The number of the first frame that it shows."""
    groups: tuple[_Group, ...]
    hidden: int
    shown: int

    @property
    def end(self) -> int:
        return self.start + self.shown

    @property
    def is_trimmed(self) -> bool:
        return self.shown < sum(group.length for group in self.groups)

    def between(self, start: int, end: int) -> "Run":
        """Show only these frames, and drop the groups that come after them."""
        start, end = max(start, self.start), min(end, self.end)
        hidden, shown = self.hidden + start - self.start, end - start
        kept, frames = [], 0
        for group in self.groups:
            if frames < hidden + shown:
                kept.append(group)
            frames += group.length
        return Run(start, tuple(kept), hidden, shown)


def count_frames(reader: StreamReader) -> int:
    """Take the count from the index, or else read the stream up to its end, a cut or damage."""
    if reader.index:
        return reader.index.count
    count = 0
    with suppress(StreamError):
        for run in read_runs(reader):
            count = run.end
    return count


def read_runs(reader: StreamReader, start: int = 0) -> Iterator[Run]:
    """Yield the runs from the one that shows frame `start`. A cut one precedes the error."""
    if start:
        reader.seek(start)
    groups: list[_Group] = []
    number, length_of = 0, _length_reader(reader.header)
    try:
        for chunk in reader:
            if chunk.kind == Kind.KEY:
                is_in_place = chunk.frame <= start
                if groups:
                    run, groups = _run_of(number, groups), []
                    is_in_place = chunk.frame == run.end
                    yield run
                if not is_in_place:
                    raise StreamError(
                        f"the stream is damaged: frame {chunk.frame} is out of its place"
                    )
                number = chunk.frame
            elif chunk.kind != Kind.DATA:
                continue
            elif not groups:
                raise StreamError("the stream is damaged: a key frame is missing")
            framing = Framing.of(chunk, reader.header)
            groups.append(_Group(framing, length_of(chunk, framing.coded)))
    except StreamError:
        if groups:
            yield _run_of(number, groups)
        raise
    if groups:
        yield _run_of(number, groups)


def _run_of(start: int, groups: list[_Group]) -> Run:
    key = groups[0].framing
    rest = max(sum(group.length for group in groups) - key.hidden, 0)
    return Run(start, tuple(groups), key.hidden, min(key.shown or rest, rest))


def _length_reader(header: Header) -> Callable[[Chunk, bytes], int]:
    """The first symbol of a group is its length."""
    features, name = StreamFeatures(header.parameters), scheme_name(header.signature)
    scheme = scheme_class(name) if name in SCHEME_IDS else None

    def length_of(chunk: Chunk, coded: bytes) -> int:
        if scheme and issubclass(scheme, VolumeScheme):
            return 1 + Reader(coded).number(scheme.most_frames, None)
        if chunk.kind == Kind.KEY or features.low_delay:
            return 1
        main = Fields(coded).sized() if features.substreams else coded
        return 1 + Reader(main).number(LONGEST_GOP, None)

    return length_of


def runs_between(reader: StreamReader, start: int, limit: int | None) -> Iterator[Run]:
    """Yield what shows at most `limit` frames from number `start` on."""
    count = 0
    for run in read_runs(reader, start):
        count = run.end
        end = run.end if limit is None else start + limit
        if run.shown and run.end > start:
            yield run.between(start, end)
        if limit is not None and run.end >= end:
            return
    if not count:
        raise StreamError("the stream is damaged: it holds no frames")
    if count <= start:
        raise UsageError(f"there is no frame {start}: the clip has {count}, counted from 0")


def write_runs(
    runs: Iterable[Run], header: Header, write: Callable[[bytes], object]
) -> tuple[int, int]:
    """Number the frames anew. Return their count, and the bytes of the stream."""
    writer, count = StreamWriter(write, header), 0
    for run in runs:
        if not run.shown:
            continue
        assert header.trimmed or not run.is_trimmed
        key, *rest = (group.framing for group in run.groups)
        key = replace(key, hidden=run.hidden, shown=run.shown if run.is_trimmed else None)
        writer.add(key.to_chunk(Kind.KEY, count, header))
        for framing in rest:
            writer.add(framing.to_chunk(Kind.DATA, 0, header))
        count += run.shown
    writer.finish(count)
    return count, writer.size
