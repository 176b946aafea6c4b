"""Shapiro's embedded zerotree wavelet coder, under the range coder.

The coefficients go bit plane by bit plane, with a threshold that halves until it is the step. A
dominant pass finds those that reach the threshold for the first time; where neither a coefficient
nor any of its descendants does, one symbol stands for the whole tree. Between two dominant
passes, a subordinate pass gives one more bit of every coefficient found so far.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from lvqcodec.entropy import AdaptiveTables, Coder, IntegerModel
from lvqcodec.entropy.coder import Integers
from lvqcodec.entropy.integers import ONE
from lvqcodec.picture import Plane, Shape
from lvqcodec.schemes.parts.base import Job, Scheme
from lvqcodec.schemes.parts.options import PRESET, addition
from lvqcodec.schemes.parts.subbands.options import CONTEXTS, ONNO_GUILLEMOT_TRANSFORM, depth_for
from lvqcodec.transform import packets
from lvqcodec.transform.filterbank import named_bank
from lvqcodec.transform.packets import BandPath

ZEROTREE, ISOLATED_ZERO, POSITIVE, NEGATIVE = range(4)
_INNER, _CHILDLESS, _FOUND_EARLIER = range(3)

_STARTING_COUNTS = [32, 16, 8, 8], [48, 0, 8, 8], [32, 32, 0, 0]  # for each of those three kinds
_NEIGHBOUR_WEIGHTS = np.array([[1, 2, 1], [2, 0, 2], [1, 2, 1]])
_ACTIVITY_EDGES = np.array([1, 3, 5, 8, 12, 17, 24])
_ROWS_PER_KIND = 2 * (len(_ACTIVITY_EDGES) + 1)
_DEAD_ZONE_POWER = 0.25  # higher lets the λ scale bridge wider jumps in size, less finely
_MOST_BIT_PLANES = 31
_PLACES = {"on": (6, 7), "off": (8, 8)}
"""By `centroids`: how many sixteenths into its cell a magnitude of 1 is decoded, and a larger."""


class _TreeBand:
    """One subband, and what the decoder knows of it so far."""

    def __init__(self, path: BandPath, shape: Shape, parent: "_TreeBand | None") -> None:
        self.path, self.parent = path, parent
        self.is_childless = True
        self.known = np.zeros(shape, np.int32)
        """The coefficients in whole steps, with the bits still to come at zero."""
        self.opened = np.zeros(shape, bool)
        """Where the present pass has not found a zerotree."""
        self.wanted: Plane | None = None
        self.tops_below = np.zeros(shape, np.int32)
        """For the encoder: the leading bits of all a coefficient's descendants, joined by OR."""
        if parent:
            parent.is_childless = False
            shift = any(parent.path)  # the low band is as large as its children's bands
            lines = zip(shape, parent.known.shape, strict=True)
            self.parents = np.ix_(*(np.minimum(np.arange(n) >> shift, m - 1) for n, m in lines))

    def set_source(self, wanted: Plane) -> None:
        """Take the encoder's coefficients. The finer bands must have theirs already."""
        self.wanted = wanted
        if self.parent:
            tops = (1 << np.frexp(wanted)[1].astype(np.int64) >> 1).astype(
                np.int32
            ) | self.tops_below
            y, x = np.nonzero(tops)
            parents = self.parents[0][y, 0], self.parents[1][0, x]
            np.bitwise_or.at(self.parent.tops_below, parents, tops[y, x])

    def symbols(self, y: Integers, x: Integers, bit: int) -> Integers | None:
        if self.wanted is None:
            return None
        values = self.wanted[y, x]
        zeros = ZEROTREE + (self.tops_below[y, x] >> bit & 1)
        return np.where(np.abs(values) >> bit == 1, POSITIVE + (values < 0), zeros)

    def kind_rows(self, y: Integers, x: Integers) -> Integers:
        """Tell coefficients apart only by the symbols that they can have."""
        unfound = _CHILDLESS if self.is_childless else _INNER
        return _ROWS_PER_KIND * np.where(self.known[y, x], _FOUND_EARLIER, unfound)

    def contexts(self, y: Integers, x: Integers) -> Integers:
        """Tell coefficients apart by their kind, their parent and their neighbours."""
        state = np.zeros([side + 2 for side in self.known.shape], np.int8)
        state[1:-1, 1:-1] = self.opened + np.int8(2) * (self.known != 0)
        width = len(state[0])
        places, activity = y * width + x, np.zeros(len(y), np.int8)
        for (down, across), weight in np.ndenumerate(_NEIGHBOUR_WEIGHTS):
            activity += int(weight) * state.ravel()[down * width + across :].take(places)
        rows = self.kind_rows(y, x) + 2 * _ACTIVITY_EDGES.searchsorted(activity, "right")
        if self.parent:
            rows += self.parent.known[self.parents[0][y, 0], self.parents[1][0, x]] != 0
        return rows

    def sites(self) -> Iterator[tuple[Integers, Integers]]:
        """List what a dominant pass visits, as the two colours of a chessboard."""
        visited = self.parent.opened[self.parents] if self.parent else np.ones_like(self.opened)
        y, x = np.nonzero(visited & (self.known == 0) if self.is_childless else visited)
        for colour in 0, 1:
            if (chosen := (y + x) & 1 == colour).any():
                yield y[chosen], x[chosen]

    def decoded(self, step: int, places: tuple[int, int]) -> Plane:
        inside = np.where(np.abs(self.known) == 1, *places)
        sixteenths = 16 * np.abs(self.known, dtype=np.int64) + inside
        return (np.sign(self.known) * (sixteenths * step >> 4)).astype(np.int32)


class Zerotree(Scheme):
    name = "zerotree"
    options = (
        PRESET,
        *ONNO_GUILLEMOT_TRANSFORM,
        CONTEXTS,
        addition("centroids", "decode a little below the middle of each cell"),
    )

    def code(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> list[Plane]:
        bank = named_bank(self.settings["wavelet"])
        trees = [
            _tree(shape, depth_for(shape, int(self.settings["levels"]))) for shape in job.shapes
        ]
        for tree, plane in zip(trees, source or (), strict=source is not None):
            for path, band in reversed(packets.analyse(plane, tree, bank).items()):
                tree[path].set_source(_in_steps(band, job))
        _code_bit_planes(
            coder, [list(tree.values()) for tree in trees], self.settings["contexts"] == "on"
        )
        terms = job.step, _PLACES[self.settings["centroids"]]
        return [
            packets.synthesise({path: band.decoded(*terms) for path, band in tree.items()}, bank)
            for tree in trees
        ]


def _tree(shape: Shape, levels: int) -> dict[BandPath, _TreeBand]:
    """Link the bands, coarse to fine. One with no band above it, or an empty one, has no parent."""
    tree: dict[BandPath, _TreeBand] = {}
    for path in packets.wavelet_paths(levels):
        parent = tree.get((0, *path) if len(path) < levels else (0,) * levels)
        size = packets.band_shape(shape, path)
        tree[path] = _TreeBand(
            path, size, parent if parent and parent.known.size and all(size) else None
        )
    return tree


def _in_steps(band: Plane, job: Job) -> Plane:
    """Round towards zero. The λ scale moves only the edge of the dead zone."""
    magnitudes = np.abs(band) / job.step
    kept = magnitudes >= job.lambda_scale**_DEAD_ZONE_POWER
    return (np.sign(band) * kept * np.maximum(magnitudes, 1)).astype(np.int32)


def _code_bit_planes(coder: Coder, trees: Sequence[Sequence[_TreeBand]], contexts: bool) -> None:
    coder.label(level=None, lattice="Z1", part="side")
    model = IntegerModel(_MOST_BIT_PLANES)
    depths = [
        model.code_one(coder, 3 * ONE, None if coder.reading else _depth(tree)) for tree in trees
    ]
    dominant = AdaptiveTables(np.repeat(_STARTING_COUNTS, _ROWS_PER_KIND, axis=0), limit=1 << 14)
    subordinate = AdaptiveTables([[96, 64], [256, 256]])
    for bit in reversed(range(max(depths))):
        bands = [
            band for tree, depth in zip(trees, depths, strict=True) if depth > bit for band in tree
        ]
        for band in bands:
            _subordinate_pass(coder, subordinate, band, bit)
        for band in bands:
            _dominant_pass(coder, dominant, band, bit, contexts)


def _depth(tree: Sequence[_TreeBand]) -> int:
    sources = (band.wanted for band in tree if band.wanted is not None)
    return max(int(np.abs(wanted).max(initial=0)) for wanted in sources).bit_length()


def _dominant_pass(
    coder: Coder, tables: AdaptiveTables, band: _TreeBand, bit: int, contexts: bool
) -> None:
    coder.label(level=packets.level_name(band.path), part="dominant")
    band.opened[:] = False
    if band.parent and not band.parent.opened.any():
        return
    for y, x in band.sites():
        rows = band.contexts(y, x) if contexts else band.kind_rows(y, x)
        symbols = coder.adaptive_run(tables, rows, band.symbols(y, x, bit))
        band.opened[y, x] = symbols != ZEROTREE
        band.known[y, x] += ((symbols == POSITIVE) * 1 - (symbols == NEGATIVE)) << bit


def _subordinate_pass(coder: Coder, tables: AdaptiveTables, band: _TreeBand, bit: int) -> None:
    coder.label(level=packets.level_name(band.path), part="subordinate")
    known = band.known[found := band.known != 0]
    wanted = None if band.wanted is None else np.abs(band.wanted[found]) >> bit & 1
    refined_before = np.minimum(np.abs(known) >> bit + 2, 1)
    band.known[found] += np.sign(known) * (
        coder.adaptive_run(tables, refined_before, wanted) << bit
    )


SCHEME = Zerotree
