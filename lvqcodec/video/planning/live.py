"""The plan for low delay, which knows only the past."""

from collections.abc import Iterable, Iterator

from lvqcodec.video.base import Group, Shot
from lvqcodec.video.planning.cuts import Glance
from lvqcodec.video.planning.influence import Analyst
from lvqcodec.video.tune import T


def plan_live(seen: Iterable[Glance], analyst: Analyst) -> Iterator[Group]:
    start = 0
    for glance in seen:
        start = glance.time if glance.key else start
        phase = (glance.time - start) % T("period", 4)
        scale = T("lk", 0.45) if glance.key else T("lm", 0.75) if not phase else T("lo", 1.35) if phase % 2 else T("le", 1.15)
        yield Group(glance.time, [Shot(glance.frame, scale, marked=not phase)], glance.key)
