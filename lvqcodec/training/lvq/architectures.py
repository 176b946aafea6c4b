"""The shape of a new predictor: which taps it has, and how wide its layers are."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lvqcodec.schemes.lvq import _core
from lvqcodec.schemes.lvq._core import MARGIN, PASSES, PHASES, REFINED


class TapSource(IntEnum):
    """Whose maps a tap reads."""

    OWN = _core.SOURCE_OWN
    LUMA = _core.SOURCE_LUMA
    CHROMA = _core.SOURCE_CHROMA
    PREDICTION = _core.SOURCE_PREDICTION
    DIFFERENCE = _core.SOURCE_DIFFERENCE


class Map(IntEnum):
    """The maps that taps read. The core's sizes.h says what they hold."""

    LOW = _core.MAP_LOW
    BAND = _core.MAP_BAND
    MAGNITUDE = _core.MAP_MAGNITUDE
    PARENT = _core.MAP_PARENT
    ACTIVITY = _core.MAP_ACTIVITY
    CELL = _core.MAP_CELL
    AROUND = _core.MAP_AROUND
    LOCAL_ACTIVITY = _core.MAP_LOCAL_ACTIVITY


_PLACES = (0, 0), (0, 1), (1, 0), (1, 1)  # of the low band and the three details, when merged
_OFFSETS = list(itertools.product(range(-MARGIN, MARGIN + 1), repeat=2))


class Tap(NamedTuple):
    source: int
    map: int
    down: int = 0
    across: int = 0
    shift: int = 0


class Guide(NamedTuple):
    """Another plane that is known in full at this level."""

    source: TapSource
    shift: int
    ahead: int
    """How many taps it has at places that are not yet coded in the own plane."""
    fitted: bool = True
    """Whether it also has a twin of each own tap, and so a least-squares fit."""


@dataclass(frozen=True)
class Architecture:
    own: int
    guides: tuple[Guide, ...]
    unsigned: int
    widths: tuple[int, int, int, int]
    """Of the filters and of the three layers on them."""
    thresholds: tuple[int, int, int] = 0, 0, 0
    """See the predictor's Thresholds."""
    refining: bool = False

    def taps(self) -> NDArray[np.int8]:
        passes = [divmod(n, len(PHASES)) for n in (REFINED if self.refining else range(PASSES))]
        return np.array([[*self._signed(*p), *self._unsigned(*p)] for p in passes], np.int8)

    def fits(self) -> NDArray[np.int16]:
        fits, start = [], self.own
        for guide in self.guides:
            if guide.fitted:
                fits.append((self.own, start, start + self.own))
            start += guide.fitted * self.own + guide.ahead
        return np.array(fits, np.int16).reshape(-1, 3)

    def _signed(self, band: int, phase: int) -> list[Tap]:
        known, unknown = _neighbours(band, phase, self.refining)
        itself = Tap(TapSource.OWN, Map.BAND + band)  # still zero for a predictor, so it fills up
        own = [*known, *[itself] * self.own][: self.own]
        taps = list(own)
        for guide in self.guides:
            twins = [*(own if guide.fitted else []), *[*unknown, itself][: guide.ahead]]
            taps += [t._replace(source=guide.source, shift=t.shift + guide.shift) for t in twins]
        return taps

    def _unsigned(self, band: int, phase: int) -> list[Tap]:
        """List the sizes that tell most about a coefficient's scale, the best first."""
        own, others = TapSource.OWN, [(band + 1) % 3, (band + 2) % 3]
        magnitudes = [
            tap._replace(map=tap.map - Map.BAND + Map.MAGNITUDE)
            for tap in _neighbours(band, phase, self.refining)[0]
            if tap.map != Map.LOW
        ]
        magnitudes += [Tap(own, Map.MAGNITUDE + band)] * 16
        down, across = (2 * side - 1 for side in PHASES[phase])
        taps = [Tap(own, Map.LOCAL_ACTIVITY, shift=3), Tap(own, Map.AROUND + band, shift=2)]
        taps += [Tap(own, Map.PARENT + band, shift=1), Tap(own, Map.CELL + band, shift=1)]
        taps += [Tap(own, Map.AROUND + other, shift=2) for other in others]
        for guide in self.guides:
            if guide.source in (TapSource.LUMA, TapSource.CHROMA):
                taps += [Tap(guide.source, Map.MAGNITUDE + band, shift=guide.shift)]
                taps += [Tap(guide.source, Map.AROUND + band, shift=guide.shift + 2)]
        taps += magnitudes[:4]
        taps += _ring(Map.AROUND + band, [(-2, 0), (2, 0), (0, -2), (0, 2)], 3)
        taps += [Tap(own, Map.ACTIVITY, shift=2), *magnitudes[4:9]]
        taps += _ring(Map.PARENT + band, [(down, 0), (0, across)], 1)
        taps += _ring(Map.LOCAL_ACTIVITY, itertools.product((-2, 2), repeat=2), 4)
        taps += [Tap(own, Map.PARENT + other, shift=1) for other in others]
        return [*taps, *magnitudes[9:]][: self.unsigned]


def _ring(index: int, offsets: Iterable[tuple[int, ...]], shift: int) -> list[Tap]:
    return [Tap(TapSource.OWN, index, down, across, shift) for down, across in offsets]


def _neighbours(band: int, phase: int, all_coded: bool) -> tuple[list[Tap], list[Tap]]:
    """Return the coded and the uncoded coefficients around one, the nearest first.

    Those of its own band count as nearer than they are, the more so along the band's edges.
    """
    known: list[tuple[float, Tap]] = []
    unknown: list[tuple[float, Tap]] = []
    for index, (down, across) in itertools.product(range(4), _OFFSETS):
        y = 2 * down + _PLACES[index][0] - _PLACES[band + 1][0]
        x = 2 * across + _PLACES[index][1] - _PLACES[band + 1][1]
        distance, tap = math.hypot(y, x), Tap(TapSource.OWN, index, down, across)
        coded = index <= band
        if index == band + 1:
            place = (PHASES[phase][0] + down) % 2, (PHASES[phase][1] + across) % 2
            coded = PHASES.index(place) < phase
            distance = math.hypot(y * (0.6, 0.8, 0.7)[band], x * (0.8, 0.6, 0.7)[band])
        if index != Map.LOW:
            (known if coded or all_coded else unknown).append((distance, tap))
        elif down or across:  # a low tap is a difference from the centre, and larger than details
            known.append((distance, tap._replace(shift=2 if distance < 4.2 else 3)))
    return [tap for _, tap in sorted(known)], [tap for _, tap in sorted(unknown)]


_LUMA, _CHROMA = TapSource.LUMA, TapSource.CHROMA
_PREDICTION, _DIFFERENCE = TapSource.PREDICTION, TapSource.DIFFERENCE

_PLANES = Guide(_LUMA, 2, 13), Guide(_CHROMA, 0, 9)
_PLANES_IN_BRIEF = Guide(_LUMA, 2, 1), Guide(_CHROMA, 0, 1)
_MOTION = Guide(_PREDICTION, 3, 15), Guide(_DIFFERENCE, 0, 15)
_MOTION_AND_PLANES = (
    Guide(_PREDICTION, 2, 9),
    Guide(_DIFFERENCE, 0, 9),
    Guide(_LUMA, 2, 5),
    Guide(_CHROMA, 0, 5),
)

ARCHITECTURES = {
    "default": {
        "picture.luma": Architecture(80, (), 26, (80, 64, 48, 32), (72, 14, 24)),
        "picture.luma.finest": Architecture(56, (), 20, (56, 40, 32, 24), (72, 14, 24)),
        "picture.luma.refiner": Architecture(
            56, (), 12, (32, 24, 16, 16), (200, 0, 0), refining=True
        ),
        "picture.chroma": Architecture(24, _PLANES, 20, (32, 32, 24, 24), (16, 8, 3)),
        "picture.chroma.finest": Architecture(
            12, (Guide(_LUMA, 2, 5), Guide(_CHROMA, 0, 3)), 12, (24, 16, 16, 16), (20, 8, 3)
        ),
        "picture.chroma.refiner": Architecture(
            24, (Guide(_LUMA, 2, 1),), 12, (24, 16, 16, 16), (110, 0, 0), refining=True
        ),
        "residual.luma": Architecture(24, _MOTION, 26, (64, 48, 32, 24), (24, 11, 12)),
        "residual.chroma": Architecture(12, _MOTION_AND_PLANES, 16, (32, 32, 24, 16), (24, 10, 6)),
        "lossless.luma": Architecture(72, (), 26, (80, 64, 48, 32)),
        "lossless.chroma": Architecture(
            32, (Guide(_LUMA, 2, 17), Guide(_CHROMA, 0, 17)), 20, (64, 48, 32, 32)
        ),
    },
    "fast": {
        "picture.luma": Architecture(28, (), 10, (24, 16, 16, 16), (110, 16, 64)),
        "picture.luma.finest": Architecture(16, (), 8, (16, 8, 8, 8), (130, 16, 64)),
        "picture.chroma": Architecture(8, _PLANES_IN_BRIEF, 10, (16, 16, 8, 8), (130, 15, 48)),
        "residual.luma": Architecture(12, (), 10, (16, 8, 8, 8), (48, 14, 40)),
        "residual.chroma": Architecture(
            4, (Guide(_LUMA, 2, 2, False),), 8, (8, 8, 8, 8), (48, 12, 24)
        ),
        "lossless.luma": Architecture(28, (), 10, (16, 16, 8, 8)),
        "lossless.chroma": Architecture(12, _PLANES_IN_BRIEF, 10, (16, 16, 8, 8)),
    },
}
