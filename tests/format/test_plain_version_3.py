import io
from functools import cache

import numpy as np
import pytest

import lvqcodec
from lvqcodec.coding import dpcm
from lvqcodec.container import Kind, StreamReader
from lvqcodec.model.store import load_model, shipped_name
from tests.format import plain_dpcm, plain_version_3
from tests.format.plain_decoder import varint
from tests.format.test_golden import GOLDEN, STREAMS, reader

PAGES = [name for name in STREAMS if name.startswith(("pages-", "bounded-picture", "floats-"))]
CLIPS = [name for name in STREAMS if name.startswith(("bounded-clip", "trimmed-"))]


def model_file(name):
    shipped = shipped_name("lvq", reader(name).header.signature.model_hash)
    return load_model("lvq", shipped).to_bytes(compressed=False)


@cache
def plain_pages(name):
    return plain_version_3.decode_pages((GOLDEN / name).read_bytes(), model_file(name))


@pytest.mark.parametrize("name", PAGES)
def test_a_decoder_written_from_the_docs_gives_the_same_pages(name):
    pages, _ = plain_pages(name)
    assert len(pages) == reader(name).header.pages
    for number, plain in enumerate(pages):
        ours = lvqcodec.decode((GOLDEN / name).read_bytes(), page=number)
        assert ours.shape == plain.shape and ours.tobytes() == plain.astype(ours.dtype).tobytes()


def test_the_golden_streams_have_each_kind_of_layer():
    assert set().union(*(plain_pages(name)[1] for name in PAGES)) == {0, 5, 6, 7, 8}


@pytest.mark.parametrize("name", CLIPS)
def test_it_also_corrects_and_hides_frames(name):
    data, trained = (GOLDEN / name).read_bytes(), load_model("clips", "extended")
    plain = plain_version_3.decode_clip(data, model_file(name), trained.to_bytes(compressed=False))
    for ours, theirs in zip(lvqcodec.decode_video(data), plain, strict=True):
        assert len(ours) == len(theirs) and all(map(np.array_equal, ours, theirs))


def test_it_also_finds_the_index():
    data = (GOLDEN / "indexed.lvq").read_bytes()
    count, entries = plain_version_3.read_index(data)
    chunks = plain_version_3.chunks_of(data)
    keys = {(varint(body), position) for position, kind, body in chunks if kind == Kind.KEY}
    assert count == sum(1 for _ in lvqcodec.decode_video(data))
    assert entries and set(entries) <= keys
    assert StreamReader(io.BytesIO(data)).index.entries == entries


@pytest.mark.parametrize("shape", [(1, 9, 1), (9, 1, 2), (7, 11, 4)], ids=str)
@pytest.mark.parametrize("maximum", [1, 65535, 2**32 - 1])
def test_dpcm_agrees_at_the_borders_and_on_the_widest_numbers(shape, maximum):
    samples, reference = np.random.default_rng(0).integers(0, maximum + 1, (2, *shape), np.uint32)
    for bound, guide in (0, None), (3, reference):
        coded = dpcm.encode(samples, maximum, bound, guide)
        assert np.abs(coded.decoded.astype(np.int64) - samples).max() <= bound
        assert np.array_equal(plain_dpcm.decode(coded.data, shape, maximum, guide), coded.decoded)
