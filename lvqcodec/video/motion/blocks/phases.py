"""A reference at all its quarter samples, which the search copies its predictions from."""

import numpy as np

from lvqcodec.video.motion.base import Stored
from lvqcodec.video.motion.blocks._field import FILTERS, interpolate


def quarter_phases(plane: Stored, room: Stored | None = None) -> Stored:
    """Return the plane displaced by (y, x) quarter samples at index 4 y + x.

    The four samples next to each edge are not valid. `room` is an earlier result to write over.
    """
    phases = np.empty((4, 4, plane.size), np.int16) if room is None else room.reshape(4, 4, -1)
    rim = len(FILTERS[0]) * plane.shape[1]
    phases[0, 0] = plane.ravel()
    phases[..., :rim], phases[..., -rim:] = phases[0, 0, :rim], phases[0, 0, -rim:]
    for x in range(1, 4):
        interpolate(phases[0, 0], 1, 4 * x, phases[0, x])
    for y in range(1, 4):
        for x in range(4):
            interpolate(phases[0, x], plane.shape[1], 4 * y, phases[y, x])
    return phases.reshape(16, *plane.shape)
