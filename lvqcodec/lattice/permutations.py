"""Numbering the distinct orders of a row of labels, lexicographically.

If the last g places can be ordered in M ways, then M × c / g of them start with a label of which
there are c copies. So the orders that start with a smaller label number M × smaller / g, and an
index is the sum of these over the places.

Places may be divided into groups, each with its own labels: a label then moves only within its
group, and g counts that group's places. All labels of one group must precede those of the next.
"""

import numpy as np
from numpy.typing import DTypeLike

from lvqcodec.lattice.arrays import Indices, Integers


def rank(
    labels: Integers, dtype: DTypeLike, groups: Integers | None = None
) -> tuple[Indices, Indices]:
    """Give each row's index among its orders, and the number of those orders."""
    columns = np.ascontiguousarray(labels.T)
    indices, orders = np.zeros(len(labels), dtype), np.ones(len(labels), dtype)
    for place in reversed(range(len(columns) - 1)):
        earlier, peers = _group_places(labels, groups, place)
        orders = orders * peers // (columns[place:] == columns[place]).sum(axis=0)
        indices += orders * ((columns[place:] < columns[place]).sum(axis=0) - earlier) // peers
    return indices, orders


def unrank(
    labels: Integers, indices: Indices, orders: Indices, groups: Integers | None = None
) -> Integers:
    """Put sorted rows of labels into the orders with these indices: the inverse of `rank`."""
    columns, everyone = np.array(labels.T, order="C"), np.arange(len(labels))
    for place in range(len(columns) - 1):
        earlier, peers = _group_places(labels, groups, place)
        rest = columns[place:]
        chosen = rest[earlier + (indices * peers // orders).astype(np.intp), everyone]
        smaller = (rest < chosen).sum(axis=0)
        indices = indices - orders * (smaller - earlier) // peers
        orders = orders * (rest == chosen).sum(axis=0) // peers
        rest[1:] = np.where(rest[:-1] < chosen, rest[:-1], rest[1:])  # still sorted
        rest[0] = chosen
    return columns.T


def _group_places(
    labels: Integers, groups: Integers | None, place: int
) -> tuple[Integers | int, Integers | int]:
    """From this place on, count the places in earlier groups than its own, and in its own."""
    if groups is None:
        return 0, labels.shape[1] - place
    rest = np.ascontiguousarray(groups.T[place:])
    return (rest < rest[0]).sum(axis=0), (rest == rest[0]).sum(axis=0)
