from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import lvqcodec
from lvqcodec.coding.planes import to_planes
from lvqcodec.entropy import Writer
from lvqcodec.errors import UsageError
from lvqcodec.model.file import Model
from lvqcodec.model.store import load_model
from lvqcodec.schemes import open_scheme
from lvqcodec.schemes.lvq._core import run_network
from lvqcodec.schemes.parts.base import UNIT, Job
from lvqcodec.schemes.parts.options import resolve
from lvqcodec.training import lvq
from lvqcodec.training.request import Request

torch = pytest.importorskip("torch", reason="training networks needs the extra `train`")


def request_for(files, folder, start="fast", **settings):
    resolved = resolve("lvq", lvq.OPTIONS, {key: str(value) for key, value in settings.items()})
    model = start and load_model("lvq", start)
    return Request(files, resolved, model, 0, folder / "checkpoint", lambda done, total: None)


def saved(model, folder):
    (folder / "m.lvqm").write_bytes(model.to_bytes())
    return folder / "m.lvqm"


def scan(seed):
    """A page of dots under the streaks of a scanner: unlike any photograph."""
    rng = np.random.default_rng(seed)
    dots = np.kron(rng.random((32, 32)) < 0.2, np.ones((4, 4)))
    return (200 - 120 * dots + rng.normal(0, 12, 128)).clip(0, 255).astype(np.uint8)


@pytest.fixture
def scans(tmp_path):
    for seed in range(3):
        Image.fromarray(scan(seed)).save(tmp_path / f"{seed}.png")
    return sorted(tmp_path.glob("*.png"))


def test_tuning_on_scans_makes_further_scans_smaller(scans, tmp_path):
    model = saved(
        lvq.train(request_for(scans, tmp_path, mode="picture", rounds=4, crops=8)), tmp_path
    )
    planes, writers = to_planes(scan(9), 255), (Writer(), Writer())
    for writer, name in zip(writers, (model, "fast"), strict=True):  # past the screen coder
        open_scheme("lvq", model=name).code(writer, Job([(128, 128)], 14 * UNIT), planes)
    tuned, general = (writer.bits for writer in writers)
    assert tuned < 0.9 * general


def test_a_model_trained_from_nothing_codes_pictures_exactly(scans, tmp_path):
    request = request_for(scans, tmp_path, None, size="fast", lattice="z", rounds=1, crops=1)
    model = saved(lvq.train(request), tmp_path)
    data = lvqcodec.encode(scan(9), lossless=True, model=model)
    assert np.array_equal(lvqcodec.decode(data, model=model), scan(9))


def test_an_interrupted_training_goes_on_where_it_stopped(scans, tmp_path):
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    request, seen = request_for(scans, tmp_path, mode="lossless", rounds=3, crops=1), []
    with pytest.raises(KeyboardInterrupt):
        lvq.train(replace(request, progress=interrupt))
    lvq.train(replace(request, progress=lambda done, total: seen.append(done)))
    assert seen == [2, 3, 4]
    lvq.train(replace(request, seed=1, progress=lambda done, total: seen.append(done)))
    assert seen[3] == 0


def test_the_same_seed_gives_the_same_model(scans, tmp_path):
    request = request_for(scans, tmp_path, mode="lossless", rounds=1, crops=1)
    again = replace(request, checkpoint=tmp_path / "other")
    assert lvq.train(request).hash == lvq.train(again).hash != request.start.hash


def test_clips_train_the_residual_mode_alone(testdata, tmp_path):
    request = request_for([testdata / "pan.y4m"], tmp_path, lattice="z", rounds=1, crops=1)
    arrays = lvq.train(request).arrays
    changed = [
        key for key, old in request.start.arrays.items() if not np.array_equal(old, arrays.get(key))
    ]
    assert {key.split(".")[0] for key in changed} == {"residual"}
    assert "residual.luma.last.weights" in changed
    assert "residual.trellis.odds" not in arrays


def test_a_mode_without_material_is_refused(scans, tmp_path):
    with pytest.raises(UsageError, match="needs clips"):
        lvq.train(request_for(scans, tmp_path, mode="residual"))


def test_the_predictor_in_training_is_the_one_that_codes():
    from lvqcodec.training.lvq.predictor import PredictorLearner

    arrays = load_model("lvq", "default").arrays
    learner = PredictorLearner(arrays, "picture.luma")
    model = Model("lvq", learner.arrays())
    filters, first = (model.arrays[f"picture.luma.{name}.weights"] for name in ("filters", "first"))
    width = filters.shape[2] + first.shape[2] - filters.shape[1]
    inputs = np.random.default_rng(0).integers(-300, 300, (12, 1, width), np.int16)
    means, scales = (
        t.detach().numpy()[:, 0] for t in learner.predict(torch.tensor(inputs / 512).float())
    )
    whole = np.array(
        [
            run_network(model.compiled, "picture.luma", expert, inputs[expert, 0])
            for expert in range(12)
        ]
    )
    assert np.allclose(whole / [512**2, 512], np.c_[means, scales], atol=0.03)


def test_training_reaches_the_refiners(photo, tmp_path):
    Image.fromarray(photo).save(tmp_path / "a.png")
    start = load_model("lvq", "default")
    mute = {k: 0 * a for k, a in start.arrays.items() if "refiner.last.weights" in k}
    request = request_for(
        [tmp_path / "a.png"], tmp_path, mode="picture", lattice="z", rounds=1, crops=1
    )
    arrays = lvq.train(replace(request, start=Model("lvq", {**start.arrays, **mute}))).arrays
    assert arrays["picture.luma.refiner.last.weights"].any()
