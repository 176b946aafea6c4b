"""What the encoder aims at in each pass of a level.

The 9/7 wavelet is not quite orthogonal: the basis functions of neighbours overlap. So a
coefficient can take back a little of the error that those before it have left in the picture, if
we add that error's projection on its own basis function to its value. This is Babai's rounding, and
it saves about one per cent.
"""

from collections.abc import Sequence

import numpy as np

from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq.maps import Level, pass_of
from lvqcodec.transform.lifting import CDF_97, CDF_97_DUAL, merge, split


class Aim:
    """Aims at the coefficients themselves."""

    def __init__(self, bands: Sequence[Plane], lambda_scale: float) -> None:
        self.bands, self.lambda_scale = bands, lambda_scale

    def exact(self, number: int) -> Plane:
        return pass_of(self.bands, number).ravel()

    def at(self, number: int) -> Plane:
        """Return the values to quantise. Passes are asked for in their order."""
        return self.exact(number)


class Feedback(Aim):
    """Aims off, against the errors so far."""

    def __init__(
        self, bands: Sequence[Plane], lambda_scale: float, low: Plane, level: Level, step: int
    ) -> None:
        """`low` is the source's low band, and `level` the one that is being coded."""
        super().__init__(bands, lambda_scale)
        self._level, self._low_error, self._settled = level, low - level.low, 0
        self._least = step * 3 // 4
        # Small coefficients that are yet to come will mostly be lost, but for their means.
        a, b, c = (np.where(abs(band) < step // 2, band >> 1, 0) for band in bands)
        self._errors = a, b, c

    def at(self, number: int) -> Plane:
        values = self.exact(number)
        if max(values.max(), -values.min()) < self._least:
            return values  # all of them will be lost anyway
        for done in range(self._settled, number):
            decoded = pass_of(self._level.details, done)
            np.subtract(pass_of(self.bands, done), decoded, out=pass_of(self._errors, done))
        self._settled = number
        pass_of(self._errors, number)[...] = 0
        _, projections = split(merge(self._low_error, self._errors, CDF_97), CDF_97_DUAL)
        return values + pass_of(projections, number).ravel()
