import numpy as np
import pytest

from lvqcodec.entropy import Draft
from lvqcodec.media import open_input
from lvqcodec.model.file import Model
from lvqcodec.picture import ClipFormat
from lvqcodec.schemes import open_scheme
from lvqcodec.training.clips.material import Material
from lvqcodec.training.clips.odds import fit_odds
from lvqcodec.video.motion.blocks._field import MotionTables
from lvqcodec.video.motion.trained import affine_arrays, extended_arrays
from tests.video.events import turning


@pytest.fixture(scope="module")
def material():
    found = Material()
    found.add_piece(turning(ClipFormat(80, 80), 4), open_scheme("lvq"), np.random.default_rng(0))
    return found


def forms(arrays, prefix):
    return {name: (a.shape, a.dtype) for name, a in arrays.items() if name.startswith(prefix)}


def test_training_gives_a_filter_like_the_shipped_one(material):
    pytest.importorskip("torch")
    from lvqcodec.training.clips.network import FilterNetwork, train

    rng, network, losses = np.random.default_rng(0), FilterNetwork(), []
    train(network, material.examples, 3, rng, lambda _, loss: losses.append(loss), rate=20)
    assert losses[0] <= 1 and network.arrays()["filter.3.weights"].any()
    assert forms(network.arrays(), "") == forms(extended_arrays().arrays, "filter")


def test_fitted_odds_code_their_material_in_fewer_bits(material):
    def bits(model):
        draft, (parent, gap, field) = Draft(), material.motion[0]
        MotionTables(model).code(draft.engine, parent, gap, field, field)
        return draft.bits

    arrays = fit_odds(material.motion, np.random.default_rng(0))
    assert forms(arrays, "") == forms(affine_arrays().arrays, "")
    assert bits(Model("clips", arrays).compiled) < 0.95 * bits(None)


def test_footage_is_filmed_from_pictures_and_clips(tmp_path, testdata, monkeypatch):
    pytest.importorskip("torch")
    from lvqcodec.training import footage

    monkeypatch.setattr(footage, "_TAKES", 2)
    monkeypatch.setattr(footage, "_FRAMES", 3)
    footage.main(str(tmp_path), str(testdata / "cat.png"), str(testdata / "pan.y4m"))
    for number in range(2):
        with open_input(tmp_path / f"take-00{number}.y4m") as clip:
            first, _, last = (frame[0].astype(int) for frame in clip)
        assert first.shape == (192, 256) and first.std() > 5 and (first != last).mean() > 0.2
