"""The encoder's search for block motion: a wide coarse match, then passes under the overlap."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Shape
from lvqcodec.presets import Preset
from lvqcodec.video.motion.base import (
    MOST_REFERENCES,
    RD_LAMBDA,
    Pool,
    Reference,
    ReferenceSet,
    SearchTarget,
    Stored,
)
from lvqcodec.video.motion.blocks._search import Search
from lvqcodec.video.motion.blocks.field import (
    ABSENT,
    CELL,
    LONGEST,
    ROOT,
    BlockField,
    Ints,
    Shorts,
    TemporalCandidates,
    Tools,
    blank_leaves,
    translations,
)
from lvqcodec.video.motion.blocks.fitting import fit_bi_weight, fit_global_motion
from lvqcodec.video.motion.blocks.phases import quarter_phases
from lvqcodec.video.motion.matching import Pyramid, match, match_exactly, pyramid_of
from lvqcodec.video.motion.padding import padded

_DROPPED_BITS = 2  # so that a Hadamard transform fits 16 bits
_BORDER = 40  # of a reference, beyond which a vector is judged as if it ended there
_KEPT_PIXELS = 1 << 21  # of references at all their phases, 32 bytes each: memory against time
_LAMBDA_SCALE = 0.7  # vectors also serve later frames as candidates, so their bits count less
_STALE = 40  # frames: a third or fourth reference so far back is not searched
_LARGE, _NEAR = 1 << 19, 2  # pixels and frames: in such B frames the smallest blocks seldom pay
_KNEE = 0.24  # in steps: a larger error is cheaper to code than to keep


class Searcher(threading.local):
    """Searches frame after frame, keeping what it has prepared from the latest references.

    Each thread keeps its own, since it writes over what it no longer needs.
    """

    def __init__(self) -> None:
        self._phases: dict[Reference, Stored] = {}
        self._pyramid = lru_cache(MOST_REFERENCES)(_pyramid)

    def search(
        self,
        refs: ReferenceSet,
        target: SearchTarget,
        candidates: TemporalCandidates,
        odds: NDArray[np.uint8],
    ) -> BlockField:
        preset, grid = _preset_for(refs, target), candidates.cells.shape[:2]
        seeds, tools = self._seeds(refs, target), Tools(overlapped=not target.exact_copies)
        if preset.global_motion:
            tools = Tools(global_motion=fit_global_motion(refs, target, candidates, seeds))
        leaves = blank_leaves(grid)
        field = BlockField(_seeded(refs, seeds), leaves, refs.distances, tools)
        step = target.step / (1 << _DROPPED_BITS)
        phases = self._phases_of(_searched(refs, preset))
        lumas = [np.ascontiguousarray(reference.planes[0]) for reference in refs.references]
        search = Search(
            field, candidates.moved(tools.global_motion), candidates.parent, seeds, odds,
            np.ascontiguousarray(target.luma), phases, lumas,
            _LAMBDA_SCALE * RD_LAMBDA * step**2 / 2, min(max(round(_KNEE * step), 2), 2000),
        )  # fmt: skip
        search.begin(
            preset.motion_breadth, preset.affine_rounds, preset.smallest_block, preset.least_promise
        )
        for kind in preset.motion_passes:
            search.begin_pass(exploring=kind != "p", halving=kind != "q")
            _sweep(search, grid, target.pool)
        if preset.global_motion and len(refs.references) > 1:
            tools = replace(tools, bi_weight=fit_bi_weight(refs, target, field))
        return replace(field, tools=tools)

    def _seeds(self, refs: ReferenceSet, target: SearchTarget) -> Ints:
        """Return coarse vectors to the first two references."""
        source = pyramid_of(target.luma)
        coarse = partial(match, in_halves=_preset_for(refs, target).smallest_block > 1)
        pyramids = map(self._pyramid, refs.references[:2])
        matches = [(match_exactly if target.exact_copies else coarse)(source, p) for p in pyramids]
        return (4 * np.stack(matches)).clip(-LONGEST, LONGEST)

    def _phases_of(self, references: Sequence[Reference]) -> list[Stored]:
        """Keep those of earlier searches too, as far as memory allows."""
        room = max(_KEPT_PIXELS // references[0].planes[0].size, len(references))
        others = [each for each in self._phases.items() if each[0] not in references]
        others = others[: min(room, MOST_REFERENCES + 1) - len(references)]
        wanted = [(reference, self._phases.get(reference)) for reference in references]
        kept = {*references, *dict(others)}
        spare = [phases for key, phases in self._phases.items() if key not in kept]
        self._phases = {}
        made = [(key, _phases(key, spare) if phases is None else phases) for key, phases in wanted]
        self._phases = dict(made + others)
        return [phases for _, phases in made]


def _preset_for(refs: ReferenceSet, target: SearchTarget) -> Preset:
    preset = target.preset
    is_near_b_frame = refs.layer and refs.distances[1] <= _NEAR
    if preset.motion_breadth < 2 and target.luma.size > _LARGE and is_near_b_frame:
        preset = replace(preset, smallest_block=2 * preset.smallest_block)
    return replace(preset, global_motion=False, affine_rounds=0) if target.exact_copies else preset


def _searched(refs: ReferenceSet, preset: Preset) -> Sequence[Reference]:
    references = refs.references[: preset.b_references if refs.layer else preset.p_references]
    fresh = takewhile(lambda reference: refs.time - reference.time < _STALE, references[2:])
    return [*references[:2], *fresh]


def _pyramid(reference: Reference) -> Pyramid:
    return pyramid_of(reference.planes[0])


def _phases(reference: Reference, spare: list[Stored]) -> Stored:
    """Memory is used again, since fresh pages cost as much as the interpolation."""
    plane = padded(reference.planes[0] >> _DROPPED_BITS, _BORDER, CELL)
    return quarter_phases(plane, spare.pop() if spare else None)


def _seeded(refs: ReferenceSet, seeds: Ints) -> Shorts:
    """Make the field that stands in for the blocks that the first pass has not reached."""
    vectors = np.zeros((*seeds.shape[1:3], 2, 3), np.int32)
    vectors[..., 0, 1:], vectors[..., 1, 0] = seeds[0], ABSENT
    if refs.layer:
        vectors[..., 1, 0], vectors[..., 1, 1:] = 1, seeds[1]
    return translations(vectors)


def _sweep(search: Search, grid: Shape, pool: Pool | None) -> None:
    """Decide all roots along a wavefront, which gives the same result as row by row."""
    height, width = (-(-cells // ROOT) for cells in grid)
    for front in range(width + 2 * (height - 1)):
        rows = [row for row in range(height) if 0 <= front - 2 * row < width]
        apply = pool.map if pool and len(rows) > 1 else map
        list(apply(search.decide_root, rows, [front - 2 * row for row in rows]))
