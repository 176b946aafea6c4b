"""Where SSIMULACRA 2 minds an error of brightness, by blocks.

This keeps the terms of Y at the three finest scales, which are three quarters of the loss, and
takes Y as proportional to the samples: within a fifth, the cube root undoes the curve of sRGB.
"""

import numpy as np
from numpy.typing import NDArray

from lvqcodec.metric._ssimulacra2 import RADIUS, STABILISER, blurred
from lvqcodec.metric.ssimulacra2 import SCALES, WEIGHTS, Floats, halved

_FINE_SCALES = 3
_Y_OF_WHITE = 0.85
_MEAN_SSIM, _WORST_SSIM, _WORST_BLUR = (WEIGHTS[SCALES:, term].tolist() for term in (0, 3, 5))
_BLUR_SHARE = 0.7  # blur grows more slowly than the squared error; more favours edges
_PRIOR = 0.004  # of the mean, added to each block's loss and error; less trusts faint blocks more
_FLAT_WEIGHT = _WORST_SSIM[0] / STABILISER  # where there is no error at all
_TINY = 1e-12


def error_weights(brightness: Floats, error: Floats, block: int) -> Floats:
    """Return by how much the loss grows with the squared error in each block of side 2^`block`.

    The planes are in units of white. A block with no error gets the mean weight.
    """
    plane, error = _Y_OF_WHITE * brightness, _Y_OF_WHITE * error
    losses = []
    for scale in range(_FINE_SCALES):
        (mean, before), (shift, variance) = _moments(plane), _moments(error)
        unlike = variance / (before + _moments(plane + error)[1] + STABILISER)
        loss = _MEAN_SSIM[scale] * unlike + _WORST_SSIM[scale] * _shares_of_norm(unlike)
        if not scale:
            edges, squares = plane - mean, pooled(variance, block)
            blur = (np.abs(edges) - np.abs(edges + error - shift)).clip(0)
            loss += _BLUR_SHARE * _WORST_BLUR[scale] * _shares_of_norm(blur)
        losses.append(pooled(loss, block - scale))
        plane, error = halved(plane), halved(error)
    return _with_prior(np.sum(losses, axis=0), _FLAT_WEIGHT) / _with_prior(squares, 1)


def pooled(plane: Floats, halvings: int) -> Floats:
    for _ in range(halvings):
        plane = halved(plane)
    return plane


def _moments(plane: Floats) -> tuple[Floats, Floats]:
    """Return the local mean and variance."""
    padded = np.ascontiguousarray(np.pad(plane, RADIUS, "symmetric"))
    mean = blurred(padded)
    return mean, np.maximum(blurred(padded * padded) - mean * mean, 0)


def _shares_of_norm(values: NDArray[np.floating]) -> Floats:
    """Share the 4-norm out, so that it is the mean of the result."""
    powers = np.square(np.square(values), dtype=np.float32)
    return powers * np.float32((float(powers.mean()) + _TINY**2) ** -0.75)


def _with_prior(values: Floats, least: float) -> Floats:
    return values + (_PRIOR * float(values.mean()) + _TINY * least)
