import numpy as np
import pytest
from scipy.ndimage import affine_transform, shift

from lvqcodec.entropy import Reader, Writer
from lvqcodec.presets import PRESETS
from lvqcodec.video.motion.base import FINE_BITS, LEVEL, Reference, ReferenceSet, SearchTarget
from lvqcodec.video.motion.blocks import BlockMotion
from lvqcodec.video.motion.blocks.field import (
    ABSENT,
    KIND,
    BlockField,
    blank_leaves,
    temporal_candidates,
    translations,
)
from lvqcodec.video.motion.blocks.fitting import fit_bi_weight
from lvqcodec.video.motion.matching import match, match_exactly, pyramid_of
from tests.video.events import page
from tests.video.helpers import texture

SHAPE = 100, 140
WORLD = (texture(240, 280) - 0.5) * 250 * LEVEL
MODEL = BlockMotion([SHAPE], [(1, 1)])


def view(y, x):
    """What a camera sees that has moved by so many samples."""
    moved = shift(WORLD, (-(y % 1), -(x % 1)), order=5) if y % 1 or x % 1 else WORLD
    return moved[70 + int(y // 1) :, 70 + int(x // 1) :][:100, :140].round().astype(np.int16)


def found(refs, luma, step=8, effort=5):
    return MODEL.estimate(
        MODEL.statistics(), refs, SearchTarget(luma, step * LEVEL, PRESETS[effort])
    )


def two_objects(time):
    frame = view(0, time)
    frame[32:64, 40 + 3 * time : 88 + 3 * time] = WORLD[:32, :48]
    return frame


@pytest.mark.parametrize("vector", [(0, 0), (2, -3), (-1.25, 0.5), (21, -33.75)])
def test_a_pan_is_found_exactly(vector):
    refs, source = ReferenceSet(1, [Reference(0, [view(0, 0)])]), view(*vector)
    field = found(refs, source)
    assert (field.vectors[3:9, 5:15, 0, 1:] == np.multiply(vector, 4)).all()
    prediction = MODEL.compensate(refs, field, 0)[0] >> FINE_BITS
    assert abs(prediction - source)[28:68, 44:116].max() < 3 * LEVEL


def test_a_turn_and_a_zoom_are_found_and_take_few_bits():
    matrix = 1.04 * np.array([[np.cos(0.05), np.sin(0.05)], [-np.sin(0.05), np.cos(0.05)]])
    source = affine_transform(WORLD, matrix, 70 + (np.eye(2) - matrix) @ (50, 70), SHAPE, order=5)
    refs, writer = ReferenceSet(1, [Reference(0, [view(0, 0)])]), Writer()
    field = found(refs, source.round().astype(np.int16))
    MODEL.code(writer, MODEL.statistics(), refs, field)
    centres = np.moveaxis(8 * np.indices((13, 18)) + 4, 0, -1)
    wanted = 4 * (centres - (50, 70)) @ (matrix - np.eye(2)).T
    assert abs(field.vectors[..., 0, 1:] - wanted)[2:-2, 2:-2].max() < 1.5
    assert writer.bits < 2 * 13 * 18  # vectors of their own take the cells over twice as many


def test_the_coarse_match_reaches_a_quarter_of_the_frame():
    vectors = match(pyramid_of(view(-25, 35)), pyramid_of(view(0, 0)))
    assert (vectors[4:12, :12] == (-25, 35)).all()


def test_an_object_and_its_background_each_get_their_own_motion():
    field = found(ReferenceSet(2, [Reference(0, [two_objects(0)])]), two_objects(2))
    assert (field.vectors[5:7, 7:10, 0, 1:] == (0, -24)).all()
    assert (field.vectors[:2, :15, 0, 1:] == (0, 8)).all()
    patches = field.patches()
    corners = np.array([patch.outline for patch in patches])
    assert (corners[:, 2] - corners[:, 0]).prod(axis=1).sum() == 104 * 144
    assert {(0, -6), (0, 2)} <= {patch.vector for patch in patches}


@pytest.mark.parametrize("effort", [1, 5, 9])
def test_the_decoder_derives_the_vectors_that_the_search_chose(effort):
    first = Reference(0, [two_objects(0)])
    last = Reference(8, [two_objects(8)], 0, found(ReferenceSet(8, [first]), two_objects(8)))
    refs = ReferenceSet(3, [first, last, Reference(-2, [two_objects(-2)])], 1)
    field, writer = found(refs, two_objects(3), 2, effort), Writer()
    MODEL.code(writer, MODEL.statistics(), refs, field)
    read = MODEL.code(Reader(writer.finish()), MODEL.statistics(), refs, None)
    assert len(np.unique(field.leaves[..., KIND])) >= 4
    assert np.array_equal(read.cells, field.cells)


def test_a_coarser_step_spends_fewer_bits_on_motion():
    refs, counters = ReferenceSet(2, [Reference(0, [two_objects(0)])]), (Writer(), Writer())
    for step, counter in zip((4, 200), counters, strict=True):
        MODEL.code(counter, MODEL.statistics(), refs, found(refs, two_objects(2), step))
    assert counters[1].bits < counters[0].bits / 2


def test_a_b_frame_expects_its_share_of_the_motion_across_it():
    cells = translations(np.tile([(0, 8, -20), (ABSENT, 0, 0)], (2, 3, 1, 1)))
    across = BlockField(cells, blank_leaves((2, 3)), np.array([-4], np.int32))
    refs = ReferenceSet(1, [Reference(0, []), Reference(4, [], 0, across)], 1)
    expected = translations(np.tile([(0, 2, -5), (1, -6, 15)], (2, 3, 1, 1)))
    assert np.array_equal(temporal_candidates(refs, (2, 3)).cells, expected)


def test_a_dissolve_gets_the_weight_of_its_nearer_end():
    first, last = view(0, 0), view(40, 50)
    refs = ReferenceSet(1, [Reference(0, [first]), Reference(4, [last])], 1)
    paired = translations(np.tile([(0, 0, 0), (1, 0, 0)], (13, 18, 1, 1)))
    field = BlockField(paired, None, refs.distances)
    source = (0.75 * first + 0.25 * last).astype(np.int16)
    assert fit_bi_weight(refs, SearchTarget(source, 8 * LEVEL, PRESETS[5]), field) == 4


def test_text_that_scrolls_far_is_found_by_its_shift():
    text = (page(200, 140).astype(np.int16) - 128) * LEVEL
    vectors = match_exactly(pyramid_of(text[37:137]), pyramid_of(text[:100]))
    assert (vectors[:7, :17] == (37, 0)).all()
