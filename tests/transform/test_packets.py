from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
import pywt

from lvqcodec.transform import packets
from lvqcodec.transform.filterbank import named_bank

FULL_TREE = list(product(range(4), repeat=2))


def noise(shape):
    return np.random.default_rng(2).integers(-(1 << 19), 1 << 19, shape, np.int32)


def test_packets_agree_with_pywavelets():
    plane = noise((16, 24))
    theirs = pywt.WaveletPacket2D(plane, "db3", "periodization", maxlevel=2)
    for path, band in packets.analyse(plane, FULL_TREE, named_bank("db3")).items():
        np.testing.assert_allclose(band, theirs["".join("avhd"[i] for i in path)].data, atol=4)


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (3, 2), (13, 22)])
@pytest.mark.parametrize("paths", [FULL_TREE, packets.wavelet_paths(4), [()]])
def test_synthesis_undoes_analysis(shape, paths):
    plane, bank = noise(shape), named_bank("bior4.4")
    bands = packets.analyse(plane, paths, bank)
    assert [band.shape for band in bands.values()] == [packets.band_shape(shape, p) for p in paths]
    assert np.abs(packets.synthesise(bands, bank) - plane).max() <= 6


@pytest.mark.parametrize("path", [(1, 1), (2, 0), (3, 2), (0, 3)])
def test_a_wave_at_the_centre_of_a_band_falls_into_it(path):
    down, across = (
        np.cos(np.arange(32) * np.pi * f / packets.FULL_BAND) for f in packets.centre(path)
    )
    bands = packets.analyse(
        (1e5 * np.outer(down, across)).astype(np.int32), FULL_TREE, named_bank("db8")
    )
    assert max(bands, key=lambda path: np.abs(bands[path]).sum()) == path


def test_the_energy_gain_is_that_of_a_synthesised_impulse():
    bank = named_bank("bior2.2")
    bands = packets.analyse(np.zeros((64, 64), np.int32), FULL_TREE, bank)
    bands[1, 2][8, 8] = 10**6
    energy = np.square(packets.synthesise(bands, bank) / 10**6).sum()
    assert packets.energy_gain(bank, (1, 2)) == pytest.approx(energy, rel=1e-4)


def test_the_best_basis_is_the_cheapest_of_all_trees():
    costs = np.random.default_rng(3).random((5, 5))

    def cost(path):
        return costs[(*path, 4, 4)[:2]] * 4 ** (2 - len(path)) + (not path) * 9

    halves = [[[(child,)], packets.children((child,))] for child in range(4)]
    trees = [[()], *([path for part in parts for path in part] for parts in product(*halves))]
    found = packets.best_basis(
        noise((8, 8)),
        named_bank("haar"),
        lambda band, path: SimpleNamespace(cost=cost(path)),
        lambda band, path: 0.0 if len(path) < 2 else None,
    )
    assert list(found) == min(trees, key=lambda tree: sum(map(cost, tree)))
    assert {len(path) for path in found} == {1, 2}
