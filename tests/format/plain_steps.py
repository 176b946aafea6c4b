"""The steps that vary of docs/format/lvq.md. A map is a function that gives a stage's steps."""

import numpy as np

from tests.format.plain_entropy import AdaptiveTables

CHANGES = [1 + (64 >> min(c, 33 - c)) for c in range(33)]


def step_at(q, k):
    return (q * np.array([4096, 4871, 5793, 6889])[k % 4] << k // 4 + 8 >> 20).clip(1, 2**24)


def means_over(offsets, shape, shifts):
    """Give each coefficient its block's offset, or the mean of the blocks that it covers."""

    def blocks(place, axis):
        size, last = 1 << max(-shifts[axis], 0), offsets.shape[axis] - 1
        first = min(place >> max(shifts[axis], 0), last // size) * size
        return slice(first, first + size)

    parts = (offsets[blocks(y, 0), blocks(x, 1)] for y, x in np.ndindex(shape))
    return np.reshape([part.sum() // part.size for part in parts], shape)


def read_offsets(decoder, tables, rows, guesses):
    return (np.array(guesses, int) + tables.batch(decoder, rows) + 16) % 33 - 16


def read_step_map(decoder, shapes, q, kind):
    if not decoder.symbol([[1, 1], [1, 1], [3, 1], [15, 1]][min(kind, 3)]):
        return None
    b, unit, levels = 3 + decoder.number(4), 1 + decoder.number(2), np.zeros((8, len(shapes)), int)
    tables = AdaptiveTables(CHANGES)
    for after in reversed(range(7 * decoder.number(2))):
        levels[after] = read_offsets(decoder, tables, [0] * len(shapes), levels[after + 1])
    height, width = (-(-side >> b) for side in shapes[0])
    rows, tables = [np.zeros(width, int)], AdaptiveTables([CHANGES] * 6)
    for _ in range(height):
        above, row = rows[-1], np.zeros(width, int)
        for parity, beside in enumerate([above, row]):
            padded = np.pad(beside, 1, "reflect")
            padded[0] = beside[0]
            near = [sorted([padded[x], above[x], padded[x + 2]]) for x in range(parity, width, 2)]
            contexts = [3 * parity + min(most - least, 2) for least, _, most in near]
            guesses = [median for _, median, _ in near] if parity else above[::2]
            row[parity::2] = read_offsets(decoder, tables, contexts, guesses)
        rows.append(row)
    offsets = (unit * np.array(rows[1:])).clip(-16, 16)

    def steps_of(plane, after, shape):
        sides = zip(shapes[0], shapes[plane], strict=True)
        shifts = [b - after - 1 - (full > own) - (full > 2 * own) for full, own in sides]
        return step_at(q, means_over(offsets, shape, shifts) + levels[after, plane])

    return steps_of


def read_graded_map(decoder, shape, q):
    tables = AdaptiveTables([[1 + (16 >> abs(a - g)) for g in range(6)] for a in range(6)], gain=2)
    rows = [[2] * -(-shape[1] // 32)]
    for _ in range(-(-shape[0] // 32)):
        rows.append(tables.batch(decoder, rows[-1]))

    def steps_of(plane, after, shape):
        if after >= 5:
            return np.full(shape, q)
        grades = means_over(np.array(rows[1:]), shape, [4 - after] * 2)
        return step_at(q, 2 * grades - 4 + (3, 1, 0, 0, 0)[after])

    return steps_of
