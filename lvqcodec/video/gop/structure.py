"""The encoder's choices in the structure of GOPs, which the look-ahead foresees."""

from collections.abc import Container
from typing import TypeVar

from lvqcodec.video.gop._syntax import EARLIER_SCENES

T = TypeVar("T")


def set_aside(present: T, earlier: tuple[T, ...], back_to: int | None) -> tuple[T, ...]:
    """Return the earlier scenes as they are after a cut."""
    return (present, *(scene for n, scene in enumerate(earlier) if n != back_to))[:EARLIER_SCENES]


def middle(first: int, last: int, avoided: Container[int] = ()) -> int:
    """Choose the frame to code first between two: the nearest to the middle that is not avoided."""
    centre = (first + last) // 2
    if centre not in avoided:
        return centre
    return min(
        range(first + 1, last), key=lambda time: (time in avoided, abs(time - centre - 0.25))
    )
