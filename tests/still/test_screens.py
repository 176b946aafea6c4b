"""Screen content, photographs in pages, and plain backgrounds, through the whole picture coder."""

import io
from itertools import pairwise, product

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import distance_transform_edt
from skimage.metrics import peak_signal_noise_ratio as psnr

import lvqcodec
from lvqcodec import decode
from lvqcodec.coding.screen.encoder import PixelEncoder
from lvqcodec.container import Kind, StreamReader
from lvqcodec.errors import StreamError
from lvqcodec.still import encoder, segmentation, tiling
from lvqcodec.still.pages import read_pages
from lvqcodec.still.source import Source
from lvqcodec.still.tile import Layers
from lvqcodec.still.tile_pool import TilePool
from tests.coding.screen.pages import PAPER, text
from tests.still.tiles import decode_compound

PHOTO_BOX = np.s_[37:165, 83:243]


def encode(samples, **options):
    return lvqcodec.encode(samples, model="fast", **options)


def stream(data):
    return next(read_pages(StreamReader(io.BytesIO(data))))


def layers(data):
    flags = (tile.payload[2] if tile.kind == Kind.COMPOUND else 0 for tile in stream(data).tiles)
    return [Layers(each >> 3) for each in flags]


@pytest.fixture(scope="module")
def page(photo):
    page = text(16, 32).copy()
    page[PHOTO_BOX] = photo
    return page


@pytest.fixture
def scheme_alone(monkeypatch):
    def encode_so(samples, **options):
        with monkeypatch.context() as patch:
            patch.setattr(Source, "is_screen", False)
            patch.setattr(Source, "may_have_background", False)
            return encode(samples, **options)

    return encode_so


@pytest.mark.parametrize(("rate", "size"), [({"lossless": True}, 1547), ({"step": 200}, 1371)])
def test_text_keeps_its_size(rate, size):
    assert len(encode(text(16, 32), **rate)) == pytest.approx(size, rel=0.02)


def test_exact_text_is_far_smaller_than_webp_at_any_depth_and_as_alpha():
    Image.fromarray(text()).save(webp := io.BytesIO(), "WEBP", lossless=True)
    ink = 255 - text()[..., 1]
    for samples in text(), text().astype(np.uint16) * 257, ink, np.dstack([0 * ink, ink]):
        data = encode(samples, lossless=True)
        assert len(data) < 0.7 * webp.tell()
        assert np.array_equal(decode(data), samples)


@pytest.mark.parametrize("rate", [{"lossless": True}, {"step": 16}])
def test_a_photograph_in_a_page_costs_about_what_the_two_cost_apart(page, photo, rate):
    around = page.copy()
    around[PHOTO_BOX] = PAPER
    data, alone = encode(page, **rate), encode(photo, **rate)
    assert layers(data) == [Layers.PIXEL_MASK]
    assert len(data) < 1.06 * (len(alone) + len(encode(around, **rate)))
    decoded = decode(data)
    if "step" in rate:
        assert psnr(photo, decoded[PHOTO_BOX]) > psnr(photo, decode(alone)) - 0.3
    else:
        assert np.array_equal(decoded, page)


def test_a_photograph_never_meets_the_screen_coder(photo, monkeypatch):
    monkeypatch.delattr(PixelEncoder, "encode")
    clipped = photo.copy()
    clipped[:24, 40:120] = 255
    for samples, rate in product([photo, photo[..., 1], clipped], [{}, {"lossless": True}]):
        assert [tile.kind for tile in stream(encode(samples, **rate)).tiles] == [Kind.DATA]


def test_the_papers_schemes_code_text_by_themselves():
    assert layers(lvqcodec.encode(text(), scheme="zerotree")) == [Layers.SCHEME]


def test_every_rate_is_met_and_size_rises_with_quality(page):
    by_size = [(size, encode(page, bytes=size)) for size in (300, 2000, 3000, 6000)]
    assert all(size >= len(data) >= 0.99 * size * (size >= 2000) for size, data in by_size)
    assert layers(by_size[0][1]) != layers(by_size[-1][1])
    by_quality = [(db, encode(page, psnr=db)) for db in (18, 27, 36, 45)]
    assert all(db <= psnr(page, decode(data)) < db + 0.5 for db, data in by_quality)
    points = sorted((len(data), psnr(page, decode(data))) for _, data in by_size + by_quality)
    assert all(worse < better for (_, worse), (_, better) in pairwise(points))


@pytest.mark.parametrize("softness", [0.01, 20])
@pytest.mark.parametrize("paper", [255, PAPER])
def test_a_plain_background_stays_exact_for_few_bytes(photo, scheme_alone, softness, paper):
    cover = np.clip((60 - np.hypot(*np.mgrid[-64:64, -80:80])) / softness, 0, 1)[..., None]
    cut_out = np.full((220, 250, 3), paper, np.uint8)
    cut_out[41:169, 43:203] = np.rint(cover * photo + (1 - cover) * paper)
    far = distance_transform_edt((cut_out == paper).all(2)) >= 16
    for step in 8, 40:
        data = encode(cut_out, step=step)
        assert np.array_equal(decode(data)[far], cut_out[far])
        assert len(data) <= 1.03 * len(scheme_alone(cut_out, step=step))


def test_tiles_and_reduced_sizes_work_on_a_page(page, scheme_alone, monkeypatch):
    monkeypatch.setattr(tiling, "TILE_SIDE", 72)
    data = encode(page, threads=1)
    assert {Layers.SCREEN, Layers.PIXEL_MASK} <= set(layers(data))
    assert encode(page, threads=2) == data
    assert psnr(page, decode(encode(page, psnr=40))) >= 40
    assert np.array_equal(decode(encode(page, lossless=True)), page)
    assert psnr(decode(scheme_alone(page, step=2), reduce=2), decode(data, reduce=2)) > 30


def test_hidden_colour_under_a_drawing_costs_nothing():
    alpha = np.uint8(255) * (text()[..., 1] < 240)
    litter = np.random.default_rng(0).integers(0, 256, text().shape, np.uint8)
    dirty = np.dstack([np.where(alpha[..., None], text(), litter), alpha])
    data = encode(dirty, step=12)
    assert len(data) < 1.1 * (len(encode(text(), step=12)) + len(encode(alpha, lossless=True)))
    assert np.abs(decode(data)[..., :3] - text().astype(int))[alpha > 0].max() <= 4


def test_a_map_of_labels_in_16_bits_costs_what_it_does_in_8():
    labels = text()[..., 0] // 60
    deep, shallow = (encode(x, lossless=True) for x in (labels.astype(np.uint16), labels * 60))
    assert len(deep) < 1.1 * len(shallow)


def test_noise_is_stored_unless_it_repeats():
    noise = np.random.default_rng(0).integers(0, 256, (32, 40, 3), np.uint8)
    for samples, most in (noise, noise.size + 32), (np.tile(noise, (3, 3, 1)), 1.4 * noise.size):
        assert len(data := encode(samples, lossless=True)) <= most
        assert np.array_equal(decode(data), samples)


@pytest.mark.parametrize(
    ("body", "words"),
    [(b"\x48", "newer"), (b"\x20abc", "wrong length"), (b"\x38", "lacks the page")],
)
def test_an_impossible_tile_is_refused(body, words):
    with pytest.raises(StreamError, match=words):
        decode_compound(body, (2, 2))


def test_the_best_regions_are_nearly_those_that_brute_force_finds():
    def worth(blocks):
        return gains[blocks].sum() - sum(np.diff(blocks, axis=axis).sum() for axis in (0, 1))

    for gains in np.random.default_rng(0).normal(0, 2, (3, 3, 4)).astype(np.float32):
        every = np.array(list(product([False, True], repeat=12))).reshape(-1, 3, 4)
        assert worth(segmentation.best_regions(gains, 1)) > max(map(worth, every)) - 0.1


def test_a_large_page_is_not_coded_exactly_where_a_stripe_of_it_takes_more(monkeypatch, photo):
    monkeypatch.setattr(encoder, "_LEAST_PROBED", 0)
    exact_pixels, code = [], TilePool.code

    def watched(pool, tiles, step, *rest):
        exact_pixels.extend(tile.count for tile in tiles if not step)
        return code(pool, tiles, step, *rest)

    monkeypatch.setattr(TilePool, "code", watched)
    page = np.vstack([text()[:, :96], photo[:16, :96]])
    lvqcodec.encode(page, step=200, model="fast")
    assert 0 < sum(exact_pixels) < page.size / 5


def test_a_large_page_that_is_smaller_exactly_is_still_coded_so(monkeypatch):
    monkeypatch.setattr(encoder, "_LEAST_PROBED", 0)
    size = len(lvqcodec.encode(page := text(), lossless=True, model="fast"))
    assert np.array_equal(lvqcodec.decode(lvqcodec.encode(page, bytes=size, model="fast")), page)
