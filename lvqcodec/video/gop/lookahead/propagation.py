"""Each frame's and each region's step, from how much of it later frames copy.

An error left in a coefficient comes back in every frame that predicts from it and does not code
that coefficient again. So a block's weight is 1, plus the weights of the blocks predicted from
it, each times the share of its coefficients that go uncoded. Least total d + λr then calls for a
step that falls as the root of the weight. This is x264's macroblock tree.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Shape
from lvqcodec.schemes.parts.base import STEP_BLOCK
from lvqcodec.video.gop.lookahead.analysis import LEAF_SCALE, FrameAnalysis
from lvqcodec.video.gop.lookahead.cuts import LookaheadFrame
from lvqcodec.video.gop.lookahead.spectrum import Floats
from lvqcodec.video.motion.blocks.field import ABSENT, CELL
from lvqcodec.video.motion.padding import padded

_POWER = 0.5  # of the weight, that a frame's step falls with
_REGION_POWER = 0.55  # the same for a region, whose weight the prior has drawn to the frame's
_PRIOR = (
    0.25  # a region counts as if it had this share of the mean bits more, at the frame's weight
)
_MOST_OFFSET = 8  # quarter octaves
_LEAST_SPREAD = 0.8  # quarter octaves: offsets that vary less are not worth their bits
_PAIR_SHARE = 0.47  # of a reference's error, that stays in the mean of two references


class Share(NamedTuple):
    scale: float
    """The frame's step over the clip's."""
    offsets: NDArray[np.int8] | None
    """As `Job.step_offsets`."""


def propagate(
    analyses: Sequence[FrameAnalysis], frames: Sequence[LookaheadFrame]
) -> dict[int, Share]:
    """Give the share of each frame by its number. The analyses are in the order of coding."""
    inherited: dict[int, Floats] = defaultdict(lambda: np.zeros_like(analyses[0].coded[0]))
    showings, shares = Counter(frame.number for frame in frames), {}
    for analysis in reversed(analyses):
        weights = showings[analysis.number] + inherited[analysis.number]
        # The step matters where the bits go, and where that is depends a little on the step.
        coded = analysis.at(analysis.coded, _scale_for(float(weights.mean())))
        scale = _scale_for(float(np.average(weights, weights=coded)))
        offsets = _offsets(weights, coded, frames[0].samples[0].shape)
        shares[analysis.number] = Share(scale, offsets)
        _hand_back(analysis, weights * analysis.at(analysis.copied, scale), inherited)
    return shares


def _scale_for(weight: float) -> float:
    return LEAF_SCALE / weight**_POWER


def _offsets(weights: Floats, coded: Floats, luma: Shape) -> NDArray[np.int8] | None:
    """Average the cells' weights over each STEP_BLOCK, and compare that with the frame's."""
    weights = weights / np.average(weights, weights=coded)
    shrinking = 1 << round(np.log2(max(max(luma) / (CELL * max(weights.shape)), 1)))
    side = max(STEP_BLOCK // (CELL * shrinking), 1)

    def summed(cells: Floats) -> Floats:
        cells = padded(cells, multiple=side)
        return cells.reshape(-1, side, cells.shape[1] // side, side).sum(axis=(1, 3))

    bits = summed(coded)
    prior = _PRIOR * bits.mean()
    offsets = -4 * _REGION_POWER * np.log2((summed(weights * coded) + prior) / (bits + prior))
    if np.average(np.square(offsets), weights=bits) < _LEAST_SPREAD**2:
        return None
    rows, columns = (
        np.minimum(np.arange(0, length, STEP_BLOCK) // (side * CELL * shrinking), most - 1)
        for length, most in zip(luma, offsets.shape, strict=True)
    )
    return np.rint(offsets[np.ix_(rows, columns)]).clip(-_MOST_OFFSET, _MOST_OFFSET).astype(np.int8)


def _hand_back(analysis: FrameAnalysis, weights: Floats, inherited: dict[int, Floats]) -> None:
    """Add each cell's weight to the cells that its vectors point at."""
    if not (field := analysis.field):
        return
    weights = np.where(field.vectors[..., 1, 0] == ABSENT, weights, weights * _PAIR_SHARE)
    rows, columns = weights.shape
    references, y, x = field.vectors.transpose(3, 2, 0, 1)
    y = np.arange(rows)[:, None] + (y + 2 * CELL) // (4 * CELL)
    x = np.arange(columns) + (x + 2 * CELL) // (4 * CELL)
    inside = (references != ABSENT) & (y >= 0) & (y < rows) & (x >= 0) & (x < columns)
    places = inside * ((references * rows + y) * columns + x)
    sums = np.bincount(places.ravel(), (inside * weights).ravel(), 2 * weights.size)
    shares = sums.reshape(2, rows, columns)
    for distance, gain, share in zip(field.distances, analysis.gains, shares, strict=False):
        inherited[analysis.number + int(distance)] += gain**2 * share
