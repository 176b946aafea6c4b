"""The hexagonal lattice A2: the integer pairs of equal parity, stretched by √3 one way."""

import numpy as np
from numpy.typing import NDArray

SPACING = np.array([1, 3**0.5]) / 12**0.25
"""The factor on each coordinate that gives regular hexagons of area 1."""


def nearest_hexagon(targets: NDArray[np.floating]) -> NDArray[np.int32]:
    """Return the nearest point to each row, both at the integer scale.

    A2 is two rectangular grids, the even pairs and the odd ones: round to each, and compare.
    """
    even, odd = 2 * np.rint(targets / 2), 2 * np.floor(targets / 2) + 1
    odd_is_nearer = ((targets - odd) ** 2 - (targets - even) ** 2) @ SPACING**2 < 0
    return np.where(odd_is_nearer[:, None], odd, even).astype(np.int32)
