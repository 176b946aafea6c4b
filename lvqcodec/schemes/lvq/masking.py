"""`tune=visual`: coarser steps where the picture is busy enough to hide errors.

SSIM weighs an error by 1 / (2σ² + C), with σ² the local variance, and the best step goes with the
root of that weight's reciprocal. We go most of that way. The finest levels, which the eye sees
least, get coarser steps everywhere.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq.step_map import GRADED_BLOCK, GRADED_LEVELS, GRADES, PLAIN_GRADE, StepMap
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.transform.lifting import low_shape

_WINDOW_LEVELS = 3  # variances are taken over 8×8
_STRENGTH = 0.6  # trades PSNR for SSIM
_SSIM_C = (0.03 * 255) ** 2


def masked_steps(planes: Sequence[Plane]) -> StepMap:
    offsets = 2 * (_grades(planes) - PLAIN_GRADE)
    return StepMap(offsets, GRADED_BLOCK, GRADED_LEVELS)


def _grades(planes: Sequence[Plane]) -> Plane:
    brightness = planes[0] / np.float32(UNIT * len(planes) ** 0.5)
    squares, means = (_block_means(x, _WINDOW_LEVELS) for x in (brightness**2, brightness))
    weights = _SSIM_C / (2 * np.maximum(squares - means**2, 0) + _SSIM_C)
    half_octaves = -_STRENGTH * np.log2(_block_means(weights, GRADED_BLOCK - _WINDOW_LEVELS))
    return half_octaves.round().clip(0, GRADES - 1).astype(np.int32)


def _block_means(values: NDArray[np.floating], levels: int) -> NDArray[np.floating]:
    side, (height, width) = 1 << levels, low_shape(values.shape, levels)
    padded = np.pad(values, [(0, -length % side) for length in values.shape], "edge")
    return padded.reshape(height, side, width, side).mean(axis=(1, 3))
