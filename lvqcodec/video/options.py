"""What a caller may choose about the coding of a clip."""

from dataclasses import dataclass
from numbers import Integral

from lvqcodec.errors import UsageError
from lvqcodec.schemes.parts.base import DEFAULT_EFFORT

DEFAULT_KEYINT = 300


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
