"""The order of a band's vectors, and the log scale that each one's surroundings lead to expect."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from lvqcodec.codebook.escapes import UNKNOWN
from lvqcodec.codebook.numbers import Indices, Points
from lvqcodec.entropy.integers import ONE
from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.subbands.blocks import Sites, from_vectors, grid_shape
from lvqcodec.schemes.parts.trained.band import LOW, ORIENTATIONS, ActivityContext, Subband
from lvqcodec.schemes.subband3d.codebook import MAGNITUDE_UNIT, MOST_LOG_SCALE
from lvqcodec.schemes.subband3d.decomposition import BandId, Decomposition

_MOST_MAGNITUDE = 1 << 18
_POWERS = 1 << np.arange(MOST_LOG_SCALE)
_SMALL = 400  # coefficients: in a band of so few, four passes take more time than they are worth

Decide = Callable[[Sites, Indices], Points]
"""Makes, writes or reads the points of a pass, given the log scale expected of each."""


@dataclass
class BandScan:
    """Goes through the bands of a group in their order, and remembers those that are kept."""

    decomposition: Decomposition
    contexts: bool
    _known: dict[BandId, Plane] = field(default_factory=dict)

    def band(self, name: BandId, source: Plane | None = None) -> Subband:
        """Describe a band with its relatives in space, time and colour."""
        earlier = takewhile(
            name.orientation.__ne__, () if name.orientation == LOW else ORIENTATIONS
        )
        siblings = [name._replace(orientation=orientation) for orientation in earlier]
        before = range(max(name.frequency - 2, 1), name.frequency)
        siblings += [name._replace(frequency=frequency) for frequency in before]
        return Subband(
            name.level,
            name.orientation,
            self.decomposition.shapes[name],
            source,
            parent=self._known.get(name._replace(level=name.level + 1)),
            siblings=[self._known[other] for other in siblings if other in self._known],
            luma=self._known.get(name._replace(plane=0)),
        )

    def points(self, name: BandId, band: Subband, log_scale: int, decide: Decide) -> Points:
        """Return the points of a band of this log scale, as (rows, columns, dimension)."""
        dimension, usual = self.decomposition.dimension(name), 1 << log_scale - 1
        grid = grid_shape(band.shape, band.block(dimension))
        points = np.empty((*grid, dimension), np.int32)

        def take(sites: Sites, nearby: Indices | None) -> Points:
            part = points[sites]
            if nearby is None:
                expected = np.full(part.size // dimension, log_scale)
            else:
                expected = _POWERS.searchsorted(nearby + (usual >> 2), "right")
            part[:] = decide(sites, expected).reshape(part.shape)
            return part

        whole = slice(None), slice(None)
        if not self.contexts:
            return take(whole, None)
        if (name.plane or name.frequency > 1) and dimension == 1 and points.size <= _SMALL:
            if band.related is None:
                return take(whole, None)
            return take(whole, (band.related.ravel().astype(np.intp) + usual) // 2)
        context = ActivityContext(band, dimension, ONE)
        for sites, nearby in context.passes():
            if nearby.size:
                decided = take(sites, None if nearby[0] == UNKNOWN else nearby)
                context.record(sites, _remembered(decided))
        return points

    def keep(self, name: BandId, band: Subband, points: Points) -> None:
        block = band.block(points.shape[-1])
        self._known[name] = from_vectors(_remembered(points), block, band.shape)


def _remembered(points: Points) -> Points:
    return np.minimum(np.abs(points), _MOST_MAGNITUDE) * MAGNITUDE_UNIT
