"""Stacks, signed and floating samples, the bound on the error, crops and salvage."""

import io
import tracemalloc

import imagecodecs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import lvqcodec
from lvqcodec import limits
from lvqcodec.api.settings import Encoding
from lvqcodec.api.stacks import encode_stack
from lvqcodec.coding.rate import Rate
from lvqcodec.container import Kind, StreamReader
from lvqcodec.picture import Picture, Stack
from lvqcodec.still import _picture, tiling
from lvqcodec.video.framing import SAME_CORRECTION, Framing
from tests.coding.screen.pages import text

EXACT = {"lossless": True}


def encode(samples, **options):
    return lvqcodec.encode(samples, model="fast", **options)


def error_of(a, b):
    return np.abs(a.astype(float) - b).max()


def psnr(a, b):
    return 10 * np.log10(255**2 / np.mean(np.square(a.astype(float) - b)))


@pytest.fixture
def slices(photo):
    """Alike, but for a slow change of brightness."""
    return np.stack([photo[:40, :56] // 2 + 3 * n for n in range(11)])


@pytest.fixture
def small_tiles(monkeypatch):
    monkeypatch.setattr(tiling, "TILE_SIDE", 64)
    monkeypatch.setattr(tiling, "_SCREEN_SCALE", 1)
    monkeypatch.setattr(tiling, "_LARGE_SCALE", 1)


@pytest.fixture
def decoded_tiles(monkeypatch):
    """Count the tiles that reach the core."""
    counts, decode = [], _picture.decode

    def counting(format, tiling, tiles, *rest):
        counts.append(sum(not tile.missing for tile in tiles))
        return decode(format, tiling, tiles, *rest)

    monkeypatch.setattr(_picture, "decode", counting)
    return counts


@pytest.mark.parametrize("rate", [EXACT, {"max_error": 2}, {"step": 10}, {"quality": 70}], ids=str)
def test_pages_that_are_alike_are_predicted_and_each_decodes_alone(slices, rate):
    data = encode(slices, pages=True, **rate)
    assert len(data) < 0.6 * sum(len(encode(page, **rate)) for page in slices)
    whole = lvqcodec.decode(data)
    assert whole.shape == slices.shape and lvqcodec.info(data).pages == 11
    assert error_of(whole, slices) <= (0 if rate == EXACT else rate.get("max_error", 40))
    for number in 0, 5, 8, 10:
        assert np.array_equal(lvqcodec.decode(data, page=number), whole[number])


def test_a_page_needs_only_its_own_run(slices, decoded_tiles):
    lvqcodec.decode(encode(slices, pages=True, **EXACT), page=9)
    assert sum(decoded_tiles) == 2


def test_pages_may_differ_in_size_and_kind(photo):
    pages = [photo[:20, :30], photo[:9, :7, 0] > 99, np.float32(photo[:8, :8]) / 7]
    pages += [photo[:20, :30, :2].astype(np.int16) - 200]
    data = encode(pages, pages=True, **EXACT)
    for number, page in enumerate(pages):
        assert np.array_equal(lvqcodec.decode(data, page=number), page)
    with pytest.raises(lvqcodec.UsageError, match="page="):
        lvqcodec.decode(data)
    with pytest.raises(lvqcodec.UsageError, match="no page 4"):
        lvqcodec.decode(data, page=4)


@pytest.mark.parametrize("rate", [{"bytes": 3000}, {"bpp": 3000 * 8 / (5 * 40 * 56)}], ids=str)
def test_a_ceiling_holds_for_the_whole_stack(photo, rate):
    pages = [photo[20 * n :][:40, :56] for n in range(5)]
    assert 2850 < len(encode(pages, pages=True, **rate)) <= 3000


def test_memory_does_not_grow_with_the_pages(photo):
    def peak(count):
        pages = (Picture(np.roll(photo[..., 0], 7 * n, 0), 255) for n in range(count))
        tracemalloc.start()
        encode_stack(Stack(count, pages), Encoding(Rate(step=20), model="fast"), len)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(2)
    assert peak(40) < peak(4) + 8 * photo[..., 0].nbytes


def test_too_many_pages_are_refused_before_any_is_coded():
    pages = np.broadcast_to(np.uint8(0), (limits.MOST_PAGES + 1, 2, 2))
    with pytest.raises(lvqcodec.LimitError, match="pages"):
        encode(pages, pages=True)


@pytest.mark.parametrize("kind", [np.int8, np.int16])
def test_signed_samples_keep_their_type_and_their_ends(photo, kind):
    samples = (photo[:30, :40, 1].astype(int) - 128).astype(kind)
    samples[0, :2] = np.iinfo(kind).min, np.iinfo(kind).max
    np.testing.assert_array_equal(lvqcodec.decode(encode(samples)), samples, strict=True)
    assert 0 < error_of(lvqcodec.decode(encode(samples, max_error=3)), samples) <= 3
    assert lvqcodec.info(encode(samples)).sample_type == np.dtype(kind).name


@given(arrays(np.uint32, st.tuples(st.just(2), st.integers(1, 9), st.integers(1, 9), st.just(2))))
def test_floats_are_exact_to_the_bit(bits):
    decoded = lvqcodec.decode(encode(bits.view(np.float32), pages=True))
    assert decoded.dtype == np.float32 and np.array_equal(decoded.view(np.uint32), bits)


@given(
    arrays(np.float32, (2, 9, 11), elements=st.floats(width=32) | st.floats(-9, 9, width=32)),
    st.sampled_from([1e-46, 1e-40, 1e-3, 0.25, 7, 1e38, 1e300]),
)
def test_a_bound_on_floats_holds_and_keeps_what_is_not_finite(floats, bound):
    decoded = lvqcodec.decode(encode(floats, pages=True, max_error=bound))
    finite = np.isfinite(floats)
    assert np.array_equal(decoded.view(np.uint32)[~finite], floats.view(np.uint32)[~finite])
    assert (np.abs(decoded[finite].astype(float) - floats[finite]) <= bound).all()


def test_floats_that_stand_for_counts_cost_little_more_than_those(photo):
    counts = photo[..., 1]
    assert len(encode(np.float32(counts) * 0.37 - 5)) < 1.1 * len(encode(counts, **EXACT))


@pytest.mark.parametrize("options", [{"step": 4}, {"quality": 80}, {"maximum": 255}], ids=str)
def test_floats_take_no_rate_that_needs_a_white(options):
    with pytest.raises(lvqcodec.UsageError, match=r"white|integers"):
        encode(np.ones((4, 4), np.float32), **options)


@pytest.mark.parametrize("bound", [1, 3, 10])
def test_a_bound_holds_and_beats_jpeg_ls(photo, bound):
    deep = photo[..., 1] * np.uint16(16) + photo[..., 0] % 16
    for samples in photo, photo[..., 1].copy(), deep, text():
        data = lvqcodec.encode(samples, max_error=bound)
        assert error_of(lvqcodec.decode(data), samples) <= bound == lvqcodec.info(data).max_error
        assert len(data) < len(imagecodecs.jpegls_encode(samples, level=bound))


def test_a_bound_holds_across_tiles_and_under_transparency(photo, small_tiles):
    samples = np.dstack([photo, (photo[..., 0] > 128) * photo[..., 2]])
    decoded = lvqcodec.decode(encode(samples, max_error=4.9))
    assert error_of(decoded, samples) == 4 and np.array_equal(decoded[..., 3], samples[..., 3])


@pytest.mark.parametrize(("colour", "depth"), [("yuv", 8), ("rgb", 8), ("yuv", 10)])
@pytest.mark.parametrize("once", [iter, list])
def test_a_bound_holds_for_clips(photo, colour, depth, once):
    source = photo.astype(np.uint16) << depth - 8
    noisy = source[:32, :48] + np.random.default_rng(0).integers(0, 4, (6, 32, 48, 3), np.uint16)
    frames = [tuple(noisy[n].transpose(2, 0, 1)) for n in (0, 1, 1, 2, 3, 4, 5)]
    sizes = []
    for rate in EXACT, {"max_error": 2}:
        options = {"colour": colour, "depth": depth, "keyint": 4, "effort": 1, **rate}
        sizes.append(lvqcodec.encode_video(once(frames), file := io.BytesIO(), **options))
    decoded = list(lvqcodec.decode_video(file.getvalue()))
    assert error_of(np.array(decoded), np.array(frames)) == 2 and sizes[1] < sizes[0]
    assert np.array_equal(next(lvqcodec.decode_video(file.getvalue(), seek=5)), decoded[5])


def test_under_a_bound_a_repeat_takes_the_correction_before(photo):
    frames = [photo[:32, :48, 1], photo[50:82, :48, 1], photo[50:82, :48, 1], photo[:32, 60:108, 1]]
    lvqcodec.encode_video(frames, file := io.BytesIO(), effort=1, max_error=3)
    reader = StreamReader(io.BytesIO(file.getvalue()))
    corrections = [each for c in reader for each in Framing.of(c, reader.header).corrections]
    assert [each == SAME_CORRECTION for each in corrections] == [False, False, True, False]


def test_under_a_bound_frames_that_copy_each_other_cost_no_more_than_without_loss(photo):
    def size(frames, **rate):
        return lvqcodec.encode_video(frames, io.BytesIO(), effort=1, **rate)

    scrolling = [photo[n : n + 32, :48, 1] for n in range(9)]
    assert size(scrolling, max_error=1) <= size(scrolling, lossless=True)


@pytest.mark.parametrize("rate", [EXACT, {"step": 14}], ids=str)
def test_a_crop_has_the_samples_of_the_whole(photo, small_tiles, rate):
    page = np.dstack([photo // 2, photo[..., 0] | 1])
    boxes = (0, 0, 1, 1), (60, 62, 75, 73), (71, 72, 160, 128), (130, 3, 137, 128)
    for data in encode(page, **rate), encode([page, page | 4, page | 12], pages=True, **rate):
        for reduce in 0, 2, 6:
            whole = lvqcodec.decode(data, reduce=reduce)
            for left, top, right, bottom in boxes:
                rows = slice(top >> reduce, -(-bottom >> reduce))
                columns = slice(left >> reduce, -(-right >> reduce))
                part = lvqcodec.decode(data, crop=(left, top, right, bottom), reduce=reduce)
                assert np.array_equal(part, whole[..., rows, columns, :])


def test_a_crop_decodes_only_its_tiles(photo, small_tiles, decoded_tiles):
    data = encode(photo, step=14)
    lvqcodec.decode(data), lvqcodec.decode(data, crop=(80, 80, 120, 100))
    assert decoded_tiles == [6, 1]


@pytest.mark.parametrize("crop", [(0, 0, 9, 4), (2, 2, 2, 4), (-1, 0, 4, 4), (1, 2, 3), "abcd"])
def test_a_crop_must_lie_within_the_picture(photo, crop):
    with pytest.raises(lvqcodec.UsageError, match="crop"):
        lvqcodec.decode(encode(photo[:8, :8], step=9), crop=crop)


def salvaged(data):
    with pytest.raises(lvqcodec.StreamError, match="--salvage"):
        lvqcodec.decode(data)
    with pytest.warns(lvqcodec.LvqWarning, match="as far as it came"):
        return lvqcodec.decode(data, salvage=True)


@pytest.mark.parametrize("rate", [{"step": 6}, {"quality": 80}, EXACT, {"max_error": 4}], ids=str)
def test_more_of_a_cut_picture_gives_more_detail(photo, rate):
    data = encode(photo, **rate)
    scores = [psnr(salvaged(data[: int(share * len(data))]), photo) for share in (0.1, 0.4, 0.9)]
    assert 22 < scores[0] < scores[1] < scores[2] > 31


@pytest.mark.parametrize("kind", ["drawn", "floats"])
def test_of_a_cut_picture_that_is_coded_by_rows_the_first_come_back(photo, kind):
    samples = text() if kind == "drawn" else np.float32(photo[..., 0]) ** 0.5 + photo[..., 1]
    data = encode(samples, **EXACT)
    decoded = salvaged(data[: len(data) * 9 // 10])
    assert np.array_equal(decoded[: len(samples) // 3], samples[: len(samples) // 3])
    assert (decoded[-1] == 128).all() if kind == "drawn" else np.isnan(decoded[-1]).all()


def test_a_damaged_tile_is_grey_and_the_others_are_whole(photo, small_tiles):
    data = bytearray(encode(photo, **EXACT))
    data[100] ^= 1
    decoded = salvaged(data)
    assert (decoded[:64, :64] == 128).all() and np.array_equal(decoded[64:], photo[64:])


def test_a_cut_stack_gives_the_pages_that_came(slices):
    data = encode(slices, pages=True, **EXACT)
    reader = StreamReader(io.BytesIO(data))
    next(chunk for chunk in reader if chunk.kind == Kind.KEY)
    assert np.array_equal(salvaged(data[: reader.position]), slices[:8])
