"""The plan for low delay, which knows only the past."""

from collections.abc import Iterable, Iterator

from dataclasses import replace
from lvqcodec.video.base import Group, Shot
from lvqcodec.video.planning.cuts import Glance
from lvqcodec.video.planning.filtering import Filter
from lvqcodec.video.tune import T


def plan_live(seen: Iterable[Glance], smoother: Filter) -> Iterator[Group]:
    start, near = 0, {}
    for glance in seen:
        start = glance.time if glance.key else start
        phase = (glance.time - start) % T("period", 4)
        scale = T("lk", 0.5) if glance.key else T("lm", 0.8) if not phase else T("lo", 1.2) if phase % 2 else T("le", 1.1)
        near = {t: g for t, g in near.items() if t > glance.time - 5} | {glance.time: glance}
        shot = smoother.shot(glance, scale, near) if T("lf", 0) else Shot(glance.frame, scale)
        yield Group(glance.time, [replace(shot, marked=not phase)], glance.key)
