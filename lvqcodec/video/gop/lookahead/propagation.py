"""Each frame's step, from how much of it later frames copy.

An error left in a coefficient comes back in every frame that predicts from it and does not code
that coefficient again. So a block's weight is 1, plus the weights of the blocks predicted from
it, each times the share of its coefficients that go uncoded. Least total d + λr then calls for a
step that falls as the root of the weight. This is x264's macroblock tree, for whole frames.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.video.gop.lookahead.cuts import GopFrames
from lvqcodec.video.gop.lookahead.spectrum import Floats, blocks_of, energies
from lvqcodec.video.gop.structure import between
from lvqcodec.video.motion.base import FINE_BITS, LEVEL, Pool, Reference, ReferenceSet, SearchTarget
from lvqcodec.video.motion.blocks import BlockMotion
from lvqcodec.video.motion.blocks.field import ABSENT, CELL, BlockField

_MOST_PIXELS = 1 << 20  # larger frames are studied at half size or less
_LEAF_SCALE = 2.5  # of a frame that nothing is predicted from
_POWER = 0.55
_SCALES = _LEAF_SCALE / 2.5 ** np.arange(4, dtype=np.float32)
_UNCODED = 0.6  # a coefficient of this energy, in squared steps, is coded half of the time
_EFFORT = 1


@dataclass(frozen=True)
class FrameAnalysis:
    """How one frame is predicted from its sources. The arrays are by scale and then by cell."""

    time: int
    copied: Floats
    """The share of a reference's error that stays."""
    coded: Floats
    """The number of coefficients that take bits."""
    field: BlockField | None

    def at(self, values: Floats, scale: float) -> Floats:
        place = np.interp(-np.log(scale), -np.log(_SCALES), np.arange(len(_SCALES)))
        index = min(int(place), len(_SCALES) - 2)
        return values[index] + (values[index + 1] - values[index]) * (place - index)


class Lookahead:
    """Studies frames with a quick motion search between the sources."""

    def __init__(self, step: Callable[[], int], pool: Pool | None) -> None:
        self._step = step
        self._pool = pool
        self._anchor: list[Reference] = []
        self._model: BlockMotion | None = None

    def analyse_gop(self, run: GopFrames) -> list[FrameAnalysis]:
        """Study the next GOP, in the order of its coding."""
        sources = {g.time: Reference(g.time, [g.luma(_MOST_PIXELS)]) for g in run}
        past = [] if run[0].key else self._anchor
        self._anchor = [sources[run[-1].time]]
        sets = [ReferenceSet(run[-1].time, past)]

        def note(refs: ReferenceSet) -> tuple[None, Reference]:
            sets.append(ReferenceSet(refs.time, refs.references[:2], refs.layer))
            return None, sources[refs.time]

        if len(run) > 1:
            list(between(past, self._anchor, note))
        shape = self._anchor[0].planes[0].shape
        model = self._model = self._model or BlockMotion([shape], [(1, 1)])
        step = self._step() * LEVEL / UNIT * (shape[0] / len(run[0].samples[0]))

        def analysis(refs: ReferenceSet) -> FrameAnalysis:
            return _analyse(model, refs, SearchTarget(sources[refs.time].planes[0], step, _EFFORT))

        return list((self._pool.map if self._pool else map)(analysis, sets))


def _analyse(model: BlockMotion, refs: ReferenceSet, goal: SearchTarget) -> FrameAnalysis:
    source = residual = energies(blocks_of(goal.luma), goal.step)
    field = None
    if refs.references:
        field = model.estimate(model.statistics(), refs, goal)
        prediction = model.compensate(refs, field, 0)[0] >> FINE_BITS
        residual = energies(blocks_of(goal.luma - prediction), goal.step)
    thresholds = np.float32(_UNCODED) * np.square(_SCALES)[:, None, None, None]
    uncoded = thresholds / (thresholds + residual)
    present = source / (source + thresholds / 4) + 1e-4  # where a reference has errors to mend
    copied = np.einsum("...k,...k", uncoded, present) / present.sum(-1)
    return FrameAnalysis(refs.time, copied, np.square(1 - uncoded).sum(-1) + 1e-2, field)


def scales(analyses: Sequence[FrameAnalysis]) -> dict[int, float]:
    """Give the scale of each frame by its time. The studies are in the order of coding."""
    inherited: dict[int, Floats] = defaultdict(lambda: np.zeros_like(analyses[0].coded[0]))
    result = {}
    for analysis in reversed(analyses):
        weights = 1 + inherited[analysis.time]
        scale = _scale_for(float(weights.mean()))
        # The step matters where the bits go, and where that is depends a little on the step.
        scale = _scale_for(float(np.average(weights, weights=analysis.at(analysis.coded, scale))))
        result[analysis.time] = scale
        if analysis.field:
            _hand_back(
                analysis.field,
                analysis.time,
                weights * analysis.at(analysis.copied, scale),
                inherited,
            )
    return result


def _scale_for(weight: float) -> float:
    return _LEAF_SCALE / weight**_POWER


def _hand_back(field: BlockField, time: int, weights: Floats, inherited: dict[int, Floats]) -> None:
    """Add each cell's weight to the cells that its vectors point at."""
    weights = np.where(field.cells[..., 3] == ABSENT, weights, weights / 2)
    rows, columns = weights.shape
    references, y, x = field.cells.reshape(rows, columns, 2, 3).transpose(3, 2, 0, 1)
    y = np.arange(rows)[:, None] + (y + 2 * CELL) // (4 * CELL)
    x = np.arange(columns) + (x + 2 * CELL) // (4 * CELL)
    inside = (references != ABSENT) & (y >= 0) & (y < rows) & (x >= 0) & (x < columns)
    places = inside * ((references * rows + y) * columns + x)
    sums = np.bincount(places.ravel(), (inside * weights).ravel(), 2 * weights.size)
    for distance, share in zip(field.distances, sums.reshape(2, rows, columns), strict=False):
        inherited[time + int(distance)] += share
