"""What a coder of GOPs is: it turns runs of frames into symbols, given a step.

It knows nothing of chunks, files or rate targets.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self, final

from lvqcodec.coding.steps import storable
from lvqcodec.picture import Frame
from lvqcodec.presets import DEFAULT_PRESET, Preset
from lvqcodec.schemes.parts.base import LOSSLESS
from lvqcodec.video.frame.base import CodedFrame, FrameJob, FramePlan
from lvqcodec.video.frame.payload import PayloadWriter
from lvqcodec.video.motion.base import Pool
from lvqcodec.video.options import ClipOptions


@dataclass(frozen=True)
class Gop:
    """The frames of one chunk, in display order."""

    time: int
    plans: Sequence[FramePlan]
    key: bool
    """Whether it depends on no earlier GOP."""
    clip_length: int | None = None
    """Known once the planner has seen the last frame."""
    scene: int = 0
    """A number that changes at a cut, and returns at a cut back."""
    intra: bool = False
    """Whether its last frame is coded alone even if the scene goes on."""
    sequential: bool = False
    """Whether it has P frames only."""

    @property
    def end(self) -> int:
        return self.time + len(self.plans)

    def moved(self, frames: int) -> "Gop":
        return replace(self, time=self.time + frames)


@final
@dataclass(frozen=True)
class GopJob:
    """A GOP with the quality that it is to have."""

    gop: Gop
    step: int
    lambda_scale: float = 1.0
    preset: Preset = DEFAULT_PRESET
    pool: Pool | None = None
    dropped: bool = False
    """Whether the frame before it is to be repeated in its place."""

    def frame_job(self, time: int) -> FrameJob:
        plan = self.gop.plans[time - self.gop.time]
        step = LOSSLESS if self.step == LOSSLESS else storable(self.step * plan.scale)
        target = plan.target if plan.target and self.step >= plan.least_step else plan.source
        return FrameJob(
            target,
            step,
            self.lambda_scale,
            self.preset,
            self.pool,
            plan.step_offsets,
            plan.is_screen,
        )


class GopCoder(ABC):
    """Codes a clip's GOPs one after another, remembering what later ones depend on."""

    @abstractmethod
    def plan(
        self,
        frames: Iterable[Frame],
        options: ClipOptions,
        step: Callable[[], int],
        pool: Pool | None,
    ) -> Iterator[Gop]:
        """Cut a clip into GOPs for about the given step, reading only so far ahead."""

    @abstractmethod
    def write(self, payload: PayloadWriter, job: GopJob) -> Iterator[CodedFrame]:
        """Write a GOP, and yield its frames in display order."""

    @abstractmethod
    def fork(self) -> Self:
        """Return a coder in the same state, which can go on without changing this one."""
