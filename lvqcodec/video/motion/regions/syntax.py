"""The code of the polygons and their warps. Each kind of symbol is one batch for the frame."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import AdaptiveTables, Coder, Tables
from lvqcodec.errors import StreamError
from lvqcodec.video.motion.base import MOST_REFERENCES, ReferenceSet, Statistics
from lvqcodec.video.motion.numbers import Ints, classes_of, code_signed
from lvqcodec.video.motion.regions.field import (
    FORMS,
    FRACTION_BITS,
    MOST_POLYGONS,
    MOST_VERTICES,
    PRECISIONS,
    SENT,
    Grid,
    Outline,
    Path,
    Region,
    RegionField,
    Warp,
    inherited,
    path_of,
)

BACKGROUND, POLYGON, SECOND = range(3)
"""The roles of a warp: the first of either kind of region, or the second of any."""

CLASSES = 14
_LEAST_VERTICES = 3
_NO_SECOND = MOST_REFERENCES
_GAIN, _LIMIT = 16, 1 << 12

Bits = NDArray[np.float32]


def initial_statistics() -> Statistics:
    def tables(size: int, *rows: Sequence[int]) -> AdaptiveTables:
        counts = [[4 * count + 1 for count in row] + [1] * (size - len(row)) for row in rows]
        return AdaptiveTables(counts, _GAIN, _LIMIT)

    shifts = [
        [16, 20, 16, 10, 6, 3, 1],
        [10, 16, 18, 14, 9, 5, 2, 1],
        *[[8, 12, 16, 16, 12, 7, 4, 2]] * 2,
    ]
    slopes = [[24, 24, 12, 5, 2], [20, 24, 16, 7, 3, 1], *[[14, 20, 18, 12, 6, 2]] * 2]
    forms = (
        [16, 8, 2, 4, 6, 4, 2, 4, 8, 4],
        [6, 2, 8, 10, 6, 2, 8, 8, 4, 1],
        [6, 20, 6, 6, 4, 2, 4, 4, 4, 2],
    )
    return {
        "polygons": tables(MOST_POLYGONS + 1, *[[12, 8, 6, 5, 4, 3, 2, 2, 1, 1, 1, 1]] * 2),
        "vertices": tables(MOST_VERTICES + 1 - _LEAST_VERTICES, [20, 24, 18, 12, 8, 5, 4, 3, 2, 1]),
        "side": tables(8, [12, 16, 26, 30, 20, 6, 1]),
        "first": tables(MOST_REFERENCES, [32, 6, 4, 1], [20, 12, 1, 1]),
        "second": tables(MOST_REFERENCES + 1, [4, 10, 6, 2, 20], [12, 20, 1, 1, 8]),
        "form": tables(FORMS, *forms),
        "term": tables(CLASSES, *shifts, *slopes),
    }


def _family(refs: ReferenceSet) -> int:
    return int(refs.layer > 0)


def _term_rows(forms: NDArray[np.integer]) -> NDArray[np.integer]:
    """Pick the tables of each form's (2, 3) terms: by precision, and by shift or slope."""
    return FRACTION_BITS[forms, None, None] - 1 + PRECISIONS * np.array([[0, 1, 1]] * 2)


class Prices:
    """The bits of the symbols as the tables stand."""

    def __init__(self, statistics: Statistics, refs: ReferenceSet, grid: Grid) -> None:
        bits = {name: Tables(tables.counts).bits for name, tables in statistics.items()}
        self._side = bits["side"][0] + np.arange(bits["side"].shape[1], dtype=np.float32)
        self._term = bits["term"] + np.arange(CLASSES, dtype=np.float32)
        self._first, self._second = bits["first"][_family(refs)], bits["second"][_family(refs)]
        self._form, self._vertices = bits["form"], bits["vertices"][0]
        self._start = np.log2((grid.rows + 1) * (grid.columns + 1))

    def sides(self, moves: Outline) -> Bits:
        return self._side[classes_of(moves)].sum(axis=-1)

    def outline(self, outline: Outline) -> float:
        head = 1 + self._start + self._vertices[len(outline) - _LEAST_VERTICES]
        return float(head + self.sides(np.diff(outline, axis=0)).sum())

    def warps(self, role: int, reference: int, forms: NDArray[np.intp], terms: Ints) -> Bits:
        """Price several forms with their terms. A second warp is priced against having none."""
        naming = self._second[reference] - self._second[_NO_SECOND]
        naming = naming if role == SECOND else self._first[reference] + self._second[_NO_SECOND]
        bits = self._term[_term_rows(forms), classes_of(terms)] * SENT[forms, None]
        return naming + self._form[role, forms] + bits.sum(axis=(1, 2))


def code_field(
    coder: Coder,
    statistics: Statistics,
    refs: ReferenceSet,
    grid: Grid,
    wanted: Sequence[Region] | None,
) -> RegionField:
    coder.label(motion="borders")
    count = coder.symbol(statistics["polygons"], _family(refs), len(wanted) - 1 if wanted else None)
    outlines = [grid.frame]
    if count:
        known = None if wanted is None else [region.outline for region in wanted[1:]]
        outlines += _code_outlines(coder, statistics, grid, count, known)
    coder.label(motion="parameters")
    references = _code_references(coder, statistics, refs, len(outlines), wanted)
    warps = iter(_code_warps(coder, statistics, references, wanted))
    coder.label(motion=None)
    distances, regions = refs.distances.tolist(), list[Region]()
    for outline, pair in zip(outlines, references, strict=True):
        own, paths = [*islice(warps, 1 if pair[1] == _NO_SECOND else 2)], list[Path]()
        for warp in own:
            guide = paths[0] if paths else regions[0].paths[0] if regions else inherited(refs)
            paths.append(path_of(warp, grid.box(outline), guide, distances[warp.reference]))
        regions.append(Region(outline, own, paths))
    return RegionField(grid, regions, distances)


def _code_outlines(
    coder: Coder, statistics: Statistics, grid: Grid, count: int, wanted: Sequence[Outline] | None
) -> list[Outline]:
    """Code the numbers of vertices, the first vertices, and the moves to the others."""
    lengths = starts = moves = None
    if wanted:
        lengths = np.array([len(outline) - _LEAST_VERTICES for outline in wanted])
        starts = np.concatenate([outline[0] for outline in wanted])
        moves = np.concatenate([np.diff(o, axis=0) for o in wanted], axis=None).astype(np.int32)
    sides = (
        coder.adaptive(statistics["vertices"], np.zeros(count, np.intp), lengths)
        + _LEAST_VERTICES
        - 1
    )
    firsts = coder.uniform(np.tile([grid.rows + 1, grid.columns + 1], count), starts).reshape(-1, 2)
    moves = code_signed(coder, statistics["side"], np.zeros(2 * sides.sum(), np.intp), moves)
    runs = np.split(moves.reshape(-1, 2), sides.cumsum()[:-1])
    return [
        np.vstack([first, run]).cumsum(axis=0, dtype=np.int64).clip(0, grid[:2])
        for first, run in zip(firsts, runs, strict=True)
    ]


def _code_references(
    coder: Coder,
    statistics: Statistics,
    refs: ReferenceSet,
    count: int,
    wanted: Sequence[Region] | None,
) -> Ints:
    """Return each region's first reference, and its second or _NO_SECOND."""
    firsts = seconds = None
    if wanted:
        pairs = [[*(warp.reference for warp in region.warps), _NO_SECOND][:2] for region in wanted]
        firsts, seconds = np.transpose(pairs)
    rows = np.full(count, _family(refs))
    references = np.column_stack(
        [
            coder.adaptive(statistics["first"], rows, firsts),
            coder.adaptive(statistics["second"], rows, seconds),
        ]
    )
    if references[references != _NO_SECOND].max() >= len(refs.references):
        raise StreamError("the stream is damaged: a region points to a frame that is not there")
    return references


def _code_warps(
    coder: Coder, statistics: Statistics, references: Ints, wanted: Sequence[Region] | None
) -> list[Warp]:
    present, roles = references != _NO_SECOND, np.tile([POLYGON, SECOND], (len(references), 1))
    roles[0, 0] = BACKGROUND
    known = [warp for region in wanted or () for warp in region.warps]
    forms = np.array([warp.form for warp in known]) if known else None
    forms = coder.adaptive(statistics["form"], roles[present], forms)
    terms, sent = np.zeros((len(forms), 2, 3), np.int32), SENT[forms, None].repeat(2, axis=1)
    values = np.array([warp.terms for warp in known])[sent] if known else None
    terms[sent] = code_signed(coder, statistics["term"], _term_rows(forms)[sent], values)
    return [*map(Warp, references[present].tolist(), forms.tolist(), terms)]
