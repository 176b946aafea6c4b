import io

import numpy as np
import pytest

import lvqcodec
from lvqcodec.coding.planes import to_planes
from lvqcodec.entropy import Writer
from lvqcodec.model.store import load_model, shipped_names
from lvqcodec.schemes import open_scheme
from lvqcodec.schemes.parts.base import UNIT, Job, Prediction
from lvqcodec.still import tiling
from tests.format import plain_decoder, plain_lvq
from tests.format.plain_entropy import RangeDecoder

MODELS = shipped_names("lvq")
CASES = {
    "colour": (np.s_[:99, :101], {"step": 20}),
    "grey and fine": (np.s_[:30, :41, 1], {"step": 2}),
    "turned": (np.s_[:37, :22], {"step": 9, "effort": 9}),
    "one row": (np.s_[:1, :150], {"step": 12}),
    "visual": (np.s_[:70, :67], {"step": 20, "options": {"tune": "visual"}}),
    "lossless": (np.s_[:29, :34], {"lossless": True}),
}


def file_of(model):
    return load_model("lvq", model).to_bytes(compressed=False)


def check(samples, model, **options):
    data = lvqcodec.encode(samples, model=model, **options)
    assert np.array_equal(
        plain_decoder.decode(data, file_of(model)), lvqcodec.decode(data, model=model)
    )


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("case", CASES)
def test_a_decoder_written_from_the_docs_gives_the_same_samples(photo, model, case):
    window, options = CASES[case]
    check(photo[window], model, **options)


def test_it_also_reads_the_long_norms_of_a_deep_picture():
    check(np.random.default_rng(0).integers(0, 1 << 16, (20, 24), np.uint16), "default", step=0.03)


@pytest.mark.parametrize("rate", [{"step": 30}, {"lossless": True}], ids=str)
def test_it_also_joins_tiles(photo, monkeypatch, rate):
    monkeypatch.setattr(tiling, "TILE_SIDE", 64)
    assert tiling.Tiling.plan((100, 90)).count == 4
    check(photo[:100, :90, 1], "fast", **rate)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("down", "across", "layer"), [(2, 2, 0), (1, 4, 3)])
def test_it_also_reads_a_residual_with_empty_regions_and_varying_steps(
    photo, model, down, across, layer
):
    def frame(shift):
        luma, *chroma = to_planes(photo[shift : shift + 75, :117], 255)
        return [luma, *(plane[::down, ::across] for plane in chroma)]

    guides = frame(1), [(a - b) // 2 for a, b in zip(frame(1), frame(2), strict=True)]
    source = [a - b for a, b in zip(frame(0), frame(1), strict=True)]
    for plane in source:
        plane[:, plane.shape[1] // 2 :] = 0
    shapes, offsets = [p.shape for p in source], np.arange(-5, 7, dtype=np.int8).reshape(3, 4)
    job = Job(shapes, 9 * UNIT, Prediction(*guides, layer), step_offsets=offsets)
    expected = open_scheme("lvq", model=model).code(writer := Writer(), job, source)
    decoder, arrays = (
        RangeDecoder(io.BytesIO(writer.finish())),
        plain_decoder.read_model(file_of(model)),
    )
    found = plain_lvq.decode_planes(decoder, arrays, shapes, job.step, guides, layer)
    assert all(map(np.array_equal, found, expected)) and expected[0].any()
