"""What eclvq, zerotree and leaders must all do."""

import io

import numpy as np
import pytest
from PIL import Image

import lvqcodec
from lvqcodec.coding.steps import COARSEST, FINEST
from lvqcodec.entropy import Counter, Ledger, Reader, Writer
from lvqcodec.schemes import open_scheme
from lvqcodec.schemes.parts.base import UNIT, Job, Prediction

NAMES = ["eclvq", "zerotree", "leaders"]
VARIANTS = [
    "eclvq code=2",
    "eclvq norm=l2",
    "eclvq lattice=E8",
    "eclvq lattice=E8 norm=l2 code=2",
    "eclvq lattice=Z1",
    "eclvq lattice=Z8 search=off",
    "eclvq lattice=D2 wavelet=db4 levels=3",
    "eclvq lattice=D16 wavelet=bior2.2",
    "zerotree wavelet=sym4 levels=2",
    "leaders dimension=128 levels=2",
    "leaders dimension=16 p=0.5 delta=0.25",
    "leaders p=2 delta=0.1 search=off",
    "leaders dimension=32 p=1 leader=fixed",
    "leaders shells=short p=0.6 delta=0.3",
    "leaders preset=paper",
    "leaders contexts=off",
    "eclvq preset=paper",
    "eclvq contexts=off",
    "zerotree preset=paper",
]


def scheme_for(call):
    name, *settings = call.split()
    return open_scheme(name, dict(setting.split("=") for setting in settings))


def round_trip(call, planes, step, **terms):
    """Return the stream and the error in steps, having checked the reader against the writer."""
    scheme, job = scheme_for(call), Job([plane.shape for plane in planes], step, **terms)
    writer = Writer()
    coded = scheme.code(writer, job, planes)
    stream = writer.finish()
    for written, read, plane in zip(
        coded, scheme.code(Reader(stream), job, None), planes, strict=True
    ):
        assert read.dtype == np.int32
        assert read.shape == plane.shape
        assert np.array_equal(written, read)
    errors = np.concatenate([(a - b).ravel() for a, b in zip(coded, planes, strict=True)])
    return stream, np.sqrt(np.square(errors / step).mean())


def noise(shape, size=128 * UNIT):
    return np.random.default_rng(5).integers(-size, size, shape, np.int32)


@pytest.fixture(scope="module")
def plane(photo):
    return (photo[:42, :70, 1].astype(np.int32) - 128) * UNIT


@pytest.mark.parametrize("call", NAMES + VARIANTS)
def test_a_photograph_comes_back_within_the_step_in_few_bits(call, plane):
    stream, error = round_trip(call, [plane], 24 * UNIT)
    assert error < 0.5
    assert 8 * len(stream) < 1.2 * plane.size


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("shape", [(1, 1), (19, 1), (2, 35), (9, 11)])
def test_planes_of_any_size_are_coded_with_subsampled_ones(name, shape):
    half = -(-shape[0] // 2), -(-shape[1] // 2)
    assert round_trip(name, [noise(shape), noise(half), noise(half)], 4 * UNIT)[1] < 0.6


@pytest.mark.parametrize("call", [*NAMES, "eclvq lattice=E8"])
def test_the_finest_step_keeps_sixteen_bits_of_noise(call):
    assert round_trip(call, [noise((12, 20))], FINEST)[1] < 0.7


@pytest.mark.parametrize("name", NAMES)
def test_the_strongest_chessboard_survives_the_finest_step(name):
    board = (np.indices((64, 64)).sum(axis=0) % 2 * 2 - 1).astype(np.int32) * 350 * UNIT
    assert round_trip(name, [board], FINEST)[1] < 1


@pytest.mark.parametrize("name", NAMES)
def test_the_coarsest_step_leaves_next_to_nothing(name, plane):
    assert len(round_trip(name, [plane], COARSEST)[0]) <= 2


@pytest.mark.parametrize("name", NAMES)
def test_a_residual_costs_few_bytes_beyond_what_moved(name):
    planes = [noise(shape, UNIT) for shape in [(144, 176), (72, 88), (72, 88)]]
    prediction = Prediction(planes, planes, layer=0)
    assert len(round_trip(name, planes, 16 * UNIT, prediction=prediction)[0]) <= 1
    planes[0][64:68, 80:84] += 40 * UNIT
    assert 1 < len(round_trip(name, planes, 16 * UNIT, prediction=prediction)[0]) < 48


@pytest.mark.parametrize("call", [*NAMES, "leaders search=off"])
def test_lambda_scale_trades_quality_for_size(call, plane):
    plain, coarser = (
        round_trip(call, [plane], 8 * UNIT, lambda_scale=lambda_scale) for lambda_scale in (1, 1.5)
    )
    assert len(coarser[0]) < len(plain[0])
    assert coarser[1] > plain[1]


@pytest.mark.parametrize("call", [*NAMES, "leaders leader=fixed"])
def test_the_parts_in_the_ledger_add_up_to_the_stream(call, plane):
    scheme, job, counter = scheme_for(call), Job([plane.shape], 6 * UNIT), Counter()
    scheme.code(counter, job, [plane])
    stream = round_trip(call, [plane], job.step)[0]
    reader = Reader(stream, Ledger())
    scheme.code(reader, job, None)
    assert counter.bits / 8 == pytest.approx(len(stream), abs=2)
    assert sum(reader.ledger.facets["part"].values()) == pytest.approx(counter.bits)


@pytest.mark.parametrize("call", [*NAMES, "eclvq lattice=E8 code=2", "leaders leader=fixed"])
def test_a_damaged_stream_gives_planes_or_a_stream_error(call, plane):
    scheme, job, rng = scheme_for(call), Job([(20, 24)], 3 * UNIT), np.random.default_rng(0)
    stream = round_trip(call, [plane[:20, :24]], job.step)[0]
    for cut in range(0, 60, 8):
        try:
            decoded = scheme.code(Reader(stream[:cut] + rng.bytes(300)), job, None)
        except lvqcodec.StreamError:
            continue
        assert decoded[0].shape == (20, 24)


@pytest.mark.parametrize("name", NAMES)
def test_a_picture_fills_its_byte_budget_and_beats_a_larger_jpeg(name, photo):
    grey, jpeg = photo[..., 1], io.BytesIO()
    Image.fromarray(grey).save(jpeg, "JPEG", quality=40, optimize=True)
    stream = lvqcodec.encode(grey, scheme=name, bytes=2000)
    assert 1980 <= len(stream) <= 2000 < jpeg.tell()
    ours, theirs = lvqcodec.decode(stream), np.asarray(Image.open(jpeg))
    assert np.square(ours - grey.astype(int)).sum() < np.square(theirs - grey.astype(int)).sum()


@pytest.mark.parametrize("name", NAMES)
def test_lossless_coding_is_refused(name, photo):
    with pytest.raises(lvqcodec.LvqError, match=name):
        lvqcodec.encode(photo[:8, :8], scheme=name, lossless=True)
