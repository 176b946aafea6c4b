"""Colour transforms on integers: an orthonormal one for lossy coding, differences for exact."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Plane
from lvqcodec.transform import _colour

ORTHONORMAL = np.array(
    [[605396, 605396, 605396], [741455, 0, -741455], [-428079, 856158, -428079]], np.int32
)
"""(1, 1, 1)/√3, (1, 0, −1)/√2 and (−1, 2, −1)/√6 in units of 2^-20. It keeps squared error."""


def mix(planes: Sequence[Plane], matrix: NDArray[np.int32]) -> list[Plane]:
    """Multiply three planes by a matrix in units of 2^-20."""
    mixed = np.array(planes, np.int32, order="C")
    _colour.mix(mixed.reshape(3, -1), np.ascontiguousarray(matrix))
    return list(mixed)


def subtract_green(rgb: Sequence[Plane]) -> list[Plane]:
    """Any better transform would round, and the noise of that costs more than it saves."""
    red, green, blue = rgb
    return [green, red - green, blue - green]
