"""Colour transforms on integers: an orthonormal one for lossy coding, a reversible one for exact.

Both give brightness, then red against blue, then green against the other two.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Plane
from lvqcodec.transform import _colour

ORTHONORMAL = np.array(
    [[605396, 605396, 605396], [741455, 0, -741455], [-428079, 856158, -428079]], np.int32
)
"""(1, 1, 1)/√3, (1, 0, −1)/√2 and (−1, 2, −1)/√6 in units of 2^-20. It keeps squared error."""


def rotate(rgb: NDArray[np.int32]) -> list[Plane]:
    """Apply the orthonormal transform to (3, height, width), which it may overwrite.

    It rounds, so give it samples with fractional bits.
    """
    return _mix_in_place(np.ascontiguousarray(rgb), ORTHONORMAL)


def rotate_back(planes: Sequence[Plane]) -> list[Plane]:
    return mix(planes, ORTHONORMAL.T)


def mix(planes: Sequence[Plane], matrix: NDArray[np.int32]) -> list[Plane]:
    """Multiply three planes by a matrix in units of 2^-20."""
    return _mix_in_place(np.array(planes, np.int32, order="C"), matrix)


def _mix_in_place(stack: NDArray[np.int32], matrix: NDArray[np.int32]) -> list[Plane]:
    _colour.mix(stack.reshape(3, -1), np.ascontiguousarray(matrix))
    return list(stack)


def to_ycocg(rgb: Sequence[Plane]) -> list[Plane]:
    """Apply Malvar and Sullivan's YCoCg-R: two lifting steps, so exactly reversible."""
    red, green, blue = rgb
    orange = red - blue
    purple = blue + (orange >> 1)
    greenness = green - purple
    return [purple + (greenness >> 1), orange, greenness]


def from_ycocg(planes: Sequence[Plane]) -> list[Plane]:
    luma, orange, greenness = planes
    purple = luma - (greenness >> 1)
    blue = purple - (orange >> 1)
    return [blue + orange, greenness + purple, blue]
