"""Block motion, written from docs/format/blocks.md. A motion is a tuple of (reference, y, x)."""

from dataclasses import dataclass

import numpy as np

from tests.format.plain_entropy import AdaptiveTables

HALF_OF_THE_TAPS = [
    [0, 0, 0, 256, 0, 0, 0, 0],
    [-1, 5, -13, 253, 15, -5, 2, 0],
    [-3, 8, -24, 250, 33, -11, 4, -1],
    [-3, 11, -32, 240, 52, -17, 6, -1],
    [-4, 14, -38, 229, 72, -23, 8, -2],
    [-4, 15, -42, 214, 93, -28, 10, -2],
    [-4, 15, -44, 199, 115, -34, 12, -3],
    [-4, 15, -43, 179, 137, -38, 13, -3],
    [-4, 15, -41, 158, 158, -41, 15, -4],
]
RISES = {1: [4, 8, 14, 24, 40, 50, 56, 60], 2: [6, 19, 45, 58], 4: [12, 52]}
TEMPORAL, MERGE, DELTA, UNI, BI = range(5)


@dataclass
class Field:
    cells: dict
    leaves: dict
    """By cell: its leaf, or in these syntaxes that leaf's size."""
    distances: list
    overlapped: bool = True
    bi_weight: int = 0
    warp: object = None
    """What displaces a plane by a vector with slopes."""


def lone(decoder, tables, row=0):
    return int(tables.batch(decoder, [row])[0])


def within_class(decoder, bits):
    digit = decoder.digit(2**bits) if bits else 0
    return digit - (2**bits - 1) if 2 * digit < 2**bits else digit


def signed_list(decoder, tables, rows):
    return [within_class(decoder, int(bits)) for bits in tables.batch(decoder, rows)]


def rounded(a, b):
    return (2 * abs(a) + abs(b)) // (2 * abs(b)) * (1 if a * b > 0 else -1)


def vector(reference, *numbers):
    """Slopes may follow the two components."""
    limits = 8191, 8191, *[24576] * 4
    return reference, *(max(-most, min(n, most)) for n, most in zip(numbers, limits, strict=False))


def scaled(v, reference, a, b):
    return vector(reference, *(rounded(each * b, a) for each in v[1:]))


def plus(v, change):
    return vector(v[0], v[1] + change[1], v[2] + change[2])


def basic_counts():
    """In the shapes of the trained arrays."""
    splits = [[[24, 12], [4, 32]], [[24, 12], [6, 32]], [[24, 12], [10, 28]]]
    b_splits = [[[28, 8], [8, 28]], [[40, 2], [10, 26]], [[36, 5], [18, 20]]]
    kinds = [[24, 8, 4, 2, 2], [24, 16, 6, 4, 6], [14, 28, 22, 5, 7], [4, 56, 48, 12, 8]]
    b_kinds = [[40, 6, 2, 2, 2], [36, 12, 6, 4, 10], [14, 36, 14, 9, 8], [4, 64, 26, 28, 8]]
    picks = [[1] * 5, [60, 46, 8, 9, 3], [60, 42, 10, 8, 2], [48, 40, 14, 3, 1], [48, 30, 10, 7, 2]]
    references = [[1] * 4, [16, 18, 8, 3], [40, 2, 1, 1], [4, 26, 8, 4]]
    b_references = [[1] * 4, [26, 22, 2, 1], [48, 2, 1, 1], [1, 44, 3, 1]]
    small = [22, 28, 18, 6, 2, 1] + [0] * 9
    spread, large = [26, 13, 9, 7, 5, 4, 2, 1] + [0] * 7, [14, 10, 11, 14, 9, 4, 2, 1] + [0] * 7
    counts = {
        "split": [
            row for family in [splits] + [b_splits] * 3 for size in family for row in size * 3
        ],
        "kind": np.repeat(kinds + b_kinds * 3, 6, axis=0),
        "pick": picks,
        "reference": references + b_references * 3,
        "y": [small, spread, spread, spread] * 4,
        "x": [small, small, spread, large] * 16,
    }
    return {name: np.maximum(6 * np.array(rows), 1) for name, rows in counts.items()}


class MotionReader:
    def __init__(self, luma, trained):
        """`trained` is None in the basic syntax."""
        self.grid, self.extended = tuple(-(-side // 8) for side in luma), trained is not None
        counts = trained if self.extended else basic_counts()
        self.tables = {name: AdaptiveTables(rows, 16, 2**12) for name, rows in counts.items()}
        self.flags = [AdaptiveTables([row] * 4, 4, 2**7) for row in ([1, 63], [12, 4], [8, 8])]
        self.weights = AdaptiveTables([1, 1, 1, 1, 2, 6, 12, 12, 6, 2, 1, 1, 1, 1], 4, 2**8)
        terms = [[8, 10, 10, 6, 3, 2] + [1] * 5] * 2 + [[24, 8, 5, 3, 2] + [1] * 6]
        self.terms = AdaptiveTables(terms, 4, 2**9)

    def read(self, decoder, time, layer, references):
        distances = [reference.time - time for reference in references]
        family, field = min(-distances[0], 3) if layer else 0, Field({}, {}, distances)
        terms = [0] * 6
        if self.extended:
            field.overlapped = lone(decoder, self.flags[0], family)
            if len(references) > 1 and lone(decoder, self.flags[1], family):
                field.bi_weight = [*range(-7, 0), *range(1, 8)][lone(decoder, self.weights)]
            if lone(decoder, self.flags[2], family):
                terms = signed_list(decoder, self.terms, [0, 0, 1, 1, 2, 2])
        self.is_global = any(terms)
        parent = references[int(layer > 0 and references[1].layer >= references[0].layer)]
        temporal = {
            place: self.moved(place, self.temporal(place, parent, time, layer, distances), terms)
            for place in np.ndindex(self.grid)
        }
        self.read_leaves(decoder, family, parent.motion, field, temporal, layer)
        return field

    def read_leaves(self, decoder, family, parent, field, temporal, layer):
        leaves = self.read_lines(decoder, family, parent, field.leaves)
        for place in sorted(leaves, key=coding_order):
            self.derive(field, place, leaves[place], temporal, self.still(layer))

    def still(self, layer):
        return ((0, 0, 0), (1, 0, 0))[: 1 + (layer > 0)]

    def travel(self, v, place):
        return v

    def carried(self, v, reference, gap, own, wanted):
        return scaled(v, reference, own, wanted)

    def temporal(self, place, parent, time, layer, distances):
        if parent.motion is None:
            return self.still(layer)
        gap, theirs = time - parent.time, parent.motion.distances

        def facing(motion):
            agree = [(theirs[v[0]] > 0) == (gap > 0) for v in motion]
            return motion[int(agree == [False, True])]

        v = facing(parent.motion.cells[place])
        moves = scaled(self.travel(v, place), 0, 32 * theirs[v[0]], gap)[1:]
        origin = parent.motion.cells[
            tuple(np.clip(np.subtract(place, moves), 0, np.subtract(self.grid, 1)))
        ]
        v, count = facing(origin), 1 + (len(distances) > 1 and (layer > 0 or len(origin) > 1))
        return tuple(self.carried(v, n, gap, theirs[v[0]], distances[n]) for n in range(count))

    def moved(self, place, motion, terms):
        (a, b, c, d, e, f), side = terms, max(self.grid)
        y, x = (2 * at + 1 - length for at, length in zip(place, self.grid, strict=True))
        sums = a * side + (c + e) * y + (d + f) * x, b * side + (c - e) * x + (f - d) * y
        return tuple(plus(v, (0, *((2 * s + side) // (2 * side) for s in sums))) for v in motion)

    def line(self, decoder, name, rows):
        """Yield symbols under rows that, in the extended syntax, may depend on the ones before."""
        if self.extended:
            return (lone(decoder, self.tables[name], row) for row in rows)
        return iter(self.tables[name].batch(decoder, list(rows)).tolist())

    def cells_of(self, place, size):
        ends = (min(at + size, length) for at, length in zip(place, self.grid, strict=True))
        return [(place[0] + y, place[1] + x) for y, x in np.ndindex(*np.subtract([*ends], place))]

    def read_lines(self, decoder, family, parent, sizes):
        sizes.update(dict.fromkeys(np.ndindex(self.grid), 8))

        def neighbours(values, y, x):
            return [values[at] for at in ((y, x - 1), (y - 1, x)) if min(at) >= 0]

        def corners():
            return [(y, x) for (y, x), size in sizes.items() if y % size == x % size == 0]

        for level, size in enumerate((8, 4, 2)):
            blocks = [place for place in corners() if sizes[place] == size]
            rows = (
                6 * (3 * family + level)
                + 2 * self.extended * sum(each < size for each in neighbours(sizes, *place))
                + (parent is not None and parent.leaves[place] < size)
                for place in blocks
            )
            for place, split in zip(blocks, self.line(decoder, "split", rows), strict=True):
                sizes.update(dict.fromkeys(self.cells_of(place, size), size >> split))
        places, kinds = corners(), {}

        def kind_row(place):
            near = [min(kind, 2) for kind in neighbours(kinds, *place)] if self.extended else [0]
            left, above = (near * 2)[:2] if len(near) == 1 else near or (1, 1)
            level = 4 - sizes[place].bit_length()
            return 6 * (4 * family + level) + left + above + (left > 0 and above > 0)

        for place, kind in zip(
            places, self.line(decoder, "kind", map(kind_row, places)), strict=True
        ):
            kinds.update(dict.fromkeys(self.cells_of(place, sizes[place]), kind))
        picking = [place for place in places if kinds[place]]
        picks = dict(zip(picking, self.line(decoder, "pick", map(kinds.get, picking)), strict=True))
        changes = [(place, kinds[place] - DELTA) for place in places if kinds[place] >= DELTA]
        changes += [(place, 3) for place in places if kinds[place] == BI]
        roles = [4 * family + role for _, role in changes]
        references = iter([*self.line(decoder, "reference", [row for row in roles if row % 4])])
        down = [*self.line(decoder, "y", roles)]
        across = [
            *self.line(decoder, "x", [4 * r + min(y, 3) for r, y in zip(roles, down, strict=True)])
        ]
        leaves = {place: [kinds[place], picks.get(place)] for place in places}
        for (place, role), *classes in zip(changes, down, across, strict=True):
            components = [within_class(decoder, bits) for bits in classes]
            leaves[place].append((next(references) if role else 0, *components))
        return leaves

    def derive(self, field, place, leaf, temporal, still):
        (top, left), cells = place, self.cells_of(place, field.leaves[place])
        (kind, pick, *changes), (bottom, right) = leaf, np.add(cells[-1], 1).tolist()
        if kind == TEMPORAL:
            field.cells.update({cell: temporal[cell] for cell in cells})
            return
        offers = [
            *map(field.cells.get, [(bottom - 1, left - 1), (top - 1, right - 1)]),
            temporal[(top + bottom) // 2, (left + right) // 2],
            *map(field.cells.get, [(top - 1, right), (bottom, left - 1), (top - 1, left - 1)]),
        ]
        candidate = [*dict.fromkeys(filter(None, offers)), *[still] * 5][pick]
        motion = motion_of(kind, candidate, changes, field.distances)
        field.cells.update(dict.fromkeys(cells, motion))


def coding_order(place):
    y, x = place
    return y // 8, x // 8, [(y >> bit & 1, x >> bit & 1) for bit in (2, 1, 0)]


def motion_of(kind, candidate, changes, distances):
    def to(v, reference):
        return scaled(v, reference, distances[v[0]], distances[reference])

    def expected(reference, slot):
        alike = [v for v in candidate if v[0] == reference]
        return alike[-slot] if alike else to(candidate[0], reference)

    if kind == MERGE:
        return candidate
    if kind == DELTA:
        return tuple(plus(v, to((candidate[0][0], *changes[0][1:]), v[0])) for v in candidate)
    return tuple(plus(expected(change[0], slot), change) for slot, change in enumerate(changes))


def wrapped(values):
    return (values + 2**15) % 2**16 - 2**15


def displaced(plane, v, rows, columns, factors):
    (down, y), (across, x) = (divmod(4 * c // f, 16) for c, f in zip(v[1:3], factors, strict=True))
    rows = np.clip(np.arange(rows[0] - 3, rows[-1] + 5) + down, 0, plane.shape[0] - 1)
    columns = np.clip(np.arange(columns[0] - 3, columns[-1] + 5) + across, 0, plane.shape[1] - 1)
    samples = plane[np.ix_(rows, columns)]
    for phase in x, y:
        taps = HALF_OF_THE_TAPS[phase] if phase <= 8 else HALF_OF_THE_TAPS[16 - phase][::-1]
        s = np.lib.stride_tricks.sliding_window_view(samples, 8, axis=1)
        samples = wrapped(s[..., 3] + (wrapped(s - s[..., 3:4]) * taps + 128 >> 8).sum(-1)).T
    return samples


def window(length, cell, factor, overlapped):
    """Return the places that a cell reaches along an axis, and its weights there."""
    side, rise = 8 // factor, np.array(RISES[factor])
    rise = rise if overlapped else 64 * (np.arange(side) >= side // 2)
    places = np.arange(max(cell * side - side // 2, 0), min(cell * side + 3 * side // 2, length))

    def edge(at):
        if at == 0 or at >= length:
            return np.full(len(places), 64 * (at == 0))
        return np.r_[0, rise, 64].take(places - at + side // 2 + 1, mode="clip")

    return places, edge(cell * side) - edge((cell + 1) * side)


def compensate(field, planes, factors):
    """Return the sums of the prediction and of the reference difference."""
    sums, distances = np.zeros((2, *planes[0].shape), np.int64), field.distances
    for place, motion in field.cells.items():
        axes = zip(planes[0].shape, place, factors, strict=True)
        (rows, down), (columns, across) = (window(*axis, field.overlapped) for axis in axes)
        first, other = motion[0], int(motion[0][0] == 0)
        if len(motion) > 1:
            second = motion[1]
        elif len(planes) > 1:
            second = scaled(first, other, distances[first[0]], distances[other])
        else:
            second = scaled(first, 0, 4, 3)
        a, b = (
            (field.warp if any(v[3:]) else displaced)(planes[v[0]], v, rows, columns, factors)
            for v in (first, second)
        )
        total = a + b if len(motion) > 1 else 2 * a
        if [v[0] for v in motion] == [0, 1]:
            total = total + (wrapped(a - b) * field.bi_weight + 4 >> 3)
        sums[:, rows[:, None], columns] += np.outer(down, across) * wrapped(
            np.array([total, a - b])
        )
    return sums
