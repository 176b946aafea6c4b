import numpy as np
import pytest

from lvqcodec.video.motion.base import FINE_BITS
from lvqcodec.video.motion.blocks._field import FILTERS, compensate
from lvqcodec.video.motion.blocks.field import (
    ABSENT,
    LONGEST,
    BlockField,
    blank_cells,
    grid_of,
    translations,
)
from lvqcodec.video.motion.blocks.phases import quarter_phases
from tests.format import plain_affine, plain_blocks

RAMPS = {1: [4, 8, 14, 24, 40, 50, 56, 60], 2: [6, 19, 45, 58], 4: [12, 52]}


def interpolated(plane, axis, sixteenths):
    """Displace a whole plane whose margin is wide enough, as the format describes it."""
    whole, phase = divmod(sixteenths, 16)
    near = [np.roll(plane, 3 - tap - whole, axis) for tap in range(8)]
    changes = ((n - near[3]) * tap + 128 >> 8 for n, tap in zip(near, FILTERS[phase], strict=True))
    return near[3] + sum(changes)


def displaced(plane, y, x, factors):
    wide = np.pad(plane.astype(int), 20, "edge")
    return interpolated(interpolated(wide, 1, 4 * x // factors[1]), 0, 4 * y // factors[0])[
        20:-20, 20:-20
    ]


def window(length, cell, factor):
    side, ramp = 8 // factor, RAMPS[factor]

    def edge(at):
        if at == 0 or at >= length:
            return np.full(length, 64 * (at == 0))
        return np.r_[0, ramp, 64].take(np.arange(length) - at + side // 2 + 1, mode="clip")

    return edge(cell * side) - edge((cell + 1) * side)


def plainly_compensated(cells, references, factors):
    total = np.zeros(references[0].shape, int)
    for row, column in np.ndindex(cells.shape[:2]):
        vectors = [v for v in cells[row, column].reshape(2, 3) if v[0] != ABSENT]
        views = [displaced(references[index], y, x, factors) for index, y, x in vectors]
        weights = np.outer(*map(window, total.shape, (row, column), factors))
        total += weights * (views[0] + views[-1])
    return total


def field_of(cells):
    return BlockField(
        translations(cells.reshape(*cells.shape[:2], 2, 3)), None, np.array([-2, 3], np.int32)
    )


@pytest.mark.parametrize("factors", [(1, 1), (2, 2), (1, 2), (1, 4)])
def test_the_kernel_agrees_with_a_plain_sum_over_cells(factors):
    rng, luma = np.random.default_rng(0), (35, 43)
    shape = [-(-side // factor) for side, factor in zip(luma, factors, strict=True)]
    references = list(rng.integers(-8192, 8192, (2, *shape), np.int16))
    cells = rng.integers(-50, 50, (*grid_of(luma), 6))
    cells[..., 0], cells[..., 3] = rng.integers((0, -1), 2, (*cells.shape[:2], 2)).T.swapaxes(1, 2)
    cells[:4, :4] = cells[0, 0]
    prediction, _ = compensate(field_of(cells), references, factors)
    assert np.array_equal(prediction, plainly_compensated(cells, references, factors))


@pytest.mark.parametrize("factors", [(1, 1), (2, 2), (1, 2), (1, 4)])
@pytest.mark.parametrize("steepest", [900, 24576])
def test_warps_agree_with_the_format(factors, steepest):
    rng, luma = np.random.default_rng(0), (75, 90)
    shape = [-(-side // factor) for side, factor in zip(luma, factors, strict=True)]
    references = list(rng.integers(-8192, 8192, (2, *shape), np.int16))
    cells = blank_cells(grid_of(luma))
    vectors = cells.reshape(*cells.shape[:2], 2, 8)
    vectors[..., 0], vectors[..., 1:3] = (0, 1), rng.integers(-90, 90, vectors[..., 1:3].shape)
    vectors[..., 4:] = rng.integers(-2 * steepest, 2 * steepest, vectors[..., 4:].shape).clip(
        -steepest, steepest
    )
    cells[:8, :8] = cells[0, 0]
    motions = {
        place: tuple(map(tuple, np.delete(vectors[place], 3, 1).tolist()))
        for place in np.ndindex(cells.shape[:2])
    }
    plain = plain_blocks.Field(motions, {}, [-2, 3], warp=plain_affine.warped)
    found = compensate(BlockField(cells, None, np.array([-2, 3], np.int32)), references, factors)
    assert np.array_equal(
        found, plain_blocks.compensate(plain, [r.astype(int) for r in references], factors)
    )


def test_a_warp_turns_a_wave_as_geometry_does():
    def wave(y, x):
        return 4000 * np.sin(0.5 * y + 0.7 * x)

    (y, x), cells, turn = np.indices((64, 64)), blank_cells((8, 8)), 0.1
    slopes = np.array([np.cos(turn) - 1, np.sin(turn), -np.sin(turn), np.cos(turn) - 1])
    cells[..., 4:8], cells[..., 8] = np.rint(65536 * slopes), ABSENT
    field = BlockField(cells, None, np.array([-1], np.int32))
    (found,) = compensate(field, [wave(y, x).round().astype(np.int16)], (1, 1), FINE_BITS, False)
    wanted = wave(y + slopes[0] * y + slopes[1] * x, x + slopes[2] * y + slopes[3] * x)
    assert abs(found - wanted)[12:-12, 12:-12].max() < 4000 * 1.2 / 32 + 30  # half a sixteenth


def test_flat_references_give_their_mean_and_half_their_difference_under_any_motion():
    cells = np.random.default_rng(0).integers(-LONGEST, LONGEST, (3, 4, 6))
    cells[..., 0], cells[..., 3] = 0, 1
    references = [np.full((20, 29), level, np.int16) for level in (701, -301)]
    prediction, difference = compensate(field_of(cells), references, (1, 1))
    assert (prediction == 200 << FINE_BITS).all()
    assert (difference == 501 << FINE_BITS).all()


def test_quarter_phases_of_a_wave_are_the_wave_in_between():
    def wave(y, x):
        return 2000 * np.sin(0.9 * y + 1.3 * x)

    y, x = np.indices((24, 24))
    phases = quarter_phases(wave(y, x).round().astype(np.int16))
    for index, phase in enumerate(phases):
        error = phase - wave(y + index // 4 / 4, x + index % 4 / 4)
        assert abs(error[5:-5, 5:-5]).max() < 50
