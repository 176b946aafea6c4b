"""One pass over a clip: plan its groups, and code each into a chunk at a pilot's step."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from math import fsum
from typing import Protocol

from lvqcodec.coding.search import Trial
from lvqcodec.coding.signature import signature_of
from lvqcodec.container import Chunk, Header, Kind, StreamWriter, chunk_size
from lvqcodec.entropy import Writer
from lvqcodec.picture import ClipFormat, Frame
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.video.base import COLOURS, ClipOptions, Group, GroupCoder, Request
from lvqcodec.video.draft import Draft
from lvqcodec.video.motion.base import Pool
from lvqcodec.video.parameters import Parameters
from lvqcodec.video.reports import FrameReport, frame_error, report


@dataclass(frozen=True)
class CodedGroup:
    chunk: Chunk
    step: int
    frames: list[Frame]
    """As decoded, if the workshop keeps them."""
    reports: list[FrameReport]
    coder: GroupCoder
    """As it stands after this group."""


Attempt = Callable[[int, float], Trial[CodedGroup]]
"""Codes a group at a step and a λ scale."""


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
    lambda_scale: float = 1.0

    def code(self, group: Group, attempt: Attempt) -> Trial[CodedGroup]:
        return attempt(self.step, self.lambda_scale)


class Recording:
    """A stream that is being written, and the accounts of its frames."""

    def __init__(self, write: Callable[[bytes], object], header: Header) -> None:
        self.writer = StreamWriter(write, header)
        self.reports: list[FrameReport] = []
        self.sizes: list[float] = []
        """Each frame's even share of its chunk."""
        self.errors: list[float] = []
        self._steps = 0.0

    def add(self, trial: Trial[CodedGroup]) -> None:
        frames = len(trial.result.reports)
        self.writer.add(trial.result.chunk)
        self.reports += trial.result.reports
        self.sizes += [trial.size / frames] * frames
        self.errors += [trial.error / frames] * frames
        self._steps += trial.result.step * frames

    @property
    def step(self) -> float:
        """The mean over the frames, in UNITs."""
        return self._steps / len(self.reports)

    def trial(self) -> Trial["Recording"]:
        """Sum up the chunks of the frames, which are what the step has a say in."""
        return Trial(round(fsum(self.sizes)), fsum(self.errors), self)


@dataclass(frozen=True)
class Workshop:
    """All that the passes over one clip have in common."""

    scheme: Scheme
    clip: ClipFormat
    options: ClipOptions
    pool: Pool | None
    progress: Callable[[int], None]
    """Told how many frames the pass has coded."""
    keeps_frames: bool = False

    @property
    def header(self) -> Header:
        return Header(signature_of(self.scheme), self.clip, self._parameters.to_bytes())

    @property
    def samples(self) -> int:
        """The samples of a frame that its quality is measured on."""
        return sum(height * width for height, width in self.clip.shapes[:COLOURS])

    @property
    def _parameters(self) -> Parameters:
        return Parameters(self.options.motion, self.options.low_delay)

    def record(
        self, frames: Iterable[Frame], pilot: Pilot, write: Callable[[bytes], object]
    ) -> Recording:
        """Write a whole stream."""
        recording = Recording(write, self.header)
        for trial in self.run(frames, pilot):
            recording.add(trial)
        recording.writer.finish()
        return recording

    def run(
        self, frames: Iterable[Frame], pilot: Pilot, start: int = 0
    ) -> Iterator[Trial[CodedGroup]]:
        """Code frames that are numbered from `start` on. The first becomes a key frame."""
        coder = self._parameters.group_coder(self.scheme, self.clip)
        for group in coder.plan(frames, self.options, lambda: pilot.step, self.pool):
            trial = pilot.code(group, partial(self._attempt, coder, group.moved(start)))
            coder = trial.result.coder
            yield trial

    def _attempt(
        self, coder: GroupCoder, group: Group, step: int, lambda_scale: float
    ) -> Trial[CodedGroup]:
        coder, writer = coder.fork(), Writer()
        request = Request(group, step, lambda_scale, self.options.effort, self.pool)
        frames, reports, total = [], [], 0
        coded = coder.code(Draft(writer), group.time, group.key, request)
        for frame, shot in zip(coded, group.shots, strict=True):
            error = frame_error(shot.source, frame.samples)
            frames += [frame.samples] * self.keeps_frames
            reports.append(report(frame, shot.source, error, self.clip.maximum))
            total += error
            self.progress(frame.time + 1)
        chunk = Chunk(Kind.KEY if group.key else Kind.DATA, writer.finish(), group.time)
        size = chunk_size(chunk.kind, len(chunk.payload), chunk.frame)
        return Trial(size, total, CodedGroup(chunk, step, frames, reports, coder))
