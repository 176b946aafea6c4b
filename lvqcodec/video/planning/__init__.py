"""The encoder's plan for a clip: its key frames, its groups, and each frame's share of the step."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

from lvqcodec.picture import ClipFormat, Frame
from lvqcodec.schemes.base import LOSSLESS
from lvqcodec.video.base import ClipOptions, Group, Shot
from lvqcodec.video.planning.chroma import chroma_gain
from lvqcodec.video.planning.cuts import Run, glances, runs
from lvqcodec.video.planning.filtering import Filter
from lvqcodec.video.planning.influence import Analyst, Study, scales
from lvqcodec.video.planning.live import plan_live
from lvqcodec.video.tune import T

_LOOKAHEAD = T("look", 48)  # frames beyond the group that is planned


@dataclass(frozen=True)
class _Studied:
    run: Run
    studies: Sequence[Study]


def plan(
    frames: Iterable[Frame],
    clip: ClipFormat,
    options: ClipOptions,
    step: Callable[[], int],
    pool: Executor | None,
) -> Iterator[Group]:
    seen = glances(frames, clip.depth, options.keyint)
    if step() == LOSSLESS:
        cut = ([glance] for glance in seen) if options.low_delay else runs(seen)
        return (Group(run[0].time, [Shot(g.frame) for g in run], run[0].key) for run in cut)
    smoother = Filter(clip, options.effort, step, pool)
    if options.low_delay:
        groups = plan_live(seen)
    else:
        groups = _plan_ahead(runs(seen), Analyst(step, pool), smoother)
    return (
        replace(group, chroma_gain=chroma_gain(group.shots[0].source, clip.depth, step())) if group.key else group
        for group in groups
    )


def _plan_ahead(cut: Iterator[Run], analyst: Analyst, smoother: Filter) -> Iterator[Group]:
    window: deque[_Studied] = deque()
    before: Run = []

    def first_group(clip_length: int | None) -> Group:
        nonlocal before
        shares = scales([study for studied in window for study in studied.studies])
        near = {glance.time: glance for run in (before, *(s.run for s in window)) for glance in run}
        run = before = window.popleft().run
        return Group(run[0].time, [smoother.shot(g, shares[g.time], near) for g in run], run[0].key, clip_length)

    for run in cut:
        window.append(_Studied(run, analyst.study_run(run)))
        while run[-1].time - window[0].run[-1].time >= _LOOKAHEAD:
            yield first_group(None)
    while window:
        yield first_group(window[-1].run[-1].time + 1)
