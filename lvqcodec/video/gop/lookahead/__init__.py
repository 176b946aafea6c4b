"""The encoder's plan for a clip: its key frames, its GOPs, and each frame's share of the step."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from lvqcodec.picture import ClipFormat, Frame
from lvqcodec.schemes.parts.base import LOSSLESS
from lvqcodec.video.frame.base import FramePlan
from lvqcodec.video.gop.base import Gop
from lvqcodec.video.gop.lookahead.chroma import chroma_gain
from lvqcodec.video.gop.lookahead.cuts import (
    GopFrames,
    LookaheadFrame,
    find_key_frames,
    split_into_gops,
)
from lvqcodec.video.gop.lookahead.low_delay import StepCycle
from lvqcodec.video.gop.lookahead.propagation import FrameAnalysis, Lookahead, scales
from lvqcodec.video.gop.lookahead.temporal_filter import MOST_REACH, TemporalFilter
from lvqcodec.video.motion.base import Pool
from lvqcodec.video.options import ClipOptions

_LOOKAHEAD = 48  # frames beyond the GOP that is planned
_LOOKAHEAD_PIXELS = 1 << 25  # or as many as hold this


def plan(
    frames: Iterable[Frame],
    clip: ClipFormat,
    options: ClipOptions,
    step: Callable[[], int],
    pool: Pool | None,
) -> Iterator[Gop]:
    seen = find_key_frames(frames, clip.depth, options.keyint)
    gops: Iterator[Gop]
    if step() == LOSSLESS:
        cut = ([frame] for frame in seen) if options.low_delay else split_into_gops(seen)
        gops = (_gop(run, [FramePlan(frame.samples) for frame in run]) for run in cut)
    elif options.low_delay:
        cycle = StepCycle(Lookahead(step, pool))
        gops = (_gop([frame], [cycle.plan(frame)]) for frame in seen)
    else:
        depth = min(_LOOKAHEAD, _LOOKAHEAD_PIXELS // (clip.width * clip.height))
        temporal_filter = TemporalFilter(clip, options.effort, step, pool)
        gops = _plan_ahead(split_into_gops(seen), depth, Lookahead(step, pool), temporal_filter)
    for gop in gops:
        if gop.key:
            gop = replace(gop, chroma_gain=chroma_gain(gop.plans[0].source, clip.depth, step()))
        yield gop


def _gop(run: GopFrames, plans: list[FramePlan], clip_length: int | None = None) -> Gop:
    return Gop(run[0].time, plans, run[0].key, clip_length)


def _plan_ahead(
    cut: Iterable[GopFrames], depth: int, lookahead: Lookahead, temporal_filter: TemporalFilter
) -> Iterator[Gop]:
    window: deque[tuple[GopFrames, list[FrameAnalysis]]] = deque()
    behind: deque[LookaheadFrame] = deque(maxlen=MOST_REACH)

    def first_gop(clip_length: int | None) -> Gop:
        shares = scales([analysis for _, analyses in window for analysis in analyses])
        near = [*behind, *(frame for run, _ in window for frame in run)]
        run, _ = window.popleft()
        behind.extend(run)
        return _gop(run, [temporal_filter.plan(g, shares[g.time], near) for g in run], clip_length)

    end = 0
    for run in cut:
        window.append((run, lookahead.analyse_gop(run)))
        end = run[-1].time
        while end - window[0][0][-1].time > depth:
            yield first_gop(None)
    while window:
        yield first_gop(end + 1)
