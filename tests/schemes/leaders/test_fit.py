from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from lvqcodec.schemes.leaders.fit import fit_shape, lower_hull, scale_at_slope


def trial(scale, bits, distortion):
    return SimpleNamespace(scale=scale, bits=bits, distortion=distortion)


@pytest.mark.parametrize("p", [0.4, 0.8, 1.0, 1.4, 2.0])
def test_the_fit_finds_the_shape_whatever_the_scale_of_each_vector(p):
    scales = np.random.default_rng(0).uniform(10, 1000, (512, 1))
    vectors = scales * stats.gennorm(p).rvs((512, 16), random_state=1)
    assert fit_shape(vectors) == p


@pytest.mark.parametrize("scale", [-3, -1, 1, 3])
def test_the_spline_finds_the_slope_of_a_uniform_quantiser_between_its_trials(scale):
    """At high rates D = step² / 12 and R = constant - log2(step), so that -dD/dR = D ln 4."""
    trials = [trial(s, 9 - s / 8, 4 ** (s / 8) / 12) for s in (-4, -2, 0, 2, 5)]
    assert scale_at_slope(trials, 4 ** (scale / 8) / 12 * np.log(4)) == scale


def test_the_hull_drops_trials_that_no_slope_would_choose():
    points = [(0, 10), (1, 8), (2, 4), (2, 5), (3, 3), (4, 3.5)]
    hull = lower_hull([trial(0, *point) for point in points])
    assert [(each.bits, each.distortion) for each in hull] == [(0, 10), (2, 4), (3, 3)]
