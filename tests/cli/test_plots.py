from pathlib import Path

import pytest
from PIL import Image

from lvqcodec.model import store


@pytest.mark.parametrize("motion", ["blocks", "regions"])
def test_info_draws_the_chosen_frame_and_still_reports(lvq, motion):
    lvq(f"encode a.y4m a.lvq --frames 3 --low-delay --effort 1 --motion {motion}")
    assert lvq("info a.lvq --plot a.svg --seek 2").out == lvq("info a.lvq").out
    assert "Frame 2 (P)" in Path("a.svg").read_text()


def test_info_draws_a_model(lvq):
    lvq(f"info {Path(store.__file__).parent}/shipped/address-default.lvqm --plot model.png")
    with Image.open("model.png") as image:
        assert len(image.convert("L").getcolors()) > 100


@pytest.mark.parametrize(
    ("source", "call", "words"),
    [
        ("a.png", "--plot out.png", "is a picture"),
        ("a.y4m --frames 1", "--plot out.png", "has none from frame 0 on"),
        ("a.y4m --frames 2", "--plot out.gif", "end it in .png"),
        ("a.y4m --frames 2", "--seek 1", "give both"),
    ],
)
def test_what_cannot_be_drawn_is_refused(lvq, source, call, words):
    lvq(f"encode --effort 1 {source} a.lvq")
    assert words in lvq(f"info a.lvq {call}", status=2).err
    assert not list(Path().glob("out.*"))
