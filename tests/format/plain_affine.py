"""Affine block motion, written from docs/format/affine.md. A vector is a tuple of seven numbers."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from tests.format.plain_blocks import (
    BI,
    DELTA,
    MERGE,
    TEMPORAL,
    UNI,
    MotionReader,
    coding_order,
    rounded,
    scaled,
    vector,
    within_class,
    wrapped,
)

SHIFT, MISSING = 5, 6
MAGNITUDES = [0, 1, 2, 3, 4, 5, 7, 9, 13, 17, 33, 65, 129, 257, 769, 2817, 19201]
CONTEXT_ROWS = [20, 20, 8, 16, 49, 8, 9, 7, 10, 10, 10, 10, 16, 22, 22, 22]
HALF_OF_THE_TAPS = [
    [0, 0, 0, 128, 0, 0, 0, 0],
    [-1, 2, -6, 127, 8, -3, 1, 0],
    [-1, 4, -12, 125, 16, -6, 2, 0],
    [-2, 6, -16, 120, 26, -8, 3, -1],
    [-2, 7, -19, 114, 36, -11, 4, -1],
    [-2, 7, -21, 107, 47, -14, 5, -1],
    [-2, 8, -22, 99, 57, -17, 6, -1],
    [-2, 8, -22, 90, 68, -19, 7, -2],
    [-2, 7, -20, 79, 79, -20, 7, -2],
]
TAPS = np.array(HALF_OF_THE_TAPS + [taps[::-1] for taps in HALF_OF_THE_TAPS[7:0:-1]])
NO_SLOPES = 0, 0, 0, 0


class Change(NamedTuple):
    reference: int = 0
    y: int = 0
    x: int = 0
    mode: int = 0
    terms: tuple = NO_SLOPES


class Leaf(NamedTuple):
    height: int = 0
    width: int = 0
    kind: int = MISSING
    change: Change = Change()


def rises(slopes, r, c):
    return [a * r + b * c + 8192 >> 14 for a, b in (slopes[:2], slopes[2:])]


def at(v, r, c):
    return [own + rise for own, rise in zip(v[1:3], rises(v[3:], r, c), strict=True)]


def slopes_of(zoom, turn, stretch, shear):
    return zoom + stretch, shear + turn, shear - turn, zoom - stretch


def moved(v, y, x):
    return vector(v[0], v[1] + y, v[2] + x, *v[3:])


def tilted(v, added, pivot):
    new = vector(*v[:3], *(a + b for a, b in zip(v[3:], added, strict=True)))
    y, x = rises([a - b for a, b in zip(new[3:], v[3:], strict=True)], *pivot)
    return moved(new, -y, -x)


def changed(v, change, pivot, side, a=1, b=1):
    """The change is scaled from distance a to distance b."""
    if change.mode == 1:
        v = tilted(v, [-slope for slope in v[3:]], pivot)
    elif change.mode == 2:
        v = tilted(v, [rounded(s * 1024 // side * b, a) for s in slopes_of(*change.terms)], pivot)
    return moved(v, *(change[1:3] if a == b else scaled(change[:3], 0, a, b)[1:]))


def motion_of(kind, candidate, changes, distances, place):
    """`place` is the pivot and the longer side."""

    def expected(reference, slot):
        alike, first = [v for v in candidate if v[0] == reference], candidate[0]
        return (
            alike[-slot]
            if alike
            else scaled(first, reference, distances[first[0]], distances[reference])
        )

    if kind == MERGE:
        return candidate
    if kind == SHIFT:
        return tuple(changed(v, changes[0], *place) for v in candidate)
    if kind == DELTA:
        own = distances[candidate[0][0]]
        return tuple(changed(v, changes[0], *place, own, distances[v[0]]) for v in candidate)
    return tuple(changed(expected(c.reference, n), c, *place) for n, c in enumerate(changes))


def gap(one, other, row, column):
    if not one or not other:
        return 9
    if not (alike := [v for v in other if v[0] == one[0][0]]):
        return 8
    (a, b), (c, d) = (at(v, 8 * row, 8 * column) for v in (one[0], alike[0]))
    return min((abs(a - c) + abs(b - d)).bit_length(), 7)


def filtered(near, displacements):
    """`near` has the eight samples along its last axis."""
    taps = TAPS[displacements >> 12 & 15]
    return wrapped(near[..., 3] + (wrapped(near - near[..., 3:4]) * taps + 64 >> 7).sum(-1))


def warped(plane, v, rows, columns, factors):
    (_, y, x, yy, yx, xy, xx), (f, g) = v, factors
    top, left, b = 16384 * y // f, 16384 * x // g, rounded(yx * g, f)
    lean, taps = rounded(rounded(xy * f, g) << 16, 65536 + yy), np.arange(-3, 5)
    down = top + 2048 + yy * rows[:, None] + b * columns
    r = (rows[:, None] + (down >> 16))[..., None] + taps
    c = columns[:, None]
    across = (
        left - rounded(lean * top, 65536) + 2048 + lean * r + (xx - rounded(lean * b, 65536)) * c
    )
    places = ((c + (across >> 16))[..., None] + taps).clip(0, plane.shape[1] - 1)
    return filtered(filtered(plane[r.clip(0, len(plane) - 1)[..., None], places], across), down)


class AffineReader(MotionReader):
    def __init__(self, luma, odds):
        super().__init__(luma, None)
        self.extended, self.shared, self.own = True, 64 * odds["shared"], 64 * odds["own"]
        self.used = Counter()

    def still(self, layer):
        return ((0, 0, 0, *NO_SLOPES), (1, 0, 0, *NO_SLOPES))[: 1 + (layer > 0)]

    def travel(self, v, place):
        return 0, *at(v, 8 * place[0] + 4, 8 * place[1] + 4)

    def carried(self, v, reference, gap, own, wanted):
        a, b, c, e = np.add(scaled(v, 0, own, gap)[3:], (65536, 0, 0, 65536)).tolist()
        pairs = (v[1], v[2]), (v[3], v[5]), (v[4], v[6])
        (y, x), (yy, xy), (yx, xx) = (
            [rounded(each << 20, a * e - b * c) for each in (e * p - b * q, a * q - c * p)]
            for p, q in pairs
        )
        return scaled((0, y, x, yy, yx, xy, xx), reference, 16 * own, wanted)

    def moved(self, place, motion, terms):
        added = [rounded(4096 * slope, max(self.grid)) for slope in slopes_of(*terms[2:])]
        centre = [4 * side for side in self.grid]
        return tuple(moved(tilted(v, added, centre), *terms[:2]) for v in motion)

    def read_leaves(self, decoder, family, parent, field, temporal, layer):
        self.decoder, self.parent, self.field = decoder, parent, field
        self.candidates_in_time, self.layer, field.warp = temporal, layer, warped
        for row, column in np.ndindex(*(-(-side // 8) for side in self.grid)):
            self.read_square(8 * row, 8 * column, 8)

    def read_square(self, top, left, side):
        if top >= self.grid[0] or left >= self.grid[1]:
            return
        self.enter(top, left, side, side)
        partition, half = self.symbol(4, 0, 0) if side > 1 else 0, side // 2
        self.used[f"partition {partition}"] += 1
        if partition == 0:
            self.read_leaf()
        for down, across in np.ndindex(2, 2) if partition == 1 else ():
            self.read_square(top + down * half, left + across * half, half)
        for n in range(2) if partition > 1 else ():
            row, column = (top + n * half, left) if partition == 2 else (top, left + n * half)
            if row < self.grid[0] and column < self.grid[1]:
                self.enter(row, column, *((half, side) if partition == 2 else (side, half)))
                self.read_leaf()

    def enter(self, top, left, height, width):
        bottom, right = min(top + height, self.grid[0]), min(left + width, self.grid[1])
        self.edges, self.shape = (top, left, bottom, right), (height, width)
        cells, centre = self.field.cells, ((top + bottom) // 2, (left + right) // 2)

        def if_before(place):
            return cells.get(place) if coding_order(place) < coding_order((top, left)) else None

        offers = [
            *map(cells.get, [(bottom - 1, left - 1), (top - 1, right - 1)]),
            self.candidates_in_time[centre],
            *map(if_before, [(top - 1, right), (bottom, left - 1)]),
            cells.get((top - 1, left - 1)),
            self.still(self.layer),
        ]
        self.candidates = [*dict.fromkeys(filter(None, offers))][:5]
        values = self.place_contexts() + self.leaf_contexts(centre) + self.gaps(offers, centre)
        forms = [2 * len(m) - 2 + any(m[0][3:]) for m in [*self.candidates, offers[-1]]]
        standings = [3 * offers.index(m) + min(offers.count(m), 3) for m in self.candidates]
        values += [4 * forms[0] + forms[1], *[*standings, 0, 0][:3]]
        self.rows = np.cumsum([0, *CONTEXT_ROWS[:-1]]) + values
        self.sums = self.shared[self.rows].sum(0)

    def place_contexts(self):
        (top, left, _, _), (height, width), side = self.edges, self.shape, max(self.shape)
        level, is_second = 4 - side.bit_length(), bool(top % side or left % side)
        shape = 0 if height == width else (1 if height < width else 3) + is_second
        since = min((-self.field.distances[0]).bit_length(), 4) if self.layer else 0
        cut = (self.grid[0] - top <= height / 2) + 2 * (self.grid[1] - left <= width / 2)
        quarter = 1 + 2 * (top // side % 2) + left // side % 2
        return [5 * level + shape, 5 * level + since, 4 + cut if cut else level and quarter]

    def leaf_contexts(self, centre):
        (top, first, _, _), (height, width) = self.edges, self.shape
        left, above = (
            self.field.leaves.get(p, Leaf()) for p in ((top, first - 1), (top - 1, first))
        )
        earlier = self.parent.leaves[centre] if self.parent else Leaf()
        sides = [a and 2 + np.sign(a - b) for a, b in ((left.height, height), (above.width, width))]
        change = max(abs(leaf.change.y) + abs(leaf.change.x) for leaf in (left, above))
        doublings = (earlier.height * earlier.width).bit_length() - (height * width).bit_length()
        return [
            4 * sides[0] + sides[1],
            7 * left.kind + above.kind,
            min(change.bit_length(), 7),
            min(max(5 + doublings, 1), 8) if self.parent else 0,
            earlier.kind,
        ]

    def gaps(self, offers, centre):
        (top, left, bottom, right), temporal = self.edges, self.candidates_in_time
        low, high = (bottom - 1, left), (top, right - 1)
        diagonals = ((top, left), (bottom - 1, right - 1)), (high, low)
        return [
            gap(offers[0], offers[1], *centre),
            gap(offers[0], temporal[low], *low),
            gap(offers[1], temporal[high], *high),
            max(gap(temporal[a], temporal[b], *centre) for a, b in diagonals),
        ]

    def symbol(self, size, column, row):
        if size == 1:
            return 0
        logits = self.sums[column : column + size] + self.own[row, :size]
        h = np.minimum(logits.max() - logits >> 12, 255)
        counts = np.rint(2 ** (16 - h % 16 / 16)).astype(np.int64) >> h // 16
        frequencies = counts * (2**40 // counts.sum()) >> 16
        frequencies[-1] += 2**24 - frequencies.sum()
        symbol = self.decoder.read(frequencies)
        moves = 2**24 * (np.arange(size) == symbol) - frequencies + 2**14 >> 15
        self.shared[self.rows, column : column + size] += moves
        self.own[row, :size] += moves
        return symbol

    def read_component(self, column, row):
        k = self.symbol(16, column, row)
        digit = self.decoder.digit(2 * (MAGNITUDES[k + 1] - MAGNITUDES[k])) if k else 0
        return (MAGNITUDES[k] + digit // 2) * (-1) ** digit

    def read_change(self, role, candidate):
        reference, terms, bits = 0, [], 0
        if role not in (0, 3):
            theirs = [*(v[0] for v in candidate), -1][role > 3]
            reference = self.symbol(len(self.field.distances), 15, 9 + 5 * role + theirs)
        mode = self.symbol(3 - (self.shape == (1, 1)), 19, 48 + 2 * role + any(candidate[0][3:]))
        for n in range(4) if mode == 2 else ():
            bits = self.symbol(9, 22, 64 + 4 * n + min(bits, 3))
            terms.append(within_class(self.decoder, bits))
        y = self.read_component(32, 80 + 3 * role + mode)
        x = self.read_component(48, 104 + 4 * role + min(abs(y).bit_length(), 3))
        self.used[f"mode {mode}"] += 1
        return Change(reference, y, x, mode, tuple(terms))

    def read_leaf(self):
        (top, left, bottom, right), kind, changes = self.edges, self.symbol(6, 4, 1), []
        self.used[f"kind {kind}"] += 1
        if kind != TEMPORAL:
            candidate = self.candidates[self.symbol(len(self.candidates), 10, 2 + kind)]
            if kind > MERGE:
                changes.append(
                    self.read_change({DELTA: 0, UNI: 1, BI: 2, SHIFT: 3}[kind], candidate)
                )
            if kind == BI:
                size = (abs(changes[0].y) + abs(changes[0].x) + 1 >> 1).bit_length()
                changes.append(self.read_change(4 + min(size, 3), candidate))
            place = (4 * (top + bottom), 4 * (left + right)), max(self.shape)
            motion = motion_of(kind, candidate, changes, self.field.distances, place)
        for y, x in np.ndindex(bottom - top, right - left):
            cell = top + y, left + x
            self.field.leaves[cell] = Leaf(*self.shape, kind, *changes[:1])
            self.field.cells[cell] = self.candidates_in_time[cell] if kind == TEMPORAL else motion
