"""A plain decoder of motion by regions, written from docs/format/regions.md."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import correlate

from lvqcodec.entropy import AdaptiveTables, Reader
from lvqcodec.errors import StreamError
from lvqcodec.video.motion.base import Reference, ReferenceSet
from lvqcodec.video.motion.blocks._field import FILTERS
from lvqcodec.video.motion.regions import RegionMotion
from lvqcodec.video.motion.regions.compensation import bordered, warped

PAGE = Path(__file__).parents[4] / "docs" / "format" / "regions.md"


def documented_tables():
    tables = {}
    for name, size, entries in re.findall(
        r"^\|(?: `(\w+)`)? \|(?: (\d+))? \|.*\| ([\d ]+) \|$", PAGE.read_text(), re.MULTILINE
    ):
        if name:
            rows, width = tables.setdefault(name, []), int(size)
        row = np.array(entries.split(), int)
        rows.append(4 * np.pad(row, (0, width - len(row))) + 1)
    return {name: AdaptiveTables(rows, 16, 4096) for name, rows in tables.items()}


def carried(motion, old, new):
    return (motion * new // old).clip(-(2**38), 2**38)


def read_regions(reader, tables, family, distances, guide, grid, cell):
    """Return each region's vertices and its warps, as (reference, matrix)."""

    def batch(name, rows):
        return reader.adaptive(tables[name], np.array(rows, np.intp), None).tolist()

    def numbers(name, rows):
        for size in [1 << c for c in batch(name, rows)]:
            digit = reader.number(size, None)
            yield digit - (size - 1) * (digit < size // 2)

    (count,) = batch("polygons", [family])
    sides = [symbol + 2 for symbol in batch("vertices", [0] * count)]
    firsts = [[reader.number(n + 1, None) for n in grid] for _ in sides]
    moves = numbers("side", [0] * 2 * sum(sides))
    outlines = [np.array([[0, 0], grid])] + [
        np.cumsum([first, *([next(moves), next(moves)] for _ in range(n))], 0).clip(0, grid)
        for first, n in zip(firsts, sides, strict=True)
    ]
    pairs = zip(*(batch(name, [family] * (count + 1)) for name in ("first", "second")), strict=True)
    warps = [(r, k, to) for r, pair in enumerate(pairs) for k, to in enumerate(pair) if to != 4]
    forms = batch("form", [2 if k else min(r, 1) for r, k, _ in warps])
    rows = [[] if f < 2 else [f - 2] if f < 6 else [f - 6, f - 2, f - 2] for f in forms]
    terms = iter(list(numbers("term", [row for own in rows for row in 2 * own])))
    regions = [(outline, []) for outline in outlines]
    for (r, k, to), form, own in zip(warps, forms, rows, strict=True):
        if r or k:
            source, motion = regions[r if k else 0][1][0]
            guide = motion, distances[source]
        motion = carried(*guide, distances[to]) * (form > 0)
        least, most = outlines[r].min(0), outlines[r].max(0)
        centre, reach = (least + most) * cell // 2, np.maximum(most - least, 1) * cell // 2
        for row in motion if own else ():
            (s, *slopes), p = [next(terms) for _ in own], own[0] + 1
            slopes = (np.array(slopes or [0, 0]) << 25 - p) // reach
            row += [(s << 24 - p) - slopes @ centre, *slopes]
        regions[r][1].append((to, motion))
    return regions


def plain_warp(plane, motion):
    def filtered(samples, phases):
        centre = samples[..., 3]
        return centre + ((samples - centre[..., None]) * FILTERS[phases] + 128 >> 8).sum(-1)

    y, x = np.indices(plane.shape)
    places = np.stack([0 * y + 1, y // 4 * 4 + 2, x // 4 * 4 + 2], -1)
    down, across = np.moveaxis(places @ motion.T + 2**19 >> 20, -1, 0)
    rows, columns = (
        ((at + (by >> 4))[..., None] + np.arange(-3, 5)).clip(0, size - 1)
        for at, by, size in zip((y, x), (down, across), plane.shape, strict=True)
    )
    windows = plane.astype(int)[rows[..., None, :], columns[..., None]]
    return filtered(filtered(windows, down[..., None] & 15), across & 15)


def inside(vertices, shape):
    (y, x), result = np.indices(shape), np.zeros(shape, int)
    for (y0, x0), (y1, x1) in zip(vertices, np.roll(vertices, -1, 0), strict=True):
        if y0 != y1:
            border = x0 + ((x1 - x0) * (2 * (y - y0) + 1) + y1 - y0) // (2 * (y1 - y0))
            result ^= (min(y0, y1) <= y) & (y < max(y0, y1)) & (x >= border)
    return result


def plain_compensation(regions, planes, distances, f, cell):
    window, result = np.ones(2 * (4 // f) + 1, int), None
    for vertices, warps in regions:
        to, motion = warps[0]
        other = int(to == 0)
        if len(distances) > 1:
            second = other, carried(motion, distances[to], distances[other])
        else:
            second = to, 3 * motion >> 2
        a, b = (plain_warp(planes[n], m * [1, *f] // f[:, None]) for n, m in [*warps, second][:2])
        own = np.array([a + (b if len(warps) > 1 else a), a - b]) << 12
        if result is None:
            result = own
        else:
            cover = correlate(inside(vertices * cell // f, a.shape), window, mode="nearest")
            result += (own - result) // window.size * cover
    return result


@given(
    st.integers(0, 999), st.sampled_from([0.3, 4, 40, 1e4]), st.integers(1, 9), st.integers(1, 9)
)
def test_the_warping_kernel_agrees_with_a_plain_twin(seed, size, height, width):
    rng = np.random.default_rng(seed)
    plane = rng.integers(-8192, 8192, (height, width)).astype(np.int16)
    motion = (rng.normal(0, size, (2, 3)) * [1, 0.1, 0.1] * 2**24).astype(np.int64)
    (ours,) = warped(bordered(plane), motion, np.zeros((1, 2), np.int64), plane.shape)
    assert np.array_equal(ours, plain_warp(plane, motion))


@pytest.mark.parametrize(
    ("luma", "factors", "cell", "distances"),
    [
        ((22, 30), (2, 2), 4, [-1]),
        ((19, 27), (1, 4), 4, [-2, 1, -3, 5]),
        ((5, 260), (1, 2), 8, [-1, -2, -7]),
    ],
)
def test_a_decoder_written_from_the_docs_predicts_the_same(luma, factors, cell, distances):
    """Noise as the stream reaches every form, and polygons that cross themselves."""
    rng, family = np.random.default_rng(0), int(max(distances) > 0)
    shapes = [luma, tuple(-(-np.array(luma) // factors))]
    model, grid = RegionMotion(shapes, [(1, 1), factors]), [-(-n // cell) for n in luma]
    frames = [[rng.integers(-8192, 8192, s, np.int16) for s in shapes] for _ in distances]
    field, guide, polygons = None, (np.zeros((2, 3), int), 1), 0
    while polygons < 12:
        data = rng.bytes(2000)
        references = [
            Reference(*each, motion=field) for each in zip(distances, frames, strict=True)
        ]
        refs = ReferenceSet(0, references, family)
        try:
            field = model.code(Reader(data), model.statistics(), refs, None)
        except StreamError:
            continue
        regions = read_regions(
            Reader(data), documented_tables(), family, distances, guide, grid, cell
        )
        for number, f in enumerate(np.array(model.factors)):
            planes = [frame[number] for frame in frames]
            plain = plain_compensation(regions, planes, distances, f, cell)
            assert np.array_equal(model.compensate(refs, field, number), plain)
        to, motion = regions[0][1][0]
        guide, polygons = (motion, distances[to]), polygons + len(regions) - 1
