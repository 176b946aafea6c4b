"""The syntax of a GOP around its frames. It writes and reads alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import final

from lvqcodec.entropy import AdaptiveTables, Coder
from lvqcodec.errors import StreamError
from lvqcodec.video.gop.base import LONGEST_GOP
from lvqcodec.video.gop.structure import EARLIER_SCENES, middle

CONTINUES, NEW_SCENE, CUTS_BACK = range(3)
"""How a GOP starts. From CUTS_BACK on, there is a value for each earlier scene."""

_LONGEST_RUN = 15  # of short-term frames, as a context
_SEQUENTIAL, _DISPOSABLE, _OFF_CENTRE = range(3)


@final
@dataclass(frozen=True)
class GopHeader:
    repeats: Sequence[bool]
    """For each frame, whether it is the one before it once more."""
    start: int = CONTINUES
    sequential: bool = False
    """Whether all its frames are P frames, each after the other."""


class GopSyntax:
    """Holds what has been learnt since the last key frame."""

    def __init__(self, low_delay: bool, extended: bool) -> None:
        self._low_delay, self._extended = low_delay, extended
        self._starts = AdaptiveTables([60, 2, *[1] * EARLIER_SCENES], gain=8, limit=1 << 10)
        self._repeats = AdaptiveTables([[127, 1], [4, 4], [4, 4], [2, 6]], gain=8, limit=1 << 10)
        self._flags = AdaptiveTables([[15, 1], [63, 1], [63, 1]], gain=8, limit=1 << 10)
        self._long_term = AdaptiveTables([[2, 1]] * (_LONGEST_RUN + 1), gain=8, limit=1 << 9)
        self._latest_repeats = 0  # a bit for each of the last two frames

    def code_header(self, coder: Coder, scenes: int, wanted: GopHeader | None) -> GopHeader:
        """`scenes` counts those that it may cut back to."""
        coder.label(part="header", level=None, lattice=None)
        length = 1
        if not self._low_delay:
            length += coder.number(LONGEST_GOP, wanted and len(wanted.repeats) - 1)
        if not self._extended:
            return GopHeader([False] * length, sequential=self._low_delay)
        repeats = [self._code_repeat(coder, wanted and wanted.repeats[n]) for n in range(length)]
        if all(repeats):
            return GopHeader(repeats)
        start = coder.symbol(self._starts, 0, wanted and wanted.start)
        if start - CUTS_BACK >= scenes:
            raise StreamError("the stream is damaged: it cuts back to a scene that is not there")
        sequential = self._low_delay or self._flag(coder, _SEQUENTIAL, wanted and wanted.sequential)
        return GopHeader(repeats, start, sequential)

    def _code_repeat(self, coder: Coder, wanted: bool | None) -> bool:
        repeat = coder.symbol(self._repeats, self._latest_repeats, wanted)
        self._latest_repeats = (2 * self._latest_repeats + repeat) % 4
        return bool(repeat)

    def code_disposable(self, coder: Coder, wanted: bool | None) -> bool:
        """Say whether a P frame of a sequential GOP is no reference at all."""
        coder.label(part="header", level=None, lattice=None)
        return self._extended and self._flag(coder, _DISPOSABLE, wanted)

    def code_long_term(self, coder: Coder, run: int, wanted: bool | None) -> bool:
        """`run` counts the frames since the last long-term one."""
        return bool(coder.symbol(self._long_term, min(run, _LONGEST_RUN), wanted))

    def code_split(self, coder: Coder, first: int, last: int, wanted: int | None) -> int:
        """Code the time of the B frame that comes first between two times."""
        centre = middle(first, last)
        if not self._extended or last - first == 2:
            return centre
        coder.label(part="header", level=None, lattice=None)
        if not self._flag(coder, _OFF_CENTRE, None if wanted is None else wanted != centre):
            return centre
        offset = None if wanted is None else wanted - first - 1
        return first + 1 + coder.number(last - first - 1, offset)

    def _flag(self, coder: Coder, name: int, wanted: bool | None) -> bool:
        return bool(coder.symbol(self._flags, name, wanted))
