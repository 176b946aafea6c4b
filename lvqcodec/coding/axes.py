"""The colour axes along which a picture's RGB is coded with loss."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.transform import colour


class Axes(NamedTuple):
    """Two matrices in units of 2^-20."""

    from_rgb: NDArray[np.int32]
    to_rgb: NDArray[np.int32]


ORTHONORMAL = Axes(colour.ORTHONORMAL, colour.ORTHONORMAL.T.copy())
"""These keep the squared error, and so are best for PSNR."""

VISUAL = Axes(
    np.array([[8, 17, 3], [12, -12, 0], [0, -13, 13]], np.int32) << 16,
    np.array(
        [[599186, 998644, -138274], [599186, -399458, -138274], [599186, -399458, 1152281]],
        np.int32,
    ),
)
"""Luma, R − G and B − G. An error in the last two leaves the brightness as the eye sees it."""


def axes_of(scheme: Scheme) -> Axes:
    has_step_maps = scheme.model is not None and "step_maps" in scheme.model.settings
    return VISUAL if has_step_maps and scheme.settings.get("tune") == "visual" else ORTHONORMAL
