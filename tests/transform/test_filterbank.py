from dataclasses import astuple
from hashlib import sha256

import numpy as np
import pytest
import pywt

from lvqcodec.transform import lifting
from lvqcodec.transform.filterbank import Edge, bank_names, merge, mirror_bank, named_bank, split


def noise(shape):
    return np.random.default_rng(1).integers(-(1 << 19), 1 << 19, shape, np.int32)


def assert_same_bands(ours, theirs, tolerance):
    for band, expected in zip([ours[0], *ours[1]], theirs, strict=True):
        np.testing.assert_allclose(band, expected, atol=tolerance)


@pytest.mark.parametrize("name", ["db2", "db4", "sym5", "coif1", "haar"])
def test_orthogonal_banks_agree_with_periodised_pywavelets(name):
    plane = noise((12, 20))
    low, (down, across, both) = pywt.dwt2(plane, name, "periodization")
    assert_same_bands(split(plane, named_bank(name)), [low, across, down, both], 2)


@pytest.mark.parametrize("name, mode", [("bior4.4", "reflect"), ("bior3.3", "symmetric")])
def test_symmetric_banks_agree_with_pywavelets_on_a_mirrored_plane(name, mode):
    plane = noise((13, 18))
    padded = np.pad(plane, [(8, 9), (8, 8)], mode)
    low, (down, across, both) = pywt.dwt2(padded, name, "periodization")
    shapes = [lifting.low_shape(plane.shape), *lifting.detail_shapes(plane.shape)]
    bands = zip([low, across, down, both], shapes, strict=True)
    expected = [band[4 : 4 + height, 4 : 4 + width] for band, (height, width) in bands]
    assert_same_bands(split(plane, named_bank(name)), expected, 3)


def test_every_bank_but_the_approximate_meyer_restores_the_plane():
    plane = noise((7, 10))
    for name in set(bank_names()) - {"dmey"}:
        bank = named_bank(name)
        assert np.abs(merge(*split(plane, bank), bank) - plane).max() <= 6, name


@pytest.mark.parametrize("name", ["bior4.4", "rbio3.5", "db3", "db4"])
def test_planes_of_any_size_are_restored(name):
    bank = named_bank(name)
    for height, width in np.ndindex(5, 5):
        plane = noise((height + 1, width + 1))
        low, details = split(plane, bank)
        assert [band.shape for band in details] == lifting.detail_shapes(plane.shape)
        assert np.abs(merge(low, details, bank) - plane).max() <= 4


def test_every_biorthogonal_bank_mirrors_the_edges():
    names = [name for name in bank_names() if name.startswith(("bior", "rbio"))]
    assert Edge.WRAP not in {named_bank(name).edge for name in names}


def test_a_low_pass_filter_gives_the_rest_of_its_bank():
    assert mirror_bank(pywt.Wavelet("db3").rec_lo) == named_bank("db3")


def test_an_odd_quadrature_mirror_filter_nearly_restores_the_plane():
    half = [0.02807382, -0.060944743, -0.073386624, 0.41472545]  # Simoncelli and Adelson's
    bank, plane = mirror_bank([*half, 0.7973934, *half[::-1]]), noise((9, 12))
    assert bank.edge is Edge.MIRROR_ON_SAMPLE
    assert np.abs(merge(*split(plane, bank), bank) - plane).max() < 0.01 * plane.max()


def test_the_taps_are_still_those_of_format_version_1():
    """Streams name their banks, so a revision of PyWavelets' tables would change their samples."""
    taps = [(name, *astuple(named_bank(name))) for name in sorted(bank_names())]
    assert sha256(repr(taps).encode()).hexdigest()[:32] == "2eef40894307a2a9629ba69208bc9275"
