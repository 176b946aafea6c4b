"""The plan for low delay, which knows only the past."""

from collections.abc import Iterable, Iterator

from lvqcodec.video.base import Group, Shot
from lvqcodec.video.planning.cuts import Glance

_KEY_SCALE = 0.5
_CYCLE = 0.8, 1.2, 1.1, 1.2
"""Every fourth frame is coded more finely, and marked, so that the others can lean on it."""


def plan_live(seen: Iterable[Glance]) -> Iterator[Group]:
    start = 0
    for glance in seen:
        start = glance.time if glance.key else start
        phase = (glance.time - start) % len(_CYCLE)
        shot = Shot(glance.frame, _KEY_SCALE if glance.key else _CYCLE[phase], marked=not phase)
        yield Group(glance.time, [shot], glance.key)
