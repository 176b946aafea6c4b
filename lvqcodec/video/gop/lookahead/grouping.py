"""Where GOPs end: at cuts, and wherever a P frame would be too far from its reference."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from lvqcodec.video.gop.lookahead.cuts import LookaheadFrame

_TOO_FAR = 0.87  # a GOP is halved while its P frame would cost this share of an intra frame
_SHORTEST_GOP = 4
_FADED = 0.3  # a frame with less than this share of a later one's contrast cannot predict it


@dataclass(frozen=True)
class GopFrames:
    frames: list[LookaheadFrame]
    intra: bool = False
    """Whether its last frame is coded alone although its scene goes on, as when that fades in."""
    sequential: bool = False
    """Whether each frame is predicted from those before it, so that new text is coded once."""

    @property
    def coded(self) -> list[LookaheadFrame]:
        return [frame for frame in self.frames if not frame.repeat]


def split_into_gops(seen: Iterable[LookaheadFrame], longest: int) -> Iterator[GopFrames]:
    """Gather frames: the first of a scene and each key frame alone, others as motion allows."""
    waiting: list[LookaheadFrame] = []  # the last frame of the GOP before, then those without one

    def first_gop() -> GopFrames:
        gop = _longest_gop(waiting[0], waiting[1:])
        del waiting[: len(gop.frames)]
        return gop

    for frame in seen:
        if frame.key or frame.cut:
            while len(waiting) > 1:
                yield first_gop()
            waiting.clear()
            yield GopFrames([frame])
        waiting.append(frame)
        if len(waiting) > longest:
            yield first_gop()
    while len(waiting) > 1:
        yield first_gop()


def _longest_gop(anchor: LookaheadFrame, frames: list[LookaheadFrame]) -> GopFrames:
    if 2 * sum(frame.is_edited for frame in frames) > len(frames):
        return GopFrames(frames, sequential=True)
    while True:
        ends = [n + 1 for n, frame in enumerate(frames) if not frame.flash]
        frames = frames[: ends[-1]] if ends else frames
        last = frames[-1].content
        if len(frames) <= _SHORTEST_GOP:
            return GopFrames(frames)
        if anchor.content.spread < _FADED * last.spread and _fades_in(frames):
            return GopFrames(frames, intra=True)
        if last.bits_after(anchor.content) < _TOO_FAR * last.bits_alone + last.least_bits:
            return GopFrames(frames)
        frames = frames[: 1 << (len(frames) - 1).bit_length() - 1]


def _fades_in(frames: list[LookaheadFrame]) -> bool:
    """Say whether the last frame can predict the middle one."""
    centre = frames[len(frames) // 2].content
    return centre.bits_after(frames[-1].content) < _TOO_FAR * centre.bits_alone + centre.least_bits
