"""The encoder's plan for a clip: its key frames, its groups, and each frame's share of the step."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from lvqcodec.picture import ClipFormat, Frame
from lvqcodec.schemes.parts.base import LOSSLESS
from lvqcodec.video.base import ClipOptions, Group, Shot
from lvqcodec.video.motion.base import Pool
from lvqcodec.video.planning.chroma import chroma_gain
from lvqcodec.video.planning.cuts import Glance, Run, glances, runs
from lvqcodec.video.planning.filtering import MOST_REACH, Filter
from lvqcodec.video.planning.influence import Analyst, Study, scales
from lvqcodec.video.planning.live import Cycle

_LOOKAHEAD = 48  # frames beyond the group that is planned
_LOOKAHEAD_PIXELS = 1 << 25  # or as many as hold this


def plan(
    frames: Iterable[Frame],
    clip: ClipFormat,
    options: ClipOptions,
    step: Callable[[], int],
    pool: Pool | None,
) -> Iterator[Group]:
    seen = glances(frames, clip.depth, options.keyint)
    groups: Iterator[Group]
    if step() == LOSSLESS:
        cut = ([glance] for glance in seen) if options.low_delay else runs(seen)
        groups = (_group(run, [Shot(glance.frame) for glance in run]) for run in cut)
    elif options.low_delay:
        cycle = Cycle(Analyst(step, pool))
        groups = (_group([glance], [cycle.shot(glance)]) for glance in seen)
    else:
        lookahead = min(_LOOKAHEAD, _LOOKAHEAD_PIXELS // (clip.width * clip.height))
        smoother = Filter(clip, options.effort, step, pool)
        groups = _plan_ahead(runs(seen), lookahead, Analyst(step, pool), smoother)
    for group in groups:
        if group.key:
            group = replace(
                group, chroma_gain=chroma_gain(group.shots[0].source, clip.depth, step())
            )
        yield group


def _group(run: Run, shots: list[Shot], clip_length: int | None = None) -> Group:
    return Group(run[0].time, shots, run[0].key, clip_length)


def _plan_ahead(
    cut: Iterable[Run], lookahead: int, analyst: Analyst, smoother: Filter
) -> Iterator[Group]:
    window: deque[tuple[Run, list[Study]]] = deque()
    behind: deque[Glance] = deque(maxlen=MOST_REACH)

    def first_group(clip_length: int | None) -> Group:
        shares = scales([study for _, studies in window for study in studies])
        near = [*behind, *(glance for run, _ in window for glance in run)]
        run, _ = window.popleft()
        behind.extend(run)
        return _group(run, [smoother.shot(g, shares[g.time], near) for g in run], clip_length)

    end = 0
    for run in cut:
        window.append((run, analyst.study_run(run)))
        end = run[-1].time
        while end - window[0][0][-1].time > lookahead:
            yield first_group(None)
    while window:
        yield first_group(end + 1)
