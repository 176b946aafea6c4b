import numpy as np
import pytest

from lvqcodec.video.motion.base import FINE_BITS
from lvqcodec.video.motion.blocks._field import FILTERS, compensate
from lvqcodec.video.motion.blocks.field import ABSENT, LONGEST, BlockField, grid_of
from lvqcodec.video.motion.blocks.phases import quarter_phases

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
    return BlockField(np.ascontiguousarray(cells, np.int32), None, np.array([-2, 3], np.int32))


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
