import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lvqcodec
from lvqcodec.coding.rate import Rate
from lvqcodec.entropy import Counter, Ledger, Reader, Writer
from lvqcodec.errors import StreamError, TargetError, UsageError
from lvqcodec.picture import ClipFormat
from lvqcodec.schemes import open_scheme
from lvqcodec.schemes.parts.base import UNIT, Job
from lvqcodec.schemes.subband3d.codebook import CubicBook, WordHistogram, code_book
from lvqcodec.schemes.subband3d.decomposition import Decomposition
from lvqcodec.video.encoder import encode_clip
from lvqcodec.video.options import ClipOptions
from tests.video.helpers import decode, decoded, encode, pan, psnr, same, texture

SCHEME = open_scheme("subband3d")
GREY = ClipFormat(48, 32, chroma="mono")


def test_the_paper_s_decomposition_has_its_60_bands_and_its_lattices():
    decomposition = Decomposition([(480, 640)], 8, pruned=True, vectors=True)
    assert len(decomposition.shapes) == 60
    finest = {
        (shape, decomposition.dimension(band_id))
        for band_id, shape in decomposition.shapes.items()
        if band_id.level == 1
    }
    assert finest == {((120, 320), 3), ((240, 160), 2)}


def test_the_whole_decomposition_is_nearly_orthonormal():
    volume = np.random.default_rng(0).integers(-100 * UNIT, 100 * UNIT, (5, 45, 70), np.int32)
    decomposition = Decomposition([volume.shape[1:]], len(volume), pruned=False, vectors=True)
    bands = decomposition.analyse([volume])
    assert sum(band.size for band in bands.values()) == volume.size
    energy = sum(np.square(band, dtype=float).sum() for band in bands.values())
    assert energy == pytest.approx(np.square(volume, dtype=float).sum(), rel=0.05)
    assert np.abs(decomposition.synthesise(bands)[0] - volume).max() < UNIT // 20


def test_the_paper_s_decomposition_keeps_upright_stripes_and_loses_a_chessboard():
    rows, columns = np.indices((1, 32, 32))[1:]
    decomposition = Decomposition([(32, 32)], 1, pruned=True, vectors=True)
    stripes, board = ((UNIT * (-1) ** k).astype(np.int32) for k in (columns, rows + columns))
    assert (
        np.abs(decomposition.synthesise(decomposition.analyse([stripes]))[0] - stripes).max()
        < UNIT // 50
    )
    assert np.abs(decomposition.synthesise(decomposition.analyse([board]))[0]).max() < UNIT // 50


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_a_codebook_holds_the_centroids_and_codes_near_the_entropy(dimension):
    vectors = np.random.default_rng(0).laplace(0, 0.4, (30_000, dimension))
    points, log_scale = np.rint(vectors).astype(np.int32), np.full(len(vectors), 8)
    histogram, writer = WordHistogram(dimension), Writer()
    histogram.add(vectors, log_scale, points)
    code_book(writer, dimension, CubicBook.fitted(histogram)).code_points(writer, log_scale, points)
    reader = Reader(data := writer.finish())
    book = code_book(reader, dimension, None)
    assert np.array_equal(book.code_points(reader, log_scale, None), points)
    shares = np.unique(points, return_counts=True)[1] / points.size
    assert 8 * len(data) < -1.02 * points.size * shares @ np.log2(shares)
    assert book.values(points)[points == 1].mean() / 16 == pytest.approx(
        vectors[points == 1].mean(), abs=0.04
    )


@pytest.mark.parametrize(
    ("clip", "count", "settings"),
    [
        (ClipFormat(1, 1), 9, {}),
        (ClipFormat(37, 19, depth=10), 3, {"vectors": "off"}),
        (ClipFormat(2, 33, chroma="444"), 1, {"contexts": "off"}),
        (ClipFormat(35, 3, chroma="411", depth=16), 2, {"bands": "paper"}),
        (ClipFormat(20, 18), 3, {"search": "off", "dpcm": "off"}),
    ],
    ids=str,
)
def test_any_format_and_length_decodes_as_the_encoder_saw_it(clip, count, settings):
    frames, scheme = pan(clip, count), open_scheme("subband3d", settings)
    coded = encode(frames, clip, Rate(step=2), scheme)
    assert len(coded.recon) == count
    assert same(decode(coded.data, scheme), coded.recon)
    assert psnr(frames, coded.recon, clip.maximum) > (25 if "bands" in settings else 48)


def test_the_finest_step_survives_the_largest_coefficients():
    frames = [(np.full((16, 16), 65535 * (time % 2), np.uint16),) for time in range(8)]
    coded = encode(frames, ClipFormat(16, 16, chroma="mono", depth=16), Rate(step=0.001), SCHEME)
    assert np.abs(np.subtract(frames, decode(coded.data, SCHEME), dtype=int)).max() <= 4


def test_a_still_scene_spends_nothing_on_temporal_detail_and_counts_its_codebooks():
    coded, ledger = encode(pan(GREY, 16, speed=(0, 0)), GREY, scheme=SCHEME), Ledger()
    assert len(list(decoded(coded.data, SCHEME, ledger=ledger))) == 16
    assert set(ledger.facets["frequency"]) == {"0"}
    assert ledger.facets["part"]["codebooks"] > 0
    assert 0 < len(coded.data) - ledger.total / 8 < 60


def test_lambda_scale_trades_bits_for_error_at_about_the_slope():
    volume = np.random.default_rng(0).laplace(0, 6 * UNIT, (2, 64, 64)).astype(np.int32)

    def point(lambda_scale):
        job, counter = Job([(64, 64)], 12 * UNIT, lambda_scale=lambda_scale), Counter()
        (result,) = SCHEME.code_volumes(counter, job, 2, [volume])
        return np.array([np.square((result - volume) / job.step).sum(), counter.bits])

    more_error, more_bits = point(1.3) - point(0.7)
    assert 0.06 < -more_error / more_bits < 0.24


def test_seeking_and_keyint_follow_the_groups():
    coded = encode(pan(GREY, 7), GREY, scheme=SCHEME, keyint=3)
    assert same(decode(coded.data, SCHEME, seek=4), coded.recon[4:])


def test_size_and_quality_targets_are_met():
    frames = pan(GREY, 4, noise=2)
    assert 960 <= len(encode(frames, GREY, Rate(bytes=1000), SCHEME, keyint=2).data) <= 1000
    for source in frames, iter(frames):
        assert (
            36 <= psnr(frames, encode(source, GREY, Rate(psnr=36), SCHEME, keyint=2).recon) < 36.6
        )


def test_a_pipe_is_written_at_most_two_groups_behind():
    clip, file, sizes = ClipFormat(8, 8, chroma="mono"), io.BytesIO(), []

    def source():
        for frame in pan(clip, 40):
            sizes.append(file.tell())
            yield frame

    encode_clip(source(), clip, SCHEME, Rate(), file.write, ClipOptions(effort=1))
    assert sizes[15] < sizes[16] < sizes[24] < sizes[32]


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"low_delay": True}, UsageError, "no low delay"),
        ({"motion": "regions"}, UsageError, "uses no motion"),
        ({"rate": Rate(lossless=True)}, TargetError, "cannot be lossless"),
    ],
)
def test_what_it_cannot_do_is_refused(arguments, error, words):
    with pytest.raises(error, match=words):
        encode(pan(GREY, 1), GREY, scheme=SCHEME, **arguments)


def test_a_picture_is_a_group_of_one_frame():
    picture = (255 * np.dstack([texture(33, 47, seed) for seed in range(3)])).astype(np.uint8)
    back = lvqcodec.decode(lvqcodec.encode(picture, scheme="subband3d", psnr=38))
    assert 38 <= psnr([[picture]], [[back]]) < 38.5


@given(st.binary(max_size=400))
def test_any_bytes_give_volumes_or_a_clear_error(data):
    try:
        (volume,) = SCHEME.code_volumes(Reader(data), Job([(9, 13)], UNIT << 12), 3, None)
    except StreamError:
        return
    assert (volume.shape, volume.dtype) == ((3, 9, 13), np.int32)
