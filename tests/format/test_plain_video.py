from collections import Counter
from functools import cache

import numpy as np
import pytest

import lvqcodec
from lvqcodec.model.store import load_model, shipped_name
from tests.format import plain_video
from tests.format.test_golden import GOLDEN, STREAMS, reader

BASIC = ["lvq-yuv411p.lvq", "lvq-gray16le-lossless.lvq"]
LEFT_OUT = "extended-regions.lvq", "extended-substreams.lvq"  # the second would take minutes
EXTENDED = [name for name in STREAMS if name.startswith("extended-") and name not in LEFT_OUT]
AFFINE = [name for name in STREAMS if name.startswith("affine-")]


@cache
def plainly_decoded(name):
    model = load_model("lvq", shipped_name("lvq", reader(name).header.signature.model_hash))
    models = model, load_model("clips", "extended"), load_model("clips", "affine")
    files = (each.to_bytes(compressed=False) for each in models)
    return plain_video.decode((GOLDEN / name).read_bytes(), *files)


@pytest.mark.parametrize("name", BASIC + EXTENDED + AFFINE)
def test_a_decoder_written_from_the_docs_gives_the_same_frames(name):
    frames = lvqcodec.decode_video((GOLDEN / name).read_bytes())
    for ours, plain in zip(frames, plainly_decoded(name)[0], strict=True):
        assert len(ours) == len(plain) and all(map(np.array_equal, ours, plain))


def test_the_golden_streams_use_every_tool_of_the_extended_syntax():
    used = sum((plainly_decoded(name)[1] for name in EXTENDED), Counter())
    tools = {*plain_video.COUNTS, "cut back", "bi weight", "exact copies", "global motion"}
    assert tools - set(used) == {"class"}  # which is read as part of a list


def test_the_golden_streams_use_every_tool_of_the_affine_syntax():
    used = sum((plainly_decoded(name)[1] for name in AFFINE), Counter())
    sizes = {"partition": 4, "kind": 6, "mode": 3}
    tools = {f"{name} {n}" for name, size in sizes.items() for n in range(size)}
    assert {*tools, "global motion", "bi weight"} <= set(used)
