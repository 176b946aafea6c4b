"""Which frames each frame of a GOP is predicted from, and in which order they are coded."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from lvqcodec.video.motion.base import MOST_REFERENCES, Reference, ReferenceSet

T = TypeVar("T")

Step = Callable[[ReferenceSet], tuple[T, Reference]]
"""Codes or studies one frame. It returns its result, and the frame as a reference."""


@dataclass(frozen=True)
class ReferenceBuffer:
    """The key and P frames that later GOPs may refer to, latest first."""

    recent: tuple[Reference, ...] = ()
    long_term: tuple[Reference, ...] = ()

    def after(self, anchor: Reference, long_term: bool) -> "ReferenceBuffer":
        return ReferenceBuffer(
            (anchor, *self.recent[:1]),
            (anchor, *self.long_term[:2]) if long_term else self.long_term,
        )

    @property
    def references(self) -> list[Reference]:
        return [*dict.fromkeys(self.recent + self.long_term)][:MOST_REFERENCES]


def between(
    past: list[Reference], future: list[Reference], step: Step[T], layer: int = 1
) -> Iterator[T]:
    """Take the B frames between the first of each list by halves. Yield in display order."""
    if future[0].time - past[0].time > 1:
        time = (past[0].time + future[0].time) // 2
        result, middle = step(
            ReferenceSet(time, [past[0], future[0], *past[1:2], *future[1:2]], layer)
        )
        yield from between(past, [middle, future[0]], step, layer + 1)
        yield result
        yield from between([middle, past[0]], future, step, layer + 1)
