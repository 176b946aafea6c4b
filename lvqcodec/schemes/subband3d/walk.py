"""The order of a band's vectors, and the loudness that each one's surroundings lead to expect."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from lvqcodec.codebook.escapes import UNKNOWN
from lvqcodec.codebook.numbers import Indices, Points
from lvqcodec.entropy.integers import ONE
from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.subbands.blocks import from_vectors, grid_shape
from lvqcodec.schemes.parts.trained.band import LOW, ORIENTATIONS, Band, Sites, Surroundings
from lvqcodec.schemes.subband3d.codebook import FINENESS, LOUDEST
from lvqcodec.schemes.subband3d.layout import Layout, Slot

_MOST_MAGNITUDE = 1 << 18
_POWERS = 1 << np.arange(LOUDEST)
_SMALL = 400  # coefficients: in a band of so few, four passes take more time than they are worth

Decide = Callable[[Sites, Indices], Points]
"""Makes, writes or reads the points of a pass, given the loudness expected of each."""


@dataclass
class Walk:
    """Goes through the bands of a group in their order, and remembers those that are kept."""

    layout: Layout
    contexts: bool
    _known: dict[Slot, Plane] = field(default_factory=dict)

    def band(self, slot: Slot, source: Plane | None = None) -> Band:
        """Describe a band with its relatives in space, time and colour."""
        earlier = takewhile(
            slot.orientation.__ne__, () if slot.orientation == LOW else ORIENTATIONS
        )
        siblings = [slot._replace(orientation=orientation) for orientation in earlier]
        before = range(max(slot.frequency - 2, 1), slot.frequency)
        siblings += [slot._replace(frequency=frequency) for frequency in before]
        return Band(
            slot.level,
            slot.orientation,
            self.layout.shapes[slot],
            source,
            parent=self._known.get(slot._replace(level=slot.level + 1)),
            siblings=[self._known[other] for other in siblings if other in self._known],
            luma=self._known.get(slot._replace(plane=0)),
        )

    def points(self, slot: Slot, band: Band, loudness: int, decide: Decide) -> Points:
        """Return the points of a band of this loudness, as (rows, columns, dimension)."""
        dimension, usual = self.layout.dimension(slot), 1 << loudness - 1
        grid = grid_shape(band.shape, band.block(dimension))
        points = np.empty((*grid, dimension), np.int32)

        def take(sites: Sites, nearby: Indices | None) -> Points:
            part = points[sites]
            if nearby is None:
                expected = np.full(part.size // dimension, loudness)
            else:
                expected = _POWERS.searchsorted(nearby + (usual >> 2), "right")
            part[:] = decide(sites, expected).reshape(part.shape)
            return part

        whole = slice(None), slice(None)
        if not self.contexts:
            return take(whole, None)
        if (slot.plane or slot.frequency > 1) and dimension == 1 and points.size <= _SMALL:
            if band.related is None:
                return take(whole, None)
            return take(whole, (band.related.ravel().astype(np.intp) + usual) // 2)
        surroundings = Surroundings(band, dimension, ONE)
        for sites, nearby in surroundings.passes():
            if nearby.size:
                decided = take(sites, None if nearby[0] == UNKNOWN else nearby)
                surroundings.record(sites, _remembered(decided))
        return points

    def keep(self, slot: Slot, band: Band, points: Points) -> None:
        block = band.block(points.shape[-1])
        self._known[slot] = from_vectors(_remembered(points), block, band.shape)


def _remembered(points: Points) -> Points:
    return np.minimum(np.abs(points), _MOST_MAGNITUDE) * FINENESS
