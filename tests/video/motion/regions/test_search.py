from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path as Polygon
from scipy.ndimage import map_coordinates

from lvqcodec.coding.rate import Rate
from lvqcodec.entropy import Counter, Reader, Writer
from lvqcodec.errors import StreamError
from lvqcodec.picture import ClipFormat
from lvqcodec.presets import PRESETS
from lvqcodec.schemes import open_scheme
from lvqcodec.video.motion.base import FINE_BITS, LEVEL, Reference, ReferenceSet, SearchTarget
from lvqcodec.video.motion.regions import RegionMotion
from lvqcodec.video.motion.regions.compensation import filled
from lvqcodec.video.motion.regions.field import AFFINE_BITS
from lvqcodec.video.motion.regions.polygons import border_of, cut_down
from lvqcodec.video.motion.regions.syntax import Prices
from tests.video.helpers import decode, encode, pan, psnr, same, texture

SHAPE = 112, 144
PLACES = np.indices(SHAPE) + 0.5
MODEL = RegionMotion([SHAPE, (56, 72)], [(1, 1), (2, 2)])


def about(centre, shift, slopes):
    """Give the (2, 3) displacement that has this shift at the centre."""
    return np.column_stack([np.subtract(shift, np.dot(slopes, centre)), slopes])


def displacement(affine):
    return np.einsum("ij,jyx->iyx", affine, [np.ones(SHAPE), *PLACES])


DISC = np.hypot(PLACES[0] - 40, PLACES[1] - 40) < 26
SLAB = (abs(PLACES[0] - 72) < 24) & (abs(PLACES[1] - 104) < 22)
TRUTH = [
    (~DISC & ~SLAB, about((56, 72), (0.25, -1), [[0, 0], [0, 0]])),
    (DISC, about((40, 40), (2, 3.5), [[0, 0.05], [-0.05, 0]])),
    (SLAB, about((72, 104), (-3, -2.25), [[0.04, 0], [0.02, 0.04]])),
]


@pytest.fixture(scope="module")
def objects():
    """A turning disc and a growing slab over a pan: the scene, and the frame to predict."""
    before = (texture(*SHAPE, blur=1.6) - 0.5) * 255 * LEVEL
    moved = sum(mask * displacement(affine) for mask, affine in TRUTH)
    frame = map_coordinates(before, PLACES - 0.5 + moved, order=5, mode="nearest")
    chroma = before.reshape(56, 2, 72, 2).mean(axis=(1, 3))
    planes = [before.astype(np.int16), chroma.astype(np.int16)]
    return ReferenceSet(1, [Reference(0, planes)]), frame.astype(np.int16)


def estimate(refs, frame, step):
    return MODEL.estimate(MODEL.statistics(), refs, SearchTarget(frame, step * LEVEL, PRESETS[5]))


@pytest.fixture(scope="module")
def found(objects):
    return estimate(*objects, step=24)


def error_of(field, refs, frame, plane=0):
    return np.mean((MODEL.compensate(refs, field, plane)[0] / (1 << FINE_BITS) - frame) ** 2)


def test_two_objects_are_found_with_their_shapes_and_their_affine_motion(found):
    assert len(found.regions) == len(TRUTH)
    labels = np.zeros(SHAPE, int)
    for number, region in enumerate(found.regions):
        labels[filled(region.outline * found.grid.cell, SHAPE)] = number
    for mask, affine in TRUTH:
        number = np.bincount(labels[mask]).argmax()
        ours = labels == number
        assert (ours & mask).sum() > 0.85 * (ours | mask).sum()
        (path,) = found.regions[number].paths
        miss = path.affine / (1 << AFFINE_BITS) - affine
        assert np.abs(miss[:, 1:]).max() < 0.008
        assert np.hypot(*displacement(miss))[mask].mean() < 0.12


def test_regions_predict_far_better_than_one_global_motion(objects, found):
    singles = [replace(found, regions=[region]) for region in found.regions]
    assert error_of(found, *objects) < min(error_of(single, *objects) for single in singles) / 6


def test_chroma_follows_the_motion_of_luma(objects, found):
    refs, frame = objects
    chroma = frame.reshape(56, 2, 72, 2).mean(axis=(1, 3))
    assert error_of(found, refs, chroma, plane=1) < error_of(found, refs, frame)


def test_regions_go_when_bits_are_too_dear(objects):
    assert len(estimate(*objects, step=3000).regions) == 1


def test_the_reader_gets_the_field_that_the_search_priced(objects, found):
    refs, writer, counter = objects[0], Writer(), Counter()
    for coder in writer, counter:
        MODEL.code(coder, MODEL.statistics(), refs, found)
    read = MODEL.code(Reader(writer.finish()), MODEL.statistics(), refs, None)
    for ours, theirs in zip(found.regions, read.regions, strict=True):
        assert np.array_equal(ours.outline, theirs.outline)
        assert np.array_equal(ours.paths[0].affine, theirs.paths[0].affine)
    prices = Prices(MODEL.statistics(), refs, found.grid)
    priced = sum(prices.outline(region.outline) for region in found.regions[1:])
    assert priced == pytest.approx(counter.ledger.facets["motion"]["borders"], abs=3)


def test_a_patch_has_the_vector_at_its_centre(found):
    vectors = sorted(patch.vector for patch in found.patches())
    assert np.allclose(vectors, [(-3, -2.25), (0.25, -1), (2, 3.5)], atol=0.25)


@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12)), min_size=3, max_size=8))
def test_filling_agrees_with_matplotlib(vertices):
    centres = np.add(list(np.ndindex(12, 12)), [0.5, 0.5 - 1e-6])  # a tie goes to the left
    expected = Polygon(vertices).contains_points(centres).reshape(12, 12)
    assert np.array_equal(filled(np.array(vertices), (12, 12)), expected)


def test_a_patch_s_border_encloses_exactly_its_cells():
    mask = DISC[::4, ::4] | (abs(PLACES[0] - 40) < 4)[::4, ::4]
    assert np.array_equal(filled(border_of(mask), mask.shape), mask)


@pytest.mark.parametrize(("worth", "vertices"), [(1, 4), (100, 8)])
def test_a_vertex_stays_only_if_it_saves_more_than_it_costs(worth, vertices):
    mask = np.zeros((30, 30), bool)
    mask[2:28, 2:28] = True
    mask[2:4, 12:16] = False
    savings = np.where(mask, worth, -worth)
    assert (
        len(cut_down(border_of(mask), savings, lambda moves: np.full(len(moves), 10))) == vertices
    )


@pytest.mark.parametrize(
    "clip",
    [
        ClipFormat(1, 1),
        ClipFormat(37, 5, chroma="411"),
        ClipFormat(9, 270, chroma="422", depth=10),
        ClipFormat(24, 24, chroma="444alpha"),
    ],
    ids=str,
)
def test_any_format_comes_back_exactly_when_lossless(clip):
    frames = pan(clip, 4, speed=(1, 1), noise=1)
    assert same(decode(encode(frames, clip, Rate(lossless=True), motion="regions").data), frames)


@pytest.mark.parametrize(
    ("name", "low_delay"),
    [
        ("lvq", False),
        *((name, True) for name in ("tslvq", "eclvq", "zerotree", "leaders", "pyramid", "address")),
    ],
)
def test_every_2d_scheme_decodes_what_the_encoder_saw(name, low_delay):
    clip, scheme = ClipFormat(64, 32, chroma="mono"), open_scheme(name)
    halves = (pan(ClipFormat(32, 32, chroma="mono"), 3, speed) for speed in ((2, 0), (0, 2)))
    frames = [(np.hstack([left[0], right[0]]),) for left, right in zip(*halves, strict=True)]
    coded = encode(frames, clip, scheme=scheme, motion="regions", low_delay=low_delay)
    assert same(decode(coded.data, scheme), coded.recon)
    assert coded.summary.frames[1].prediction_gain > psnr(frames[:1], frames[1:2]) + 4


@given(st.binary(max_size=300))
def test_any_bytes_give_a_prediction_or_a_clear_error(data):
    planes = [np.full((9, 21), 77, np.int16), np.full((5, 11), -5, np.int16)]
    model = RegionMotion([plane.shape for plane in planes], [(1, 1), (2, 2)])
    refs = ReferenceSet(9, [Reference(time, planes) for time in (8, 7, 4, 0)])
    try:
        field = model.code(Reader(data), model.statistics(), refs, None)
    except StreamError:
        return
    for number, plane in enumerate(planes):
        prediction, difference = model.compensate(refs, field, number)
        assert np.array_equal(prediction, plane.astype(int) << FINE_BITS)
        assert not difference.any()
