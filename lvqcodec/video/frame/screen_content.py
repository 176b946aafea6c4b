"""The encoder's side of intra blocks: which frames and blocks are text or drawings."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.planes import Mask
from lvqcodec.coding.screen.encoder import PixelEncoder
from lvqcodec.coding.screen.pixels import Known
from lvqcodec.coding.screen.survey import Survey
from lvqcodec.picture import Plane, Samples, Shape
from lvqcodec.video.frame.intra_blocks import BLOCK, IntraBlocks, grid_of, pixels_of
from lvqcodec.video.motion.padding import padded

_SCREEN = 0.25  # of the blocks that are not plain: with so many drawn, intra blocks are tried
_EDITED = 0.4  # of those that change: with so many drawn, P frames serve better than B frames
_SAMPLED_BLOCKS = 1000  # that are looked at first, which is all that a natural frame costs
_NATURAL_REPEATS = 0.3  # a neighbourhood with fewer repeated pixels is left to the scheme
_LEAST_NATURAL = 0.04  # of a frame's blocks; fewer are not worth a residual
_LEAST_BITS = 4  # that a block's error must be worth, for it to be tried
_WASTE = 0.03  # of the bits: blocks that lose so much are dropped, and the rest coded again


def _drawn_share(survey: Survey, counted: Mask) -> float:
    counted = counted & ~survey.plain
    return int((survey.drawn & counted).sum()) / max(int(counted.sum()), 1)


def is_screen(luma: Samples, maximum: int) -> bool:
    stride = luma.size // (BLOCK**2 * _SAMPLED_BLOCKS) | 1
    survey = Survey.of(luma, maximum, stride)
    counted = int((~survey.plain).sum()) - survey.plain.size * (1 - 1 / stride)
    return int(survey.drawn.sum()) > _SCREEN * max(counted, 1)


def is_edited(luma: Samples, before: Samples, maximum: int) -> bool:
    """Say whether what changes on a screen is drawn too, and no film in a window."""
    survey, changed = Survey.of(luma, maximum), block_sums(luma != before) > 0
    return _drawn_share(survey, changed) > _EDITED or not (changed & ~survey.plain).any()


def natural_blocks(luma: Samples, maximum: int) -> Mask | None:
    """Find the photographs in a screen, if there are any to speak of."""
    survey = Survey.of(luma, maximum)
    repeats = padded(survey.repeats, 1)
    rows, columns = survey.repeats.shape
    around = [repeats[y : y + rows, x : x + columns] for y in range(3) for x in range(3)]
    natural = (np.mean(around, axis=0) < _NATURAL_REPEATS) & ~survey.drawn
    grown = padded(natural, 1)
    near = np.any(
        [grown[y : y + rows, x : x + columns] for y in range(3) for x in range(3)], axis=0
    )
    natural = near & ~survey.drawn
    return natural if natural.mean() > _LEAST_NATURAL else None


def only_within(residual: Plane, natural: Mask, luma: Shape) -> Plane:
    """Make the rest of a residual flat, since intra blocks will cover it."""
    places = (
        np.arange(ours) * theirs // ours // BLOCK
        for ours, theirs in zip(residual.shape, luma, strict=True)
    )
    inside = natural[np.ix_(*places)]
    return np.where(inside, residual, np.int32(residual[inside].mean() if inside.any() else 0))


def block_sums(values: NDArray[Any]) -> NDArray[np.float64]:
    """Sum over each block, and over the channels if there are any."""
    values = np.atleast_3d(values).sum(axis=2, dtype=np.float64)
    for axis, length in enumerate(values.shape):
        values = np.add.reduceat(values, np.arange(0, length, BLOCK), axis)
    return values


def choose_blocks(
    source: Samples, before: Samples, maximum: int, rd_lambda: float, natural: Mask | None
) -> tuple[IntraBlocks, Samples]:
    """Code the blocks that are worth their bits, and return the picture as they leave it.

    `rd_lambda` is in squared levels of the samples, and 0 for lossless.
    """

    def errors(picture: Samples) -> NDArray[np.float64]:
        return block_sums(np.square(np.subtract(source, picture, dtype=np.float32)))

    untouched, encoder = errors(before), PixelEncoder(source, maximum)
    mask = untouched > _LEAST_BITS * rd_lambda
    if natural is not None and rd_lambda:
        places = (np.arange(a) * b // a for a, b in zip(mask.shape, natural.shape, strict=True))
        mask &= ~natural[np.ix_(*places)]
    for is_last in False, True:
        if not mask.any():
            break
        coded = encoder.encode(rd_lambda, known=Known(before, pixels_of(mask, source.shape)))
        if rd_lambda and not is_last:
            bits = block_sums(coded.bits)
            losses = np.maximum(bits + (errors(coded.samples) - untouched) / rd_lambda, 0) * mask
            if losses.sum() > _WASTE * bits.sum():
                mask = mask & (losses == 0)
                continue
        return IntraBlocks(mask, coded.data), coded.samples
    return IntraBlocks(np.zeros(grid_of(source.shape[:2]), bool), b""), before
