"""Where SSIMULACRA 2 minds an error of brightness, by blocks.

This keeps the terms of Y at the three finest scales, which are three quarters of the loss, and
takes Y as proportional to the samples: within a fifth, the cube root undoes the curve of sRGB.
"""

from collections.abc import Sequence

import numpy as np

from lvqcodec.metric._ssimulacra2 import RADIUS, STABILISER, blurred
from lvqcodec.metric.ssimulacra2 import SCALES, WEIGHTS, Floats, halved

_FINE_SCALES = 3
_Y_OF_WHITE = 0.85
_MEAN_SSIM, _WORST_SSIM, _WORST_BLUR = (WEIGHTS[SCALES:, term].tolist() for term in (0, 3, 5))
_BLUR_SHARE = 0.5  # blur grows with the error, and the other terms with its square
_PRIOR = 0.02  # of the mean, added to each block's loss and error; less trusts faint blocks more
_TINY = 1e-12


class Sensitivity:
    """Planes are in units of white, and blocks have a side of 2^`block`."""

    def __init__(self, brightness: Floats, block: int) -> None:
        self._block = block
        self._scales = [_Y_OF_WHITE * brightness]
        while len(self._scales) < _FINE_SCALES:
            self._scales.append(halved(self._scales[-1]))
        self._moments = [_moments(plane) for plane in self._scales]

    def visibility(self, shares: Sequence[float]) -> Floats:
        """Return SSIM's weight of a small error, from 1 where all is flat, as a mix of scales."""
        weights = [
            pooled(STABILISER / (2 * variance + STABILISER), self._block - scale)
            for scale, (_, variance) in enumerate(self._moments)
        ]
        return np.average(weights, axis=0, weights=shares).astype(np.float32)

    def weights(self, error: Floats) -> Floats:
        """Return by how much the loss grows with each block's squared error, up to a factor."""
        error = _Y_OF_WHITE * error
        losses = []
        for scale, plane in enumerate(self._scales):
            (mean, before), (shift, variance) = self._moments[scale], _moments(error)
            unlike = variance / (before + _moments(plane + error)[1] + STABILISER)
            loss = _MEAN_SSIM[scale] * unlike + _WORST_SSIM[scale] * _shares_of_norm(unlike)
            if not scale:
                edges, squares = plane - mean, pooled(variance, self._block)
                blur = np.maximum(np.abs(edges) - np.abs(edges + error - shift), 0)
                loss += _BLUR_SHARE * _WORST_BLUR[scale] * _shares_of_norm(blur)
            losses.append(pooled(loss, self._block - scale))
            error = halved(error)
        return _with_prior(np.sum(losses, axis=0)) / _with_prior(squares)


def pooled(plane: Floats, halvings: int) -> Floats:
    for _ in range(halvings):
        plane = halved(plane)
    return plane


def _moments(plane: Floats) -> tuple[Floats, Floats]:
    """Return the local mean and variance."""
    padded = np.pad(plane, RADIUS, "symmetric")
    mean = blurred(padded)
    return mean, np.maximum(blurred(padded * padded) - mean * mean, 0)


def _shares_of_norm(values: Floats) -> Floats:
    """Share the 4-norm out, so that it is the mean of the result."""
    powers = np.square(np.square(values))
    return powers * np.float32((float(powers.mean()) + _TINY**2) ** -0.75)


def _with_prior(values: Floats) -> Floats:
    return values + (_PRIOR * float(values.mean()) + _TINY)
