"""Streams and models of every format version. None is made again: a failure here is a break."""

import hashlib
import io
import json
from pathlib import Path

import numpy as np
import pytest

import lvqcodec
from lvqcodec.api.pictures import decode_pages
from lvqcodec.api.settings import Decoding
from lvqcodec.container import Kind, PictureFormat, StreamReader
from lvqcodec.model.store import load_model, read_model, shipped_name, shipped_names
from lvqcodec.schemes import SCHEME_IDS

GOLDEN = Path(__file__).resolve().parents[2] / "testdata" / "golden"
STREAMS = {
    name: entry
    for index in sorted(GOLDEN.glob("*.json"))
    for name, entry in json.loads(index.read_text()).items()
}


def reader(name):
    return StreamReader(io.BytesIO((GOLDEN / name).read_bytes()))


def checksum(name, model=None):
    """Hash the shapes and big-endian samples of all that is decoded, and a picture's metadata."""
    digest, model = hashlib.sha256(), model and GOLDEN / model
    if isinstance(reader(name).header.format, PictureFormat):
        arrays = []
        for _, page in decode_pages(reader(name), Decoding(model=model)):
            digest.update(repr((page.maximum, sorted(page.metadata.items()))).encode())
            arrays.append(
                page.values.astype("<f4").view("<u2") if page.is_floating else page.values
            )
    else:
        video = lvqcodec.decode_video((GOLDEN / name).read_bytes(), model=model)
        digest.update(f"{video.chroma} {video.depth} {video.fps}".encode())
        arrays = [plane for frame in video for plane in frame]
    for array in arrays:
        digest.update(repr(array.shape).encode() + np.asarray(array, ">u2").tobytes())
    return digest.hexdigest()[:32]


@pytest.mark.parametrize("name", STREAMS)
def test_a_golden_stream_decodes_to_its_samples(name):
    assert checksum(name, STREAMS[name].get("model")) == STREAMS[name]["checksum"]


def test_every_stream_in_the_folder_is_listed():
    assert {path.name for path in GOLDEN.glob("*.lvq")} == set(STREAMS)


def test_every_scheme_and_every_shipped_model_has_a_golden_stream():
    signatures = [reader(name).header.signature for name in STREAMS]
    assert {signature.scheme for signature in signatures} == set(SCHEME_IDS.values())
    shipped = {load_model(s, name).hash for s in SCHEME_IDS for name in shipped_names(s)}
    assert shipped <= {signature.model_hash for signature in signatures}


def test_every_kind_of_chunk_is_in_a_golden_stream():
    kinds = {chunk.kind for name in STREAMS for chunk in reader(name)}
    assert kinds == set(Kind) - {Kind.HEADER, Kind.END, Kind.INDEX}  # which no reader yields
    assert any(reader(name).index for name in STREAMS)


def test_every_kind_of_model_has_a_golden_file_of_its_own():
    models = [read_model(path) for path in GOLDEN.glob("*.lvqm")]
    assert {model.scheme for model in models} == set(filter(shipped_names, SCHEME_IDS))
    assert not any(shipped_name(model.scheme, model.hash) for model in models)
