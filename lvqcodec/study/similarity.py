"""Structural similarity of two planes.

After Wang, Bovik, Sheikh and Simoncelli, "Image quality assessment: from error visibility to
structural similarity", and Wang, Simoncelli and Bovik, "Multiscale structural similarity for image
quality assessment".
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_RADIUS, _SIGMA = 5, 1.5
WINDOW = 2 * _RADIUS + 1
_SCALE_WEIGHTS = np.array([0.0448, 0.2856, 0.3001, 0.2363, 0.1333])
_C1, _C2 = 0.01**2, 0.03**2  # the paper's, which keep the ratios stable near zero
_STRIPE_ROWS = 256  # more takes memory, fewer repeats the windows' overlap


def similarities(a: NDArray[Any], b: NDArray[Any], maximum: int) -> tuple[float, float]:
    """Return SSIM and MS-SSIM of planes that are at least WINDOW a side.

    Five scales need 176 samples a side. A smaller plane gets those that fit, weighted up.
    """
    scales = [_mean_terms(a, b, maximum)]
    while len(scales) < len(_SCALE_WEIGHTS) and min(a.shape) >= 2 * WINDOW:
        a, b = _halved(a), _halved(b)
        scales.append(_mean_terms(a, b, maximum))
    whole, structure = np.transpose(scales)
    weights = _SCALE_WEIGHTS[: len(scales)]
    weights = weights * _SCALE_WEIGHTS.sum() / weights.sum()
    factors = np.maximum([*structure[:-1], whole[-1]], 0)  # luminance counts at the last scale only
    return float(whole[0]), float(np.prod(factors**weights))


def _mean_terms(a: NDArray[Any], b: NDArray[Any], maximum: int) -> tuple[float, float]:
    """Return the means, over all whole windows, of SSIM and of its contrast-structure factor."""
    height, width = (side - WINDOW + 1 for side in a.shape)
    whole = structure = 0.0
    for top in range(0, height, _STRIPE_ROWS):
        rows = slice(top, top + _STRIPE_ROWS + WINDOW - 1)
        x, y = a[rows] / np.float64(maximum), b[rows] / np.float64(maximum)
        mean_x, mean_y = _local_mean(x), _local_mean(y)
        product, squares = 2 * mean_x * mean_y, mean_x**2 + mean_y**2
        covariance = 2 * _local_mean(x * y) - product
        variances = _local_mean(x * x + y * y) - squares
        contrast = (covariance + _C2) / (variances + _C2)
        structure += contrast.sum()
        whole += (contrast * (product + _C1) / (squares + _C1)).sum()
    return whole / (height * width), structure / (height * width)


def _local_mean(plane: NDArray[np.float64]) -> NDArray[np.float64]:
    from scipy.ndimage import gaussian_filter  # slow to import

    return gaussian_filter(plane, _SIGMA, radius=_RADIUS)[_RADIUS:-_RADIUS, _RADIUS:-_RADIUS]


def _halved(plane: NDArray[Any]) -> NDArray[np.float32]:
    even = plane[: plane.shape[0] & ~1, : plane.shape[1] & ~1]
    pairs = np.add(even[::2], even[1::2], dtype=np.float32)
    return (pairs[:, ::2] + pairs[:, 1::2]) / 4
