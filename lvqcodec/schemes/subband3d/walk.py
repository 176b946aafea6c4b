"""The order of a band's vectors, and the class that each one's surroundings put it in."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from lvqcodec.codebook.escapes import UNKNOWN
from lvqcodec.codebook.numbers import Indices, Points
from lvqcodec.entropy.integers import ONE
from lvqcodec.picture import Plane
from lvqcodec.schemes.subband3d.codebook import CLASSES
from lvqcodec.schemes.subband3d.layout import Layout, Slot
from lvqcodec.schemes.subbands.blocks import from_vectors
from lvqcodec.schemes.trained.band import LOW, ORIENTATIONS, Band, Sites, Surroundings

FINENESS = 512
"""Mean magnitudes are in 1 / FINENESS steps, and a band's loudness is the bit length of its own."""

LOUDEST = 31

_STEP = 64  # the scale that magnitudes are remembered on, so that their means keep a fraction
_MOST_MAGNITUDE = 1 << 22
_CLASS_EDGES = 1 << np.arange(CLASSES - 1)

Decide = Callable[[Sites, Indices, Indices], Points]
"""Makes, writes or reads the points of a pass, given their classes and expected magnitudes."""


@dataclass
class Walk:
    """Goes through the bands of a group in their order, and remembers those that are kept."""

    layout: Layout
    contexts: bool
    _known: dict[Slot, Plane] = field(default_factory=dict)

    def band(self, slot: Slot, source: Plane | None = None) -> Band:
        """Describe a band with its relatives in space, time and colour."""
        earlier = () if slot.orientation == LOW else ORIENTATIONS
        earlier = earlier[: earlier.index(slot.orientation)] if earlier else ()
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

    def points(self, band: Band, dimension: int, loudness: int, decide: Decide) -> Points:
        """Return the band's points as (rows, columns, dimension)."""
        surroundings, usual = (
            Surroundings(band, dimension, _STEP * ONE // FINENESS),
            1 << loudness - 1,
        )
        points = np.empty((*surroundings.grid, dimension), np.int32)
        for sites, nearby in surroundings.passes():
            if not nearby.size:
                continue
            if self.contexts and nearby[0] != UNKNOWN:
                expected = nearby + (usual >> 2)
            else:
                expected = np.full_like(nearby, usual + (usual >> 1))
            classes = _CLASS_EDGES.searchsorted(expected, "right")
            decided = decide(sites, classes, expected // (FINENESS // ONE))
            points[sites] = decided = decided.reshape(points[sites].shape)
            surroundings.record(sites, _remembered(decided))
        return points

    def keep(self, slot: Slot, band: Band, points: Points) -> None:
        block = band.block(points.shape[-1])
        self._known[slot] = from_vectors(_remembered(points), block, band.shape)


def _remembered(points: Points) -> Points:
    return np.minimum(np.abs(points), _MOST_MAGNITUDE) * _STEP
