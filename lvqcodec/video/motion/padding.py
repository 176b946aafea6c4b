"""Planes with their edges repeated."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T", bound=np.generic)


def padded(plane: NDArray[T], border: int = 0, multiple: int = 1) -> NDArray[T]:
    """Extend each side to a multiple, then add a border. On small planes np.pad is far slower."""
    height, width = plane.shape
    shape = [side + -side % multiple + 2 * border for side in plane.shape]
    if shape == [height, width]:
        return plane
    result = np.empty(shape, plane.dtype)
    rows = result[border : border + height]
    rows[:, border : border + width] = plane
    rows[:, :border], rows[:, border + width :] = plane[:, :1], plane[:, -1:]
    result[:border], result[border + height :] = rows[0], rows[-1]
    return result
