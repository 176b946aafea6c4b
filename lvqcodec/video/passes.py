"""One pass over a clip: plan its groups, and code each into a chunk at the step that a pilot gives."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from lvqcodec.container import Chunk, Kind, chunk_size
from lvqcodec.entropy import Writer
from lvqcodec.picture import ClipFormat, Frame
from lvqcodec.schemes.base import Scheme
from lvqcodec.still.search import Trial
from lvqcodec.video.base import ClipOptions, Group, GroupCoder, Request
from lvqcodec.video.draft import Draft
from lvqcodec.video.parameters import Parameters
from lvqcodec.video.reports import FrameReport, frame_error, report


@dataclass(frozen=True)
class CodedGroup:
    chunk: Chunk
    step: int
    frames: list[Frame]
    reports: list[FrameReport]
    coder: GroupCoder
    """As it stands after this group."""


Attempt = Callable[[int, float], Trial[CodedGroup]]
"""Codes a group at a step and a thrift."""


class Pilot(Protocol):
    """Chooses the step of each group."""

    @property
    def step(self) -> int:
        """The step that it expects to use."""

    def code(self, group: Group, attempt: Attempt) -> Trial[CodedGroup]:
        """Make one or more attempts, and return the one to keep."""


@dataclass(frozen=True)
class FixedStep:
    step: int
    thrift: float = 1.0

    def code(self, group: Group, attempt: Attempt) -> Trial[CodedGroup]:
        return attempt(self.step, self.thrift)


@dataclass(frozen=True)
class Workshop:
    scheme: Scheme
    clip: ClipFormat
    options: ClipOptions
    pool: Executor | None

    @property
    def parameters(self) -> Parameters:
        return Parameters(self.options.motion, self.options.low_delay)

    def run(
        self, frames: Iterable[Frame], pilot: Pilot, start: int = 0
    ) -> Iterator[Trial[CodedGroup]]:
        """Code frames that are numbered from `start` on. The first becomes a key frame."""
        coder = self.parameters.group_coder(self.scheme, self.clip)
        for group in coder.plan(frames, self.options, pilot.step, self.pool):
            trial = pilot.code(group, partial(self._attempt, coder, group.moved(start)))
            coder = trial.result.coder
            yield trial

    def _attempt(
        self, coder: GroupCoder, group: Group, step: int, thrift: float
    ) -> Trial[CodedGroup]:
        coder, draft, writer = coder.fork(), Draft(), Writer()
        request = Request(group, step, thrift, self.options.effort, self.pool)
        frames, reports, total = [], [], 0
        coded = coder.code(draft, group.time, group.key, request)
        for frame, shot in zip(coded, group.shots, strict=True):
            error = frame_error(shot.source, frame.samples)
            frames.append(frame.samples)
            reports.append(report(frame, shot.source, error, self.clip.maximum))
            total += error
        draft.commit(writer)
        chunk = Chunk(Kind.KEY if group.key else Kind.DATA, writer.finish(), group.time)
        size = chunk_size(chunk.kind, len(chunk.payload), chunk.frame)
        return Trial(size, total, CodedGroup(chunk, step, frames, reports, coder))
