import numpy as np
import pytest

from lvqcodec import encode
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.still import _energy
from lvqcodec.still.estimate import estimate, value_at
from lvqcodec.still.sample_map import SampleMap
from lvqcodec.still.source import Source


def test_energy_bins_are_quarter_octaves():
    values = np.geomspace(1, 2**31 - 1, 500).astype(np.int32)[None]
    bins = np.empty(values.shape, np.uint8)
    _energy.energy_bins(-values.repeat(2, 0).repeat(2, 1), bins)
    assert np.abs(4 * np.log2(values.astype(float) ** 2 + 1) - bins - 0.5).max() < 0.52


@pytest.mark.parametrize("step", [5, 30])
def test_the_guess_at_a_photographs_size_is_near(photo, step):
    curve = estimate(Source(photo, SampleMap(255)), "size", True)
    size = len(encode(photo, step=step, model="fast"))
    assert value_at(curve, step * UNIT) == pytest.approx(size, rel=0.3)
