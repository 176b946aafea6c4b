"""Random trees through the kernel's writer, and back through a reader written from the format."""

import io

import numpy as np

from lvqcodec.entropy import Writer
from lvqcodec.video.motion.base import Reference, ReferenceSet
from lvqcodec.video.motion.blocks import BlockMotion
from lvqcodec.video.motion.blocks.field import BlockField, Tools, blank_cells, blank_leaves
from lvqcodec.video.motion.trained import affine_arrays
from tests.format.plain_affine import AffineReader
from tests.format.plain_entropy import RangeDecoder
from tests.format.plain_video import Frame

GRID, LUMA = (11, 19), (85, 150)


def random_blocks(rng, top, left, side):
    half, partition = side // 2, rng.choice(4, p=[0.15, 0.55, 0.15, 0.15]) if side > 1 else 0
    if partition == 0:
        yield top, left, side, side
    for y, x in np.ndindex(2, 2) if partition == 1 else ():
        yield from random_blocks(rng, top + y * half, left + x * half, half)
    for n in range(2) if partition > 1 else ():
        yield (
            (top + n * half, left, half, side)
            if partition == 2
            else (top, left + n * half, side, half)
        )


def random_field(rng, distances):
    """Its changes are mostly small, and now and then as large as can be."""
    leaves = blank_leaves(GRID)

    def change(is_cell):
        most = rng.choice([3, 40, 19200], p=[0.7, 0.25, 0.05])
        mode, terms = rng.integers(3 - is_cell), rng.integers(-most, most, 4).clip(-255, 255)
        return rng.integers(len(distances)), *rng.integers(-most, most, 2), mode, *terms

    for row, column in np.ndindex(2, 3):
        for top, left, height, width in random_blocks(rng, 8 * row, 8 * column, 8):
            changes = *change(height * width == 1), *change(height * width == 1)
            leaves[top : top + height, left : left + width] = (
                height,
                width,
                rng.integers(6),
                0,
                *changes,
            )
    tools = Tools(global_motion=tuple(rng.integers(-30, 30, 6).tolist()))
    return BlockField(blank_cells(GRID), leaves, distances, tools)


def test_the_kernel_derives_the_vectors_that_the_format_gives():
    rng, model, writer = np.random.default_rng(0), BlockMotion([LUMA], [(1, 1)]), Writer()
    statistics, ours = model.statistics(), {0: Reference(0, [])}
    order = (4, 0, [0]), (8, 0, [4, 0]), (5, 1, [4, 8, 0]), (7, 2, [5, 8])
    for time, layer, times in order:
        refs = ReferenceSet(time, [ours[each] for each in times], layer)
        field = model.code(writer, statistics, refs, random_field(rng, refs.distances))
        ours[time] = Reference(time, [], layer, field)

    odds = {name: affine_arrays().arrays[f"odds.{name}"].astype(int) for name in ("shared", "own")}
    decoder, reader = RangeDecoder(io.BytesIO(writer.finish())), AffineReader(LUMA, odds)
    plain = {0: Frame(0, 0, None, [], [])}
    for time, layer, times in order:
        field = reader.read(decoder, time, layer, [plain[each] for each in times])
        plain[time] = Frame(time, layer, field, [], [])
        for place, motion in field.cells.items():
            vectors = np.delete(ours[time].motion.cells[place].reshape(2, 8), 3, axis=1)
            assert [tuple(v) for v in vectors.tolist() if v[0] >= 0] == list(motion)
