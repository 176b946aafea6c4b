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

    def band(self, band_id: BandId, source: Plane | None = None) -> Subband:
        """Describe a band with its relatives in space, time and colour."""
        earlier = takewhile(
            band_id.orientation.__ne__, () if band_id.orientation == LOW else ORIENTATIONS
        )
        siblings = [band_id._replace(orientation=orientation) for orientation in earlier]
        before = range(max(band_id.frequency - 2, 1), band_id.frequency)
        siblings += [band_id._replace(frequency=frequency) for frequency in before]
        return Subband(
            band_id.level,
            band_id.orientation,
            self.decomposition.shapes[band_id],
            source,
            parent=self._known.get(band_id._replace(level=band_id.level + 1)),
            siblings=[self._known[other] for other in siblings if other in self._known],
            luma=self._known.get(band_id._replace(plane=0)),
        )

    def points(self, band_id: BandId, band: Subband, log_scale: int, decide: Decide) -> Points:
        """Return the points of a band of this log scale, as (rows, columns, dimension)."""
        dimension, usual = self.decomposition.dimension(band_id), 1 << log_scale - 1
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
        if (band_id.plane or band_id.frequency > 1) and dimension == 1 and points.size <= _SMALL:
            if band.related is None:
                return take(whole, None)
            return take(whole, (band.related.ravel().astype(np.intp) + usual) // 2)
        context = ActivityContext(band, dimension, ONE)
        for sites, nearby in context.passes():
            if nearby.size:
                decided = take(sites, None if nearby[0] == UNKNOWN else nearby)
                context.record(sites, _remembered(decided))
        return points

    def keep(self, band_id: BandId, band: Subband, points: Points) -> None:
        block = band.block(points.shape[-1])
        self._known[band_id] = from_vectors(_remembered(points), block, band.shape)


def _remembered(points: Points) -> Points:
    return np.minimum(np.abs(points), _MOST_MAGNITUDE) * MAGNITUDE_UNIT
