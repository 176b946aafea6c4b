"""From a segmentation to polygons, each laid over those before it only if it pays its way."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from lvqcodec.video.motion.regions.compensation import filled
from lvqcodec.video.motion.regions.field import MOST_POLYGONS, Grid, Outline
from lvqcodec.video.motion.regions.fitting import Floats, Labels
from lvqcodec.video.motion.regions.polygons import border_of, cut_down
from lvqcodec.video.motion.regions.segmentation import REGION_BITS, Segmentation
from lvqcodec.video.motion.regions.syntax import Prices

_WARP_BITS = 24  # a guess, since the warps are chosen afterwards


@dataclass(frozen=True, eq=False)
class RegionLayer:
    outline: Outline
    mask: NDArray[np.bool_]
    motion: int
    bits: float


def paint(grid: Grid, found: Segmentation, prices: Prices) -> list[RegionLayer]:
    """Return the background and the polygons, from the bottom up."""
    layers = [RegionLayer(grid.frame, np.ones(grid[:2], bool), 0, 0)]
    for motion in range(1, len(found.costs)):
        savings = _costs(layers, found) - found.costs[motion]
        savings[found.labels > motion] = 0  # a later polygon is likely to cover these
        for patch in _patches(found.labels == motion, savings):
            outline = cut_down(border_of(patch), savings, prices.sides)
            if len(outline) > 2:
                mask, bits = filled(outline, grid[:2]), prices.outline(outline) + _WARP_BITS
                if savings[mask].sum() > bits:
                    layers.append(RegionLayer(outline, mask, motion, bits))
                    savings[mask] = 0
    return _thinned(layers, found)


def owners(layers: list[RegionLayer]) -> Labels:
    """Give the number of the uppermost layer at each cell."""
    labels = np.zeros(layers[0].mask.shape, np.intp)
    for number, layer in enumerate(layers):
        labels[layer.mask] = number
    return labels


def _costs(layers: list[RegionLayer], found: Segmentation) -> Floats:
    costs = found.costs[0].copy()
    for layer in layers[1:]:
        np.copyto(costs, found.costs[layer.motion], where=layer.mask)
    return costs


def _patches(mask: NDArray[np.bool_], savings: Floats) -> Iterator[NDArray[np.bool_]]:
    """Yield the connected parts of a mask that could pay for a region."""
    parts, _ = ndimage.label(mask)
    hopes = np.bincount(parts.ravel(), savings.ravel())
    return (parts == part for part in np.flatnonzero(hopes > REGION_BITS) if part)


def _thinned(layers: list[RegionLayer], found: Segmentation) -> list[RegionLayer]:
    """Take out in turn the polygon that pays the least, until all pay and are few enough."""
    while len(layers) > 1:
        total = _costs(layers, found).sum()
        profits = [
            _costs(layers[:n] + layers[n + 1 :], found).sum() - total - layers[n].bits
            for n in range(1, len(layers))
        ]
        if min(profits) > 0 and len(profits) <= MOST_POLYGONS:
            break
        del layers[1 + int(np.argmin(profits))]
    return layers
