"""Which parts of a tile go to the scheme, and so are the holes of the screen layer."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.planes import Mask
from lvqcodec.coding.screen.pixels import PixelFormat
from lvqcodec.coding.screen.survey import BLOCK
from lvqcodec.still.blocks import block_sums, to_pixels
from lvqcodec.still.source import Source

Gains = NDArray[np.float32]
"""For each block, what it saves as a hole."""

_OPENING = 6  # the radius of what is cut off the holes: more makes outlines cheaper, less true
_CLOSING = 2  # likewise, of the gaps that are filled
_REGULAR = 5  # occurrences of a shape; fewer come by chance in the smooth parts of photographs
_LEAST_BACKGROUND = 0.04  # of the blocks; rarer colours would cost more than they are worth
_NATURAL_REPEATS = 0.4  # a block with fewer is no screen content, unless its shapes recur
_LEAST_NATURAL = 0.2  # of the blocks that are not plain; fewer would save little of a trial
_NATURAL_EDGE = 1.5  # in blocks: a higher cost of boundaries leaves more small pictures to a trial
_SMOOTHING_ROUNDS = 120  # more would settle larger regions
_PRIMAL_STEP, _DUAL_STEP = 0.25, 0.5  # their product is the most that converges


def background_blocks(tile: Source) -> Mask | None:
    """Find the plain blocks of the colours that have many, except stray ones."""
    if not tile.may_have_background:
        return None
    plain, corners = tile.survey.plain, tile.coded[::BLOCK, ::BLOCK]
    colours = PixelFormat(corners.shape, tile.sample_map.coded_maximum).pack(corners)
    values, counts = np.unique(colours[plain], return_counts=True)
    found = plain & np.isin(colours, values[counts >= _LEAST_BACKGROUND * plain.size])
    found &= sum(_neighbours(np.pad(found, 1, "edge").astype(np.uint8))) >= 2
    return found if found.any() else None


def natural_blocks(tile: Source) -> Mask:
    """Find the regions that are so plainly photographs that they need no trial."""
    survey, recurring = tile.survey, block_sums(tile.pixel_encoder.repeats > 1) / BLOCK**2
    is_natural = (np.maximum(survey.repeats, recurring) < _NATURAL_REPEATS) & (survey.repeats > 0)
    if is_natural.any():
        is_natural = best_regions(np.where(is_natural, 1, -1).astype(np.float32), _NATURAL_EDGE)
    return is_natural & (is_natural.sum() >= _LEAST_NATURAL * np.count_nonzero(~survey.plain))


def best_regions(gains: Gains, edge_cost: float) -> Mask:
    """Choose the blocks with the greatest gain, less so much for each edge of their boundary.

    With fractions of blocks allowed this is a convex problem in total variation, and rounding its
    solution solves the original. The iteration is the primal-dual method of Chambolle and Pock.
    """
    gains = (gains / np.float32(edge_cost)).clip(-4, 4)  # no boundary can outweigh more
    share = ahead = (gains > 0).astype(np.float32)
    down, across = np.zeros_like(gains[1:]), np.zeros_like(gains[:, 1:])
    for _ in range(_SMOOTHING_ROUNDS):
        down = (down + _DUAL_STEP * (ahead[1:] - ahead[:-1])).clip(-1, 1)
        across = (across + _DUAL_STEP * (ahead[:, 1:] - ahead[:, :-1])).clip(-1, 1)
        pull = gains.copy()
        pull[:-1] += down
        pull[1:] -= down
        pull[:, :-1] += across
        pull[:, 1:] -= across
        before, share = share, (share + _PRIMAL_STEP * pull).clip(0, 1)
        ahead = 2 * share - before
    return share > 0.5


def hole_pixels(tile: Source, blocks: Mask) -> Mask:
    """Move the boundary of these blocks to the pixels where the screen content really ends."""
    holes = to_pixels(blocks, tile.coded.shape)
    if not blocks.any():
        return holes
    regular = _regular_pixels(tile)
    outside = (~holes | to_pixels(tile.survey.plain, holes.shape)) & regular
    holes = holes & ~_flood(outside, regular)
    holes = _flood(holes, ~regular)
    holes = _dilated(_eroded(holes, _OPENING), _OPENING)
    return _eroded(_dilated(holes, _CLOSING), _CLOSING)


def _regular_pixels(tile: Source) -> Mask:
    """Find the pixels of shapes that recur, and those of the same colour next to them."""
    labels, often = tile.pixel_encoder.colour_numbers, tile.pixel_encoder.repeats >= _REGULAR
    regular = often.copy()
    for neighbour in _neighbours(np.pad(np.where(often, labels, -1), 1, constant_values=-1)):
        regular |= neighbour == labels
    return regular if tile.visible is None else regular & tile.visible


def _flood(start: Mask, passable: Mask) -> Mask:
    """Grow a region by up to a block."""
    for _ in range(BLOCK):
        start = start | _dilated(start, 1) & passable
    return start


def _dilated(mask: Mask, radius: int) -> Mask:
    for _ in range(radius):
        mask = np.pad(mask, 1)
        mask = mask[:-2] | mask[1:-1] | mask[2:]
        mask = mask[:, :-2] | mask[:, 1:-1] | mask[:, 2:]
    return mask


def _eroded(mask: Mask, radius: int) -> Mask:
    return ~_dilated(~mask, radius)


def _neighbours(padded: NDArray[Any]) -> list[NDArray[Any]]:
    return [padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]]
