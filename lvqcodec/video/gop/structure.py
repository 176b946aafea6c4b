"""Which frames each frame of a GOP is predicted from, and in which order they are coded."""

from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

from lvqcodec.video.motion.base import MOST_REFERENCES, Reference, ReferenceSet

T = TypeVar("T")

EARLIER_SCENES = 3
"""So many scenes leave a long-term reference behind, for a cut back to them."""

Step = Callable[[ReferenceSet], tuple[T, Reference]]
"""Codes or analyses one frame. It returns its result, and the frame as a reference."""

Split = Callable[[int, int], int]
"""Gives the time of the B frame that is coded first between two times."""


@dataclass(frozen=True)
class ReferenceBuffer:
    """The intra and P frames that later GOPs may refer to, latest first."""

    recent: tuple[Reference, ...] = ()
    long_term: tuple[Reference, ...] = ()
    scenes: tuple[Reference, ...] = ()
    """The last frame of each earlier scene."""

    def after(self, anchor: Reference, long_term: bool) -> "ReferenceBuffer":
        kept = (anchor, *self.long_term[:2]) if long_term else self.long_term
        return replace(self, recent=(anchor, *self.recent[:1]), long_term=kept)

    def after_cut(self, back_to: int | None) -> "ReferenceBuffer":
        """Put the present scene aside, and go back to an earlier one or start with nothing."""
        recalled = () if back_to is None else (self.scenes[back_to],)
        return ReferenceBuffer(recalled, recalled, set_aside(self.recent[0], self.scenes, back_to))

    @property
    def references(self) -> list[Reference]:
        return [*dict.fromkeys(self.recent + self.long_term)][:MOST_REFERENCES]


def set_aside(present: T, earlier: tuple[T, ...], back_to: int | None) -> tuple[T, ...]:
    """Return the earlier scenes as they are after a cut."""
    return (present, *(scene for n, scene in enumerate(earlier) if n != back_to))[:EARLIER_SCENES]


def middle(first: int, last: int, avoided: Container[int] = ()) -> int:
    """Find the time nearest to the middle that is not to be avoided, if there is one."""
    centre = (first + last) // 2
    if centre not in avoided:
        return centre
    return min(
        range(first + 1, last), key=lambda time: (time in avoided, abs(time - centre - 0.25))
    )


def between(
    past: list[Reference],
    future: list[Reference],
    step: Step[T],
    split: Split = middle,
    after: int | None = None,
    layer: int = 1,
) -> Iterator[T]:
    """Take the B frames between the first of each list by halves. Yield in display order.

    They start after the time `after`, if that is not the time of the first past reference.
    """
    after = past[0].time if after is None else after
    if future[0].time - after > 1:
        references = [past[0], future[0], *past[1:2], *future[1:2]]
        result, centre = step(ReferenceSet(split(after, future[0].time), references, layer))
        yield from between(past, [centre, future[0]], step, split, after, layer + 1)
        yield result
        yield from between([centre, past[0]], future, step, split, None, layer + 1)
