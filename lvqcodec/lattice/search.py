"""The search for a lattice point: the nearest, or the one of least distortion + λ × rate.

When the price of a point is a sum over its coordinates, the search splits in two. First find
each coordinate's cheapest value in each residue class modulo 4. Then choose residues that the
lattice allows: try every Reed-Muller word, and mend a wrong sum at the one coordinate where that
costs least (Wagner's rule).
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lvqcodec.lattice import _search
from lvqcodec.lattice.lattices import Lattice


def nearest(lattice: Lattice, targets: ArrayLike) -> NDArray[np.int32]:
    """Return the nearest point to each row, with the lattice at its integer scale."""
    rows = np.asarray(targets, np.float32)
    if rows.shape[-1:] != (lattice.dimension,) or not np.isfinite(rows).all():
        raise ValueError(f"{lattice.name} needs rows of {lattice.dimension} finite numbers")
    return cheapest(lattice, rows, [0.0])


def cheapest(
    lattice: Lattice,
    targets: ArrayLike,
    costs: ArrayLike,
    levels: ArrayLike | None = None,
    spacing: float = 1.0,
) -> NDArray[np.int32]:
    """Return for each row the point k of least Σ (target - ±levels[|k|])² + costs[|k|].

    Magnitudes beyond the tables have the last cost, and the level |k| × spacing. The search is
    exact if no cost drops so steeply that a coordinate gains by moving more than three places
    towards zero, other than to zero itself.
    """
    rows = np.ascontiguousarray(targets, np.float32).reshape(-1, lattice.dimension)
    prices = np.ascontiguousarray(costs, np.float32)
    places = np.arange(len(prices)) * spacing if levels is None else levels
    points = np.empty(rows.shape, np.int32)
    _search.search(lattice, rows, prices, np.ascontiguousarray(places, np.float32), spacing, points)
    return points
