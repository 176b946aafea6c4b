"""A quick prediction of each frame from its references' sources, and what that would leave."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lvqcodec.presets import Preset
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.video.frame.weights import weighted
from lvqcodec.video.gop._syntax import EARLIER_SCENES
from lvqcodec.video.gop.lookahead.cuts import LookaheadFrame
from lvqcodec.video.gop.lookahead.grouping import GopFrames
from lvqcodec.video.gop.lookahead.spectrum import Floats, survivals
from lvqcodec.video.gop.structure import middle
from lvqcodec.video.motion.base import FINE_BITS, LEVEL, Pool, Reference, ReferenceSet, SearchTarget
from lvqcodec.video.motion.blocks import BlockMotion
from lvqcodec.video.motion.blocks.field import BlockField
from lvqcodec.video.motion.matching import shrunk

LEAF_SCALE = 2.3
"""The step of a frame that nothing is predicted from, over the clip's."""

_SCALES = LEAF_SCALE / 2.5 ** np.arange(4, dtype=np.float32)
_UNCODED = 0.45  # a coefficient of this energy, in squared steps, is coded half of the time


@dataclass(frozen=True)
class FrameAnalysis:
    """How one frame is predicted. The arrays are by scale and then by cell."""

    number: int
    copied: Floats
    """The share of a reference's error that stays."""
    coded: Floats
    """The number of coefficients that take bits."""
    field: BlockField | None = None
    gains: tuple[float, ...] = ()
    """Of the references."""

    def at(self, values: Floats, scale: float) -> Floats:
        place = np.interp(-np.log(scale), -np.log(_SCALES), np.arange(len(_SCALES)))
        index = min(int(place), len(_SCALES) - 2)
        return values[index] + (values[index + 1] - values[index]) * np.float32(place - index)


class Analyser:
    """Goes through a clip GOP by GOP."""

    def __init__(self, preset: Preset, step: Callable[[], int], pool: Pool | None) -> None:
        self._most_pixels, self._search = preset.lookahead_pixels, preset.lookahead_search
        self._step, self._pool = step, pool
        self._anchors: dict[int, tuple[LookaheadFrame, Reference]] = {}  # by scene, latest last

    def analyse(self, gop: GopFrames) -> list[FrameAnalysis]:
        """Return the frames of the next GOP in the order of their coding."""
        if not (coded := gop.coded):
            return []
        if coded[0].key:
            self._anchors.clear()
        frames = {f.number: f for f in coded}
        sources = {n: Reference(n, [shrunk(f.luma, self._most_pixels)]) for n, f in frames.items()}
        past = []
        if anchor := self._anchors.pop(coded[0].scene, None):
            frames[anchor[0].number], past = anchor[0], [anchor[1]]
        self._anchors[coded[0].scene] = coded[-1], sources[coded[-1].number]
        self._anchors = dict([*self._anchors.items()][-1 - EARLIER_SCENES :])
        shape = sources[coded[0].number].planes[0].shape
        model = BlockMotion([shape], [(1, 1)])
        step = self._step() * LEVEL / UNIT * (shape[0] / len(coded[0].samples[0]))

        def analysed(refs: ReferenceSet) -> FrameAnalysis:
            frame, luma = frames[refs.time], sources[refs.time].planes[0]
            weights = frame.content.weights_for(
                [frames[r.time].content for r in refs.references], step
            )
            target = SearchTarget(luma, step, self._search, exact_copies=frame.is_edited)
            analysis = _analyse(model, weighted(refs, weights), target)
            return replace(analysis, gains=tuple(weight.gain for weight in weights))

        sets = _reference_sets(gop, past, sources)
        return list((self._pool.map if self._pool else map)(analysed, sets))


def _reference_sets(
    gop: GopFrames, past: list[Reference], sources: dict[int, Reference]
) -> list[ReferenceSet]:
    """Follow the coder's structure, with only the nearest reference each way."""
    if gop.sequential:
        chain = [*past, *sources.values()]
        return [ReferenceSet(b.time, chain[max(n - 1, 0) : n]) for n, b in enumerate(chain)][
            len(past) :
        ]
    sets = [ReferenceSet(max(sources), [] if gop.intra else past)]
    flashes = {frame.number for frame in gop.frames if frame.flash}

    def add_b_frames(after: int, earlier: Reference, later: Reference, layer: int) -> None:
        if later.time - after > 1:
            centre = sources[middle(after, later.time, flashes)]
            sets.append(ReferenceSet(centre.time, [earlier, later], layer))
            add_b_frames(after, earlier, centre, layer + 1)
            add_b_frames(centre.time, centre, later, layer + 1)

    if len(sources) > 1:
        add_b_frames(min(sources) - 1, past[0], sources[max(sources)], 1)
    return sets


def _analyse(model: BlockMotion, refs: ReferenceSet, target: SearchTarget) -> FrameAnalysis:
    field = prediction = None
    if refs.references:
        field = model.estimate(model.statistics(), refs, target)
        (prediction,) = model.compensate(refs, field, 0, FINE_BITS, both=False)
        field = replace(field, leaves=None)  # which would only take memory
    thresholds = np.float32(_UNCODED) * np.square(_SCALES)
    copied, coded = survivals(target.luma, prediction, target.step, thresholds)
    return FrameAnalysis(refs.time, copied, coded, field)
