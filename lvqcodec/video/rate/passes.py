"""One pass over a clip: plan its GOPs, and code each into a chunk at a rate controller's step."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from math import fsum
from typing import Protocol

from lvqcodec.coding.search import Trial
from lvqcodec.coding.signature import signature_of
from lvqcodec.container import Chunk, Header, Kind, StreamWriter, chunk_size
from lvqcodec.picture import ClipFormat, Frame
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.schemes.parts.volumes import VolumeScheme
from lvqcodec.video.frame.base import COLOURS
from lvqcodec.video.frame.payload import PayloadWriter
from lvqcodec.video.frame.reconstruction import Reconstructor
from lvqcodec.video.frame.scales import subsampling
from lvqcodec.video.gop.base import Gop, GopCoder, GopJob
from lvqcodec.video.gop.predictive import PredictiveCoder
from lvqcodec.video.gop.temporal import TemporalCoder
from lvqcodec.video.graining import with_grain
from lvqcodec.video.motion import motion_class
from lvqcodec.video.motion.base import Pool
from lvqcodec.video.options import ClipOptions
from lvqcodec.video.parameters import has_substreams, parameters_for
from lvqcodec.video.reports import FrameReport, frame_error, report


@dataclass(frozen=True)
class CodedGop:
    chunk: Chunk
    step: int
    frames: list[Frame]
    """As decoded, if the context keeps them."""
    reports: list[FrameReport]
    coder: GopCoder
    """As it stands after this GOP."""
    dropped: bool = False


class Attempt(Protocol):
    def __call__(self, step: int, lambda_scale: float, dropped: bool = False) -> Trial[CodedGop]:
        """Code a GOP, or else repeat the frame before it in its place."""


class RateController(Protocol):
    """Chooses the step of each GOP."""

    @property
    def step(self) -> int:
        """The step that it expects to use."""

    def code(self, gop: Gop, attempt: Attempt) -> Trial[CodedGop]:
        """Make one or more attempts, and return the one to keep."""


@dataclass(frozen=True)
class FixedStep:
    step: int
    lambda_scale: float = 1.0

    def code(self, gop: Gop, attempt: Attempt) -> Trial[CodedGop]:
        return attempt(self.step, self.lambda_scale)


class StreamLog:
    """A stream that is being written, and the accounts of its frames."""

    def __init__(self, write: Callable[[bytes], object], header: Header) -> None:
        self.writer = StreamWriter(write, header)
        self.reports: list[FrameReport] = []
        self.sizes: list[float] = []
        """Each frame's even share of its chunk."""
        self.errors: list[float] = []
        self.chunks: list[tuple[int, int, int]] = []
        """The first frame of each, the one after its last, and its bytes."""
        self._steps = 0.0

    def add(self, trial: Trial[CodedGop]) -> None:
        frames = len(trial.result.reports)
        self.writer.add(trial.result.chunk)
        self.chunks.append((len(self.reports), len(self.reports) + frames, trial.size))
        self.reports += trial.result.reports
        self.sizes += [trial.size / frames] * frames
        self.errors += [trial.error / frames] * frames
        self._steps += trial.result.step * frames

    @property
    def step(self) -> float:
        """The mean over the frames, in UNITs."""
        return self._steps / len(self.reports)

    def trial(self) -> Trial["StreamLog"]:
        """Sum up the chunks of the frames, which are what the step has a say in."""
        return Trial(round(fsum(self.sizes)), fsum(self.errors), self)


@dataclass(frozen=True)
class EncoderContext:
    """All that the passes over one clip have in common."""

    scheme: Scheme
    clip: ClipFormat
    options: ClipOptions
    pool: Pool | None
    progress: Callable[[int], None]
    """Told how many frames the pass has coded."""
    keeps_frames: bool = False
    tally: Callable[[int, int], object] = lambda frame, size: None
    """Told the first frame and the bytes of each chunk that a pass keeps."""

    @property
    def header(self) -> Header:
        parameters = parameters_for(self.scheme, self.clip, self.options)
        return Header(
            signature_of(self.scheme),
            self.clip,
            parameters,
            grain=b"" if self.options.grain else None,
        )

    @property
    def samples(self) -> int:
        """The samples of a frame that its quality is measured on."""
        return sum(height * width for height, width in self.clip.shapes[:COLOURS])

    def _gop_coder(self) -> GopCoder:
        if isinstance(self.scheme, VolumeScheme):
            return TemporalCoder(self.scheme, self.clip)
        model = motion_class(self.options.motion)(self.clip.shapes, subsampling(self.clip))
        tools = Reconstructor(self.scheme, model, self.clip, self.options.threads)
        return PredictiveCoder(tools, self.header.parameters)

    def record(
        self, frames: Iterable[Frame], controller: RateController, write: Callable[[bytes], object]
    ) -> StreamLog:
        """Write a whole stream."""
        log = StreamLog(write, self.header)
        for trial in self.run(frames, controller):
            log.add(trial)
        log.writer.finish(len(log.reports))
        return log

    def run(
        self, frames: Iterable[Frame], controller: RateController, start: int = 0
    ) -> Iterator[Trial[CodedGop]]:
        """Code frames that are numbered from `start` on. The first becomes a key frame."""
        coder = self._gop_coder()
        for gop in coder.plan(frames, self.options, lambda: controller.step, self.pool):
            trial = controller.code(gop, partial(self._attempt, coder, gop.moved(start)))
            coder = trial.result.coder
            self.tally(trial.result.chunk.frame, trial.size)
            yield trial

    def _attempt(
        self, coder: GopCoder, gop: Gop, step: int, lambda_scale: float, dropped: bool = False
    ) -> Trial[CodedGop]:
        coder = coder.fork()
        writer = PayloadWriter(has_substreams(self.scheme, self.clip, self.options))
        wanted = GopJob(gop, step, lambda_scale, self.options.preset, self.pool, dropped)
        frames, reports, total = [], [], 0
        first: Frame = ()
        for frame, plan in zip(coder.write(writer, wanted), gop.plans, strict=True):
            error = frame_error(plan.source, frame.samples)
            first = first or frame.samples
            frames += [frame.samples] * self.keeps_frames
            reports.append(report(frame, plan.source, error, self.clip.maximum))
            total += error
            self.progress(frame.time + 1)
        chunk = Chunk(Kind.KEY if gop.key else Kind.DATA, writer.finish(), gop.time)
        if self.options.grain:
            chunk = with_grain(chunk, gop, None if dropped else first, self.header)
        size = chunk_size(chunk.kind, len(chunk.payload), chunk.frame)
        return Trial(size, total, CodedGop(chunk, step, frames, reports, coder, dropped))
