import numpy as np
import pytest

from lvqcodec.errors import ModelError
from lvqcodec.model.file import Model
from lvqcodec.model.store import load_model

MODEL = Model("tslvq", {"b": np.arange(6, dtype=np.int16).reshape(2, 3)}, {"lattice": "d4"})


def test_a_model_comes_back_whole():
    back = Model.from_bytes(MODEL.to_bytes(), "m")
    assert (back.scheme, back.settings, back.hash) == ("tslvq", {"lattice": "d4"}, MODEL.hash)
    assert back.array("b", np.int16, None, 3).tolist() == [[0, 1, 2], [3, 4, 5]]


def test_a_cut_or_changed_model_is_refused():
    data = MODEL.to_bytes()
    for place in range(len(data) - 5):
        for bad in data[:place], data[:place] + bytes([data[place] ^ 4]) + data[place + 1 :]:
            with pytest.raises(ModelError):
                Model.from_bytes(bad, "m")


def test_an_array_of_the_wrong_shape_is_refused_by_name():
    with pytest.raises(ModelError, match="array b"):
        MODEL.array("b", np.int16, 3, None)


def test_a_model_of_another_scheme_is_refused(tmp_path):
    (tmp_path / "m").write_bytes(MODEL.to_bytes())
    with pytest.raises(ModelError, match="for the scheme tslvq"):
        load_model("lvq", tmp_path / "m")
