"""Trees of subbands: the wavelet tree, wavelet packets, and the search for the best basis.

A band is named by its path from the plane: at each split, 0 for the low band, then 1, 2 and 3
for the bands that are high across, high down and high both ways. Sorted paths run from coarse
to fine.
"""

import math
from collections.abc import Callable, Collection, Mapping
from functools import cache
from typing import Protocol, TypeVar

import numpy as np

from lvqcodec.picture import Plane, Shape
from lvqcodec.transform.filterbank import TAP_BITS, FilterBank, merge, split
from lvqcodec.transform.lifting import detail_shapes, low_shape

BandPath = tuple[int, ...]

FULL_BAND = 1 << 12
"""The highest frequency of a plane, on the scale of `centre`."""


class Priced(Protocol):
    @property
    def cost(self) -> float: ...


Leaf = TypeVar("Leaf", bound=Priced)
_Band = TypeVar("_Band")


def children(path: BandPath) -> list[BandPath]:
    return [(*path, child) for child in range(4)]


def wavelet_paths(levels: int) -> list[BandPath]:
    """List the bands of the wavelet tree, the low band first."""
    details = (children((0,) * depth)[1:] for depth in reversed(range(levels)))
    return [(0,) * levels, *(path for level in details for path in level)]


def level_name(path: BandPath) -> str:
    """Name a band's octave for reports: "1" is the finest."""
    return next((str(depth + 1) for depth, child in enumerate(path) if child), "low")


def band_shape(shape: Shape, path: BandPath) -> Shape:
    for child in path:
        shape = detail_shapes(shape)[child - 1] if child else low_shape(shape)
    return shape


def centre(path: BandPath) -> tuple[int, int]:
    """Give the middle of a band's frequencies, down and across.

    Subsampling mirrors the spectrum of a high band, so that its own low band is the upper half.
    """

    def along(highs: tuple[int, ...]) -> int:
        place = 0
        for high in highs:
            place = 2 * place + (high ^ place & 1)
        return (2 * place + 1) * FULL_BAND >> len(path) + 1

    down, across = map(along, _directions(path))
    return down, across


def energy_gain(bank: FilterBank, path: BandPath) -> float:
    """Give the squared error in the plane that a unit error in the band makes. For encoders."""
    return math.prod(_line_gain(bank, highs) for highs in _directions(path))


@cache
def _line_gain(bank: FilterBank, highs: tuple[int, ...]) -> float:
    filters = np.array([bank.synthesis_low, bank.synthesis_high]) / (1 << TAP_BITS)
    wave = np.ones(1)
    for high in reversed(highs):
        wave = np.convolve(np.outer(wave, [1, 0]).ravel(), filters[high])
    return float(wave @ wave)


def _directions(path: BandPath) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Tell at each split whether the band is high down, and whether it is high across."""
    return tuple(child >> 1 for child in path), tuple(child & 1 for child in path)


def analyse(plane: Plane, paths: Collection[BandPath], bank: FilterBank) -> dict[BandPath, Plane]:
    """Split a plane into these bands, which must be the leaves of a tree."""

    def leaves(band: Plane, path: BandPath) -> dict[BandPath, Plane]:
        if path in paths:
            return {path: band}
        return _joined([leaves(*child) for child in _split(band, path, bank)])

    return leaves(plane, ())


def synthesise(bands: Mapping[BandPath, Plane], bank: FilterBank, path: BandPath = ()) -> Plane:
    """Merge the leaves of a tree: the inverse of `analyse`."""
    if path in bands:
        return bands[path]
    low, across, down, both = parts = [synthesise(bands, bank, child) for child in children(path)]
    if not any(part.any() for part in parts):
        return np.zeros(np.add(low.shape, both.shape), np.int32)
    return merge(low, (across, down, both), bank)


def best_basis(
    plane: Plane,
    bank: FilterBank,
    price: Callable[[Plane, BandPath], Leaf | None],
    split_cost: Callable[[Plane, BandPath], float | None],
) -> dict[BandPath, Leaf]:
    """Find the tree of least total cost, by pruning from the leaves up (Ramchandran and Vetterli).

    `price` gives a band's cost as a leaf, or None if it must be split. `split_cost` gives the
    cost of saying that it is split, or None if it may not be.
    """

    def prune(band: Plane, path: BandPath) -> tuple[float, dict[BandPath, Leaf]]:
        choices = []
        if (leaf := price(band, path)) is not None:
            choices.append((leaf.cost, {path: leaf}))
        if (overhead := split_cost(band, path)) is not None:
            costs, trees = zip(*(prune(*child) for child in _split(band, path, bank)), strict=True)
            choices.append((overhead + sum(costs), _joined(trees)))
        return min(choices, key=lambda choice: choice[0])

    return prune(plane, ())[1]


def _split(band: Plane, path: BandPath, bank: FilterBank) -> list[tuple[Plane, BandPath]]:
    low, details = split(band, bank)
    return list(zip([low, *details], children(path), strict=True))


def _joined(trees: Collection[dict[BandPath, _Band]]) -> dict[BandPath, _Band]:
    return {path: leaf for tree in trees for path, leaf in tree.items()}
