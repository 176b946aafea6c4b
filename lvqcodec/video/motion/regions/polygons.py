"""From a patch of cells to the polygon that describes it in the fewest bits.

By Green's theorem, the sum of a quantity within a polygon is a sum over its sides: each adds or
takes away all that lies to its left. So every side has a worth of its own, what it saves less
its bits, and the best polygon on the corners of the patch is a longest path.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from lvqcodec.video.motion.regions.compensation import Wide
from lvqcodec.video.motion.regions.field import MOST_VERTICES, Outline
from lvqcodec.video.motion.regions.fitting import Floats

_HEADINGS = (0, 1), (1, 0), (0, -1), (-1, 0)
_AHEAD = (0, 1), (1, 1), (1, 0), (0, 0), (0, 1)
"""From a corner to the cell ahead on the left, for each heading, in a mask with a border of 1.
The next entry leads to the cell ahead on the right."""


def border_of(mask: NDArray[np.bool_]) -> Outline:
    """Walk clockwise around the patch that holds the mask's first cell, noting each turn."""
    cells = np.pad(mask, 1).tolist()
    y, x = start = divmod(int(mask.argmax()), mask.shape[1])
    corners, heading = [start], 0
    while True:
        y, x = y + _HEADINGS[heading][0], x + _HEADINGS[heading][1]
        if (y, x) == start:
            return np.array(corners, np.int64)
        left, right = (cells[y + dy][x + dx] for dy, dx in _AHEAD[heading : heading + 2])
        if left or not right:
            heading = (heading + (-1 if right else 1)) % 4
            corners.append((y, x))


def cut_down(border: Outline, savings: Floats, side_bits: Callable[[Outline], Floats]) -> Outline:
    """Keep the first corner, and those others that pay. Fewer than three may be left.

    `savings` are the bits that each cell of the grid saves by being inside.
    """
    count = min(len(border), MOST_VERTICES)
    corners = border[np.append(np.arange(count) * len(border) // count, 0)]
    rows = np.arange(corners[:, 0].min(), corners[:, 0].max())
    to_the_left = np.zeros((len(rows), savings.shape[1] + 1))
    np.cumsum(savings[rows], axis=1, out=to_the_left[:, 1:])
    ends, starts = np.tril_indices(count + 1, -1)
    ways, places = _crossings(corners[starts], corners[ends], rows)
    places += np.arange(len(rows)) * to_the_left.shape[1]
    worth = np.zeros((count + 1, count + 1))
    worth[ends, starts] = np.einsum("sr,sr->s", ways, to_the_left.take(places, mode="clip"))
    worth[ends, starts] -= side_bits(corners[ends] - corners[starts]) * (ends < count)
    best, before = np.zeros(count + 1), [0] * (count + 1)
    for end in range(1, count + 1):
        totals = best[:end] + worth[end, :end]
        before[end] = int(totals.argmax())
        best[end] = totals[before[end]]
    kept = [before[count]]
    while kept[-1]:
        kept.append(before[kept[-1]])
    return corners[kept[::-1]]


def _crossings(starts: Outline, ends: Outline, rows: Wide) -> tuple[Wide, Wide]:
    """Say where each side crosses the middle of each row of unit squares: as (sides, rows).

    Return its way, which is 1 down, -1 up or 0 for no crossing, and the nearest border of columns.
    """
    (y, x), (down, across) = starts.T[..., None], (ends - starts).T[..., None]
    ways = (rows >= y).astype(np.int64) - (rows >= y + down)
    places = x + (across * (2 * (rows - y) + 1) + down) // np.where(down, 2 * down, 1)
    return ways, places
