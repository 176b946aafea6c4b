"""What a caller may choose about the coding of a clip."""

from dataclasses import dataclass, replace
from numbers import Integral, Real

from lvqcodec.errors import UsageError
from lvqcodec.presets import DEFAULT_EFFORT, PRESETS, Preset

DEFAULT_KEYINT = 300
_LONGEST_BUFFER = 1e15


@dataclass(frozen=True)
class ClipOptions:
    """The encoder's choices, other than scheme and rate."""

    low_delay: bool = False
    keyint: int = DEFAULT_KEYINT
    """The most frames from one key frame to the next."""
    motion: str = "blocks"
    effort: int = DEFAULT_EFFORT
    grain: bool = False
    threads: int = 1
    buffer: float | None = None
    """The most seconds that a frame may wait on a line whose speed is the rate in kbps."""
    steady: bool = False
    """Whether the worst frames count: steps are closer together, and every residual is tried."""

    def __post_init__(self) -> None:
        if not isinstance(self.keyint, Integral) or self.keyint < 1:
            raise UsageError(f"keyint must be a whole number from 1 up, not {self.keyint!r}")
        if self.buffer is not None and not (
            isinstance(self.buffer, Real) and 0 < float(self.buffer) < _LONGEST_BUFFER
        ):
            raise UsageError(f"buffer must be a positive number of seconds, not {self.buffer!r}")
        if self.effort not in PRESETS:
            raise UsageError(f"effort must be a whole number from 1 to 9, not {self.effort!r}")

    @property
    def preset(self) -> Preset:
        preset = PRESETS[self.effort]
        return replace(preset, early_skip=False) if self.steady else preset
