"""A plain decoder of subband3d, written from docs/format/subband3d.md.

It takes from the package only what other pages define: the codes, the low band, the filter bank,
and tslvq's relatives and passes.
"""

import math
from itertools import product

import numpy as np
import pytest

from lvqcodec.entropy import IntegerModel, Reader, Tables, Writer
from lvqcodec.presets import PRESETS
from lvqcodec.schemes import open_scheme
from lvqcodec.schemes.parts.base import UNIT, Job
from lvqcodec.schemes.parts.subbands.lowband import code_low_band
from lvqcodec.schemes.parts.trained.band import ActivityContext, Subband
from lvqcodec.transform.filterbank import merge, merge_columns
from lvqcodec.transform.qmf import QMF_9
from tests.video.helpers import texture

WAYS = "across", "down", "both"
ONE_ROW = np.zeros(1, np.intp)
FACES = {1: 8, 2: 3, 3: 2}
BLOCKS = {(1, "across"): (3, 1), (2, "across"): (2, 1), (1, "down"): (1, 2), (2, "down"): (1, 2)}


def shape_of(plane, level, way):
    above = -(-np.array(plane) // 2 ** (level - 1))
    return tuple(np.add(above, [way in ("low", "across"), way in ("low", "down")]) // 2)


def band_shapes(planes, frames, paper):
    shapes, pyramid = {}, [(4 - paper, "low"), *product(range(4 - paper, 0, -1), WAYS)]
    for p, f, (level, way) in product(range(len(planes)), range(frames), pyramid):
        height, width = shape_of(planes[p], level, way)
        if paper and level == 1 and (way == "both" or f >= 2):
            continue
        if paper and level == 1:
            height, width = (
                (-(-height // 2), width) if way == "across" else (height, -(-width // 2))
            )
        if height * width:
            shapes[p, f, level, way] = height, width
    return shapes


def read_log_scale(reader, names, frames):
    model, log_scale = IntegerModel(31), {}
    for frequency in range(frames):
        own = [name for name in names if name[1] == frequency]
        before = np.array([log_scale.get((p, f - 1, *rest), 0) for p, f, *rest in own], int)
        expected = np.where(frequency < 2, 320, np.where(before, 64, 8))
        values = (before + model.code_signed(reader, expected, None)).clip(0, 31)
        log_scale |= zip(own, values.tolist(), strict=True)
    return log_scale


class Book:
    def __init__(self, reader, n):
        self.face, used, model = FACES[n], reader.number(15, None), IntegerModel(2**16)
        words, roots = list(product(range(self.face + 1), repeat=n)), {}

        def expectation(c, word):
            if not any(word):
                return 1026
            lower = [(*word[:i], v - 1, *word[i + 1 :]) for i, v in enumerate(word) if v]
            least = min(roots[c, other] for other in lower)
            return 2 + (32 * least >> (max(11 - c, 0) // 2 if sum(word) == 1 else 0))

        for norm in range(n * self.face + 1):
            asked = [(c, word) for c in range(used) for word in words if sum(word) == norm]
            values = model.code(reader, np.array([expectation(*a) for a in asked], int), None)
            roots |= zip(asked, values.tolist(), strict=True)
        roots = np.array([[roots.get((c, word), 0) for word in words] for c in range(14)])
        self.words, self.tables = np.array(words), Tables(32 * roots**2 + 1)
        moved = (self.words % self.face > 0) & (roots.sum(0) >= 6)[:, None]
        self.offsets = np.zeros_like(self.words)
        self.offsets[moved] = IntegerModel(7).code_signed(reader, np.full(moved.sum(), 64), None)

    def read_pass(self, reader, e):
        """Return the magnitudes, and the values in sixteenths."""
        numbers = reader.symbols(self.tables, np.minimum(e, 13), None)
        sizes = self.words[numbers]
        far = sizes == self.face
        lengths = [
            reader.symbols(rest_table(int(e[i])), ONE_ROW, None)[0] for i in far.nonzero()[0]
        ]
        powers = 1 << np.array(lengths, int)
        sizes[far] += powers - 1 + reader.uniform(powers, None)
        values = 16 * sizes + self.offsets[numbers]
        values[sizes > 0] *= np.array(
            [1 - 2 * reader.number(2, None) for _ in sizes[sizes > 0]], int
        )
        return sizes, values


def rest_table(e):
    m, ks = 256 + 3 * 2**e // 4, [512 * (2**j - 1) for j in range(28)]
    return Tables(-np.diff([3 * m * m * 2**30 // (3 * m * m + k * (k + 2 * m)) for k in ks] + [0]))


def read_band(reader, book, name, shape, block, log_scale, known):
    """Return the magnitudes and the values. `known` is None under contexts=off."""
    (p, f, level, way), n, usual = name, math.prod(block), 2 ** (log_scale - 1)
    grid, passes, around = tuple(-(-np.array(shape) // block)), [(np.s_[:, :], None)], None
    if known is not None:
        siblings = [(p, f, level, other) for other in WAYS[: WAYS.index(way) if way in WAYS else 0]]
        siblings += [(p, lower, level, way) for lower in (f - 1, f - 2) if lower > 0]
        parent, luma = known.get((p, f, level + 1, way)), known.get((0, f, level, way))
        band = Subband(
            level, way, shape, None, parent, [known[s] for s in siblings if s in known], luma
        )
        if n > 1 or math.prod(shape) > 400 or (p == 0 and f < 2):
            passes = (around := ActivityContext(band, n, 64)).passes()
        elif band.related is not None:
            passes = [(np.s_[:, :], (band.related.ravel() + usual) // 2)]
    sizes, values = both = np.zeros((2, *grid, n), int)
    for sites, activity in passes:
        e = np.full(sizes[sites].size // n, log_scale)
        if activity is not None:
            e = np.where(activity < 0, e, np.frexp(activity + usual // 4)[1].clip(max=31))
        sizes[sites], values[sites] = np.reshape(
            book.read_pass(reader, e), (2, *sizes[sites].shape)
        )
        sizes[sites] = np.minimum(512 * sizes[sites], 2**27)
        if around:
            around.record(sites, sizes[sites])
    whole = both.reshape(2, *grid, *block).swapaxes(2, 3).reshape(2, grid[0] * block[0], -1)
    return whole[:, : shape[0], : shape[1]]


def merged(bands, plane, p, f, levels):
    def full(level, way):
        shape = shape_of(plane, level, way)
        band = bands.get((p, f, level, way), np.zeros(shape)).astype(np.int32)
        if band.shape[0] < shape[0]:
            return merge_columns(band, np.zeros_like(band[: shape[0] // 2]), QMF_9)
        if band.shape[1] < shape[1]:
            return merge_columns(band.T, np.zeros_like(band.T[: shape[1] // 2]), QMF_9).T
        return band

    low = full(levels, "low")
    for level in range(levels, 0, -1):
        low = merge(low, tuple(full(level, way) for way in WAYS), QMF_9)
    return low


def plain_decode(reader, planes, frames, step, settings):
    paper = settings.get("bands") == "paper"
    shapes, levels = band_shapes(planes, frames, paper), 4 - paper
    lowest = [(p, 0, levels, "low") for p in range(len(planes))]
    bands = {name: code_low_band(reader, shapes.pop(name), step, None) for name in lowest}
    log_scale, blocks = (
        read_log_scale(reader, shapes, frames),
        {} if "vectors" in settings else BLOCKS,
    )
    kept = {name: blocks.get(name[2:], (1, 1)) for name in shapes if log_scale[name]}
    books, known = {n: Book(reader, n) for n in sorted({*map(math.prod, kept.values())})}, {}
    for name, block in kept.items():
        book, context = books[math.prod(block)], None if "contexts" in settings else known
        known[name], values = read_band(
            reader, book, name, shapes[name], block, log_scale[name], context
        )
        bands[name] = values * step >> 4
    k, t = np.indices((frames, frames))
    w = np.rint(2**22 * np.sqrt((1 + (k > 0)) / frames) * np.cos(np.pi * k * (t + 0.5) / frames))
    spectra = (
        [merged(bands, plane, p, f, levels) for f in range(frames)]
        for p, plane in enumerate(planes)
    )
    return [np.einsum("kt,kyx->tyx", w.astype(int), each) + 2**21 >> 22 for each in spectra]


@pytest.mark.parametrize(
    ("planes", "frames", "step", "settings"),
    [
        ([(45, 50), (23, 25)], 4, 9, {}),
        ([(21, 27)], 8, 1, {"bands": "paper"}),
        ([(46, 44), (3, 1)], 3, 20, {"vectors": "off"}),
        ([(17, 30)], 1, 5, {"contexts": "off"}),
    ],
    ids=str,
)
def test_a_decoder_written_from_the_docs_gives_the_same_planes(planes, frames, step, settings):
    volumes = [
        np.int32([(texture(*shape, t // 2, blur=0.8) - 0.5) * 255 * UNIT for t in range(frames)])
        for shape in planes
    ]
    scheme, writer = open_scheme("subband3d", settings), Writer()
    coded = scheme.code_volumes(
        writer, Job(planes, step * UNIT, preset=PRESETS[1]), frames, volumes
    )
    plain = plain_decode(Reader(writer.finish()), planes, frames, step * UNIT, settings)
    assert all(np.array_equal(*pair) for pair in zip(coded, plain, strict=True))
