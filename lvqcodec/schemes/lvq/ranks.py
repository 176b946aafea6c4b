"""Exact coding: a coefficient is told by its rank among the values that it can have.

Those values are a step apart, since the sample that it stands for is whole, but its mean lies
anywhere between them. Rank 0 is the value nearest to the mean, rank 1 the next nearest, and so on
from side to side. So the mean's fraction is not rounded away, and there are no signs.
"""

import numpy as np
from numpy.typing import NDArray

from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq._vectors import Vectors
from lvqcodec.schemes.lvq.classes import CLASSES, LATTICES


class Ranker:
    """Stands in for the quantiser. Its points are vectors of ranks, on Z^n."""

    def __init__(self, model: Model, name: str) -> None:
        self.spreads = model.array(f"{name}.spreads", np.int8, len(LATTICES), CLASSES).copy()
        self.spreads[[lattice.reed_muller for lattice in LATTICES]] = -1

    def vectors(self, classes: NDArray[np.uint8]) -> Vectors:
        return Vectors(classes, self.spreads)

    def quantise(self, vectors: Vectors, offsets: Plane, step: int, lambda_scale: float) -> Plane:
        """Count the half steps from the mean. Of two values equally far, the upper comes first."""
        return (np.where(offsets > 0, offsets - 1, -offsets) // (step // 2))[vectors.order()]

    def reconstruct(self, vectors: Vectors, points: Plane, step: int, guesses: Plane) -> Plane:
        """Return the offsets, in raster order, that make these guessed samples whole."""
        least = np.empty_like(points)
        least[vectors.order()] = points * (step // 2)
        above, below = (-guesses - least - 1) % step, (guesses - least) % step
        return np.where(above < step // 2, least + 1 + above, -least - below)
