"""The derivation of vectors, against a plain one written from docs/format/blocks.md."""

import numpy as np
import pytest

from lvqcodec.video.motion.blocks._field import derive
from lvqcodec.video.motion.blocks.field import BI, TEMPORAL, BlockField
from tests.format.plain_blocks import motion_of

ROWS, COLUMNS = 11, 19


def random_blocks(rng, top, left, size):
    if top >= ROWS or left >= COLUMNS:
        return
    if size > 1 and rng.random() < 0.75:
        for y, x in np.ndindex(2, 2):
            yield from random_blocks(rng, top + y * size // 2, left + x * size // 2, size // 2)
    else:
        yield top, left, size


def packed(motion):
    return [*motion[0], *(motion[1] if len(motion) > 1 else (-1, 0, 0))]


@pytest.mark.parametrize("distances", [(-1, -2, -5), (-3, 2, -4)], ids=["P", "B"])
def test_the_kernel_agrees_with_the_format(distances):
    rng = np.random.default_rng(0)

    def vectors(count):
        return tuple(map(tuple, rng.integers((0, -3, -3), 3, (count, 3)).tolist()))

    temporal = {place: vectors(rng.integers(1, 3)) for place in np.ndindex(ROWS, COLUMNS)}
    still = ((0, 0, 0), (1, 0, 0))[: 1 + (distances[1] > 0)]
    leaves, known = np.zeros((ROWS, COLUMNS, 9), np.int32), {}
    for row, column in np.ndindex(2, 3):
        for top, left, size in random_blocks(rng, 8 * row, 8 * column, 8):
            kind, pick, changes = *rng.integers(5, size=2), vectors(2)
            leaves[top, left] = size, kind, pick, *changes[0], *changes[1]
            bottom, right = min(top + size, ROWS), min(left + size, COLUMNS)
            offers = [
                *map(known.get, [(bottom - 1, left - 1), (top - 1, right - 1)]),
                temporal[(top + bottom) // 2, (left + right) // 2],
                *map(known.get, [(top - 1, right), (bottom, left - 1), (top - 1, left - 1)]),
            ]
            candidate = [*dict.fromkeys(filter(None, offers)), *[still] * 5][pick]
            for y, x in np.ndindex(bottom - top, right - left):
                place = top + y, left + x
                own = (
                    temporal[place]
                    if kind == TEMPORAL
                    else motion_of(kind, candidate, changes[: 1 + (kind == BI)], distances)
                )
                known[place] = own

    def grid(motions):
        rows = [packed(motions[place]) for place in np.ndindex(ROWS, COLUMNS)]
        return np.array(rows, np.int32).reshape(ROWS, COLUMNS, 6)

    cells = np.zeros((ROWS, COLUMNS, 6), np.int32)
    derive(BlockField(cells, leaves, np.array(distances, np.int32)), grid(temporal))
    assert np.array_equal(cells, grid(known))
