"""The trainers of tslvq, pyramid and address."""

import numpy as np
import pytest
from PIL import Image

import lvqcodec
from lvqcodec.errors import UsageError
from lvqcodec.model.store import load_model
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.training import address
from lvqcodec.training.codebooks import subbands
from lvqcodec.training.codebooks.rate import step_for_rate
from lvqcodec.training.run import train_to_file
from lvqcodec.transform.qmf import QMF_9


@pytest.fixture
def briefly(monkeypatch):
    monkeypatch.setattr(subbands, "_MOST_VISITS", 1)
    monkeypatch.setattr(subbands, "_SHIFTS", subbands._SHIFTS[:1])
    monkeypatch.setattr(address, "_BATCHES", dict.fromkeys(address._BATCHES, 100))


@pytest.fixture
def train(tmp_path, briefly):
    def train(source, scheme, start=None, **options):
        if isinstance(source, np.ndarray):
            Image.fromarray(source).save(source := tmp_path / "picture.png")
        calls = []
        model = train_to_file(
            [str(source)],
            str(tmp_path / "model.lvqm"),
            scheme=scheme,
            options=options,
            start=start,
            seed=0,
            progress=lambda done, total: calls.append(done / total),
        )
        assert calls == sorted(calls)
        assert calls[-1] == 1
        return model

    return train


@pytest.mark.parametrize(
    ("scheme", "options"),
    [
        ("tslvq", {"lattice": "D4", "design": "prune"}),
        ("tslvq", {"preset": "paper", "bpp": "2", "entropy": "1,3"}),
        ("pyramid", {"preset": "paper", "bpp": "2", "words": "64"}),
        ("address", {"preset": "paper"}),
        ("pyramid", {"quantiser": "ecvq", "words": "16"}),
        ("pyramid", {"quantiser": "lbg", "words": "64"}),
        ("pyramid", {"quantiser": "ternary-kd", "words": "16"}),
        ("address", {"ordering": "none"}),
    ],
)
def test_a_trained_model_codes_another_part_of_the_picture(train, tmp_path, photo, scheme, options):
    train(photo[:48, :80], scheme, **options)
    model, picture = tmp_path / "model.lvqm", photo[48:80, :40]
    stream = lvqcodec.encode(picture, scheme=scheme, model=model, step=12, effort=1)
    assert np.abs(1.0 * picture - lvqcodec.decode(stream, model=model)).mean() < 14


def test_training_on_a_kind_of_picture_makes_further_ones_smaller(train, tmp_path, monkeypatch):
    """Both pictures are vertical stripes, so that each vector's two rows are the same."""
    monkeypatch.setattr(subbands, "_STEPS", (12, 20))
    first, second = np.random.default_rng(0).integers(98, 158, (2, 1, 2048), np.uint8).repeat(8, 1)
    train(first, "tslvq", dimensions="4")
    shipped, own = (
        lvqcodec.encode(
            second[:, :256], scheme="tslvq", model=model, step=16, options={"levels": 1}
        )
        for model in (None, tmp_path / "model.lvqm")
    )
    assert len(own) < 0.9 * len(shipped)


@pytest.mark.parametrize("scheme", ["tslvq", "address"])
def test_the_same_seed_gives_the_same_model_even_of_a_blank_picture(train, scheme):
    blank = np.full((5, 3), 128, np.uint8)
    assert train(blank, scheme).hash == train(blank, scheme).hash


def test_a_clip_retrains_the_residual_codebooks_and_keeps_the_starts_others(train, testdata):
    old, new = load_model("tslvq", "default"), train(testdata / "pan.y4m", "tslvq", "default")
    kept = {key for key in new.arrays if np.array_equal(new.arrays[key], old.arrays[key])}
    assert {key for key in old.arrays if key.startswith("picture/")} <= kept
    assert "residual/low/words" in set(new.arrays) - kept


def test_too_little_material_and_a_start_of_another_kind_are_refused(train):
    with pytest.raises(UsageError, match="too little"):
        train(np.zeros((1, 1), np.uint8), "tslvq")
    with pytest.raises(UsageError, match="quantiser='kd'"):
        train(np.zeros((8, 8), np.uint8), "pyramid", "kd")


def test_shifts_give_every_level_as_many_samples_as_the_first():
    sizes = dict.fromkeys([1, 2, 3], 0)
    plane = np.zeros((32, 32), np.int32)
    for band, _ in subbands.shifted_bands(plane, UNIT, QMF_9, subbands.BandDimensions([8, 4, 2])):
        sizes[band.level] += band.source.size
    assert set(sizes.values()) == {3 * 16 * 16}


def test_each_band_has_its_own_ceiling(train, photo):
    arrays = train(photo[:64, :64], "tslvq", dimensions="2", depth="5", entropy="9,0.001,9").arrays
    across, down, both = (
        len(arrays[f"picture/1-{way}/words"]) for way in ("across", "down", "both")
    )
    assert down == 1 < min(across, both)


@pytest.mark.parametrize(
    ("scheme", "options", "words"),
    [
        ("tslvq", {"lattice": "E8", "dimensions": "4"}, "dimensions=4 .* lattice=E8"),
        ("pyramid", {"quantiser": "lbg", "contexts": "off", "words": "2"}, "contexts=off"),
        ("address", {"ordering": "none", "swaps": "on"}, "swaps=on"),
    ],
)
def test_a_trainer_warns_of_an_option_without_effect(train, photo, scheme, options, words):
    with pytest.warns(lvqcodec.LvqWarning, match=words):
        train(photo[:8, :8], scheme, **options)


def test_the_step_for_a_rate_is_near_the_one_that_a_coder_needs(photo):
    grey = photo[..., 1]
    step = step_for_rate((grey.astype(np.int32) - 128) * UNIT, QMF_9, 0.5) / UNIT
    assert 0.4 < 8 * len(lvqcodec.encode(grey, scheme="pyramid", step=step)) / grey.size < 0.7
