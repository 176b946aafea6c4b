import numpy as np
import pytest

from lvqcodec.model.store import load_model, shipped_names
from lvqcodec.schemes.lvq._core import CLASSES, LEVEL_BITS

pytest.importorskip("torch", reason="training networks needs the extra `train`")


def test_the_levels_of_a_quiet_class_are_its_centroids():
    from lvqcodec.training.lvq.quantiser import fit_quantiser

    pool = np.tile(np.float32([0] * 6 + [1.4, -1.4]), 512)
    levels = fit_quantiser([pool] * CLASSES, [])[0]["levels"][-1, :, 1] / 2**LEVEL_BITS
    assert levels == pytest.approx(np.full(CLASSES, 1.4), abs=0.02)


@pytest.mark.parametrize("name", shipped_names("lvq"))
@pytest.mark.parametrize("mode", ["picture", "residual"])
def test_a_shipped_model_has_rising_levels(name, mode):
    assert (np.diff(load_model("lvq", name).arrays[f"{mode}.levels"]) > 0).all()
