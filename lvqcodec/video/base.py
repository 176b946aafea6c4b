"""What a coder of groups is: it turns runs of frames into symbols and back, given a step.

It knows nothing of chunks, files or rate targets.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Literal, Self

from lvqcodec.entropy import Coder
from lvqcodec.errors import UsageError
from lvqcodec.picture import Frame
from lvqcodec.schemes.parts.base import DEFAULT_EFFORT
from lvqcodec.video.motion.base import Motion, Pool

DEFAULT_KEYINT = 300

LONGEST_GROUP = 32

COLOURS = 3
"""The most planes that may be lossy. A fourth, alpha, is always exact."""


@dataclass(frozen=True)
class ClipOptions:
    """The encoder's choices, other than scheme and rate."""

    low_delay: bool = False
    keyint: int = DEFAULT_KEYINT
    """The most frames from one key frame to the next."""
    motion: str = "blocks"
    effort: int = DEFAULT_EFFORT
    threads: int = 1

    def __post_init__(self) -> None:
        if not isinstance(self.keyint, Integral) or self.keyint < 1:
            raise UsageError(f"keyint must be a whole number from 1 up, not {self.keyint!r}")
        if self.effort not in range(1, 10):
            raise UsageError(f"effort must be a whole number from 1 to 9, not {self.effort!r}")


@dataclass(frozen=True)
class Shot:
    """One frame as the encoder plans to code it."""

    source: Frame
    scale: float = 1.0
    """Its step over the clip's."""
    marked: bool = False
    """Whether it stays a reference for longer than the next two groups."""
    target: Frame | None = None
    """What to aim at in place of the source, at clip steps from `least_step` up."""
    least_step: float = 0.0


@dataclass(frozen=True)
class Group:
    """The frames of one chunk, in display order."""

    time: int
    shots: Sequence[Shot]
    key: bool
    """Whether it depends on no earlier group."""
    clip_length: int | None = None
    """Known once the planner has seen the last frame."""
    chroma_gain: float = 1.0
    """Of a key group: luma's step over chroma's, up to the next key group."""

    @property
    def end(self) -> int:
        return self.time + len(self.shots)

    def moved(self, frames: int) -> "Group":
        return replace(self, time=self.time + frames)


@dataclass(frozen=True)
class Request:
    """A group with the quality that it is to have."""

    group: Group
    step: int
    lambda_scale: float = 1.0
    effort: int = DEFAULT_EFFORT
    pool: Pool | None = None


@dataclass(frozen=True)
class CodedFrame:
    """A frame as the decoder has it. The bits are counted if the coder counts them."""

    time: int
    samples: Frame
    kind: Literal["I", "P", "B"]
    layer: int = 0
    step: int | None = None
    """In UNITs, or LOSSLESS; None if the frame is its prediction alone."""
    lossless: bool = False
    """Whether its colour is exact, with or without a residual."""
    motion_bits: float = 0.0
    residual_bits: float = 0.0
    motion: Motion | None = None
    prediction: Frame | None = None
    """Encoder only."""


class GroupCoder(ABC):
    """Codes a clip's groups one after another, remembering what later ones depend on."""

    @abstractmethod
    def plan(
        self,
        frames: Iterable[Frame],
        options: ClipOptions,
        step: Callable[[], int],
        pool: Pool | None,
    ) -> Iterator[Group]:
        """Cut a clip into groups for about the given step, reading only so far ahead."""

    @abstractmethod
    def code(
        self, coder: Coder, time: int, key: bool, request: Request | None
    ) -> Iterator[CodedFrame]:
        """Write, price or (given None) read the group that starts at `time`, in display order."""

    @abstractmethod
    def fork(self) -> Self:
        """Return a coder in the same state, which can go on without changing this one."""
