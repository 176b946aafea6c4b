import numpy as np
import pytest
from PIL import Image

from lvqcodec.errors import UsageError
from lvqcodec.model.store import load_model
from lvqcodec.study.model_plots import draw_model, plot_model


@pytest.mark.parametrize(
    "name", ["lvq default", "tslvq default", "tslvq d4-grow", "pyramid scalar", "pyramid lbg"]
)
def test_every_panel_of_a_model_shows_something(name):
    panels = [axes for axes in draw_model(load_model(*name.split())).axes if axes.get_title()]
    assert len(panels) >= 3
    assert all(axes.images or axes.collections[0].get_paths() for axes in panels)


def test_codewords_are_drawn_in_the_order_of_their_addresses(tmp_path):
    model = load_model("address", "default")
    mosaic = draw_model(model).axes[0].images[0].get_array()
    assert np.array_equal(64 * mosaic[5:9, 10:14].ravel(), model.arrays["samples/words"][18])
    plot_model(model, tmp_path / "model.png")
    with Image.open(tmp_path / "model.png") as image:
        assert image.format == "PNG"


def test_an_unknown_format_is_refused_and_leaves_no_file(tmp_path):
    with pytest.raises(UsageError, match=r"\.svg"):
        plot_model(load_model("address", "default"), tmp_path / "model.txt")
    assert not list(tmp_path.iterdir())
