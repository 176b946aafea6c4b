"""The look-ahead: key frames, GOPs, and each frame's and region's share of the step."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from lvqcodec.picture import ClipFormat, Frame
from lvqcodec.schemes.parts.base import LOSSLESS
from lvqcodec.video.frame.base import FramePlan
from lvqcodec.video.gop._syntax import LONGEST_GOP
from lvqcodec.video.gop.base import Gop
from lvqcodec.video.gop.lookahead.analysis import Analyser, FrameAnalysis
from lvqcodec.video.gop.lookahead.cuts import LookaheadFrame, find_scenes
from lvqcodec.video.gop.lookahead.grouping import GopFrames, split_into_gops
from lvqcodec.video.gop.lookahead.low_delay import StepCycle
from lvqcodec.video.gop.lookahead.propagation import propagate
from lvqcodec.video.gop.lookahead.temporal_filter import MOST_REACH, TemporalFilter
from lvqcodec.video.motion.base import Pool
from lvqcodec.video.options import ClipOptions

_DEPTH = 48  # frames beyond the GOP that is planned: better steps against delay
_MOST_PIXELS = 58_000_000  # in all the frames that wait, against memory: two GOPs of 720p
_STEADY = 0.7  # the power of the frames' scales: less lifts the worst frames, and costs bits
_BUFFER_SHARE = 1 / 3  # of a buffer, that a GOP may span: it must be gathered, and then sent


def plan(
    frames: Iterable[Frame],
    clip: ClipFormat,
    options: ClipOptions,
    step: Callable[[], int],
    pool: Pool | None,
) -> Iterator[Gop]:
    seen = find_scenes(frames, clip.depth, options.keyint, options.low_delay)
    if options.low_delay:
        cut: Iterator[GopFrames] = (GopFrames([frame], sequential=True) for frame in seen)
    else:
        cut = split_into_gops(seen, longest_gop(clip, options))
    analyser = Analyser(options.preset, step, pool)
    gops: Iterator[Gop]
    if step() == LOSSLESS:
        gops = (_gop(each, [FramePlan(frame.samples) for frame in each.frames]) for each in cut)
    elif options.low_delay:
        cycle = StepCycle(analyser)
        gops = (_gop(each, [cycle.plan(each)]) for each in cut)
    else:
        most = _MOST_PIXELS // (clip.width * clip.height)
        temporal_filter = TemporalFilter(clip, options.preset, step, pool)
        gops = _plan_ahead(cut, most, analyser, temporal_filter)
    return map(_steadied, gops) if options.steady else gops


def longest_gop(clip: ClipFormat, options: ClipOptions) -> int:
    if options.low_delay:
        return 1
    if options.buffer is None:
        return LONGEST_GOP
    return int(min(max(_BUFFER_SHARE * options.buffer * clip.fps, 1), LONGEST_GOP))


def _steadied(gop: Gop) -> Gop:
    return replace(gop, plans=[replace(each, scale=each.scale**_STEADY) for each in gop.plans])


def _gop(source: GopFrames, plans: list[FramePlan], clip_length: int | None = None) -> Gop:
    first = source.frames[0]
    plans = [
        replace(plan, repeat=frame.repeat, flash=frame.flash, is_screen=frame.is_screen)
        for plan, frame in zip(plans, source.frames, strict=True)
    ]
    return Gop(
        first.time, plans, first.key, clip_length, first.scene, source.intra, source.sequential
    )


def _plan_ahead(
    cut: Iterable[GopFrames], most: int, analyser: Analyser, temporal_filter: TemporalFilter
) -> Iterator[Gop]:
    window: deque[tuple[GopFrames, list[FrameAnalysis]]] = deque()
    behind: deque[LookaheadFrame] = deque(maxlen=MOST_REACH)
    latest: FramePlan

    def first_gop(clip_length: int | None) -> Gop:
        nonlocal latest
        frames = [frame for source, _ in window for frame in source.frames]
        shares = propagate([analysis for _, analyses in window for analysis in analyses], frames)
        near = [*behind, *(frame for frame in frames if not frame.repeat)]
        (source, _), plans = window.popleft(), []
        behind.extend(source.coded)
        for frame in source.frames:
            if not frame.repeat:
                scale, offsets = shares[frame.number]
                latest = replace(temporal_filter.plan(frame, scale, near), step_offsets=offsets)
            plans.append(latest)
        return _gop(source, plans, clip_length)

    end = 0
    for source in cut:
        window.append((source, analyser.analyse(source)))
        end = source.frames[-1].time
        while len(window) > 1 and (
            end - window[0][0].frames[-1].time > _DEPTH or end - window[0][0].frames[0].time >= most
        ):
            yield first_gop(None)
    while window:
        yield first_gop(end + 1)
