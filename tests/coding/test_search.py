import numpy as np
import pytest

from lvqcodec.coding.search import STEPS, THOROUGH, Goal, Patience, Trial, find_step
from lvqcodec.coding.steps import COARSEST, FINEST, pack_step, storable, unpack_step
from lvqcodec.schemes.parts.base import UNIT

ESTIMATE = 1e9 / STEPS


def search(size_at, goal, estimate=ESTIMATE, patience=THOROUGH):
    calls = []

    def encode(step, lambda_scale):
        calls.append(step)
        return Trial(int(size_at(step, lambda_scale)), step**2 * lambda_scale, step)

    return find_step(encode, goal, estimate, patience=patience), len(calls)


def under(size):
    return Goal("size", 0.99 * size, size)


def test_an_estimate_of_the_right_shape_needs_two_trials():
    best, trials = search(lambda step, _: 0.7e9 / step, under(20_000))
    assert 19_800 <= best.size <= 20_000
    assert trials == 2


@pytest.mark.parametrize("power", [0.4, 0.8, 1.5])
@pytest.mark.parametrize("size", [2000, 30_000, 200_000])
def test_a_wrong_estimate_costs_only_a_few_trials(power, size):
    best, trials = search(lambda step, _: 40 + 2e4 * (10 * UNIT / step) ** power, under(size))
    assert 0.99 * size <= best.size <= size
    assert trials <= 6


def test_a_ceiling_on_error_is_met_from_below():
    best, _ = search(lambda step, _: 1e9 / step, Goal("error", 0.99e10, 1e10), STEPS**1.7)
    assert 0.99e10 <= best.error <= 1e10


def test_other_lambdas_meet_the_windows_that_a_rough_curve_misses():
    def rough(step, lambda_scale):
        scatter = np.random.default_rng([step, int(1e6 * lambda_scale)]).normal(1, 0.012)
        return scatter * 1e9 / step / lambda_scale**0.5

    def misses(patience):
        goals = map(under, range(2000, 6000, 20))
        return sum(not goal.is_met(search(rough, goal, patience=patience)[0]) for goal in goals)

    assert 4 * misses(THOROUGH) < misses(Patience(varies_lambda=False))


def test_lambda_scale_bridges_a_jump():
    def stairs(step, lambda_scale):
        return (21_000 if step < 40_000 else 19_000) / lambda_scale**0.3

    assert 19_800 <= search(stairs, under(20_000))[0].size <= 20_000


def test_a_scheme_that_saturates_gives_its_best_or_its_smallest():
    def bounded(step, _):
        return np.clip(1e9 / step, 500, 9000)

    (largest, few), (smallest, fewer) = search(bounded, under(20_000)), search(bounded, under(100))
    assert (largest.size, smallest.size) == (9000, 500)
    assert max(few, fewer) <= 6


def test_stored_steps_are_exact_and_fine():
    for wanted in np.geomspace(FINEST, COARSEST, 999):
        step = storable(wanted)
        assert unpack_step(pack_step(step)) == step
        assert abs(step - wanted) <= max(0.5, wanted / 4096)
