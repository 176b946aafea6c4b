"""Pictures whose values are not what their file type suggests cost no more, and lose no more."""

import io
import warnings

import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio as psnr

from lvqcodec import decode, encode
from lvqcodec.coding.rate import Rate
from lvqcodec.container import StreamReader, varint
from lvqcodec.errors import LvqWarning, StreamError
from lvqcodec.picture import Picture
from lvqcodec.schemes import open_scheme
from lvqcodec.still.deflate import deflate
from lvqcodec.still.encoder import encode_picture
from lvqcodec.still.levels import is_linear_light, narrow_range
from lvqcodec.still.sample_map import SampleMap
from tests.still.tiles import decode_compound

LINEAR = {"gAMA": (100_000).to_bytes(4)}


def fast(samples, **options):
    return encode(samples, model="fast", **options)


def coded(picture, rate, **options):
    result = encode_picture(picture, open_scheme("lvq", {}, "fast"), rate, **options)
    assert np.array_equal(decode(result.data), result.decoded.samples)
    return result


SPARSE = {
    "repeated": (lambda x: x, lambda x: x.astype(np.uint16) * 257),
    "shifted": (lambda x: x, lambda x: (x.astype(np.uint16) << 6) + 1000),
    "stretched": (lambda x: x // 2, lambda x: np.rint(255 * (x / 127) ** 0.9).astype(np.uint8)),
    "posterised": (lambda x: x >> 4, lambda x: x * 17),
    "5-6-5": (lambda x: x >> np.uint8([3, 2, 3]), lambda x: x << np.uint8([3, 2, 3])),
    "grey as colour": (lambda x: x[..., 1], lambda x: np.dstack([x.astype(np.uint16) * 257] * 3)),
}


@pytest.mark.parametrize("kind", SPARSE)
def test_sparse_levels_cost_what_their_dense_form_does(photo, kind):
    dense = SPARSE[kind][0](photo)
    sparse = SPARSE[kind][1](dense)
    data = fast(sparse, lossless=True)
    assert len(data) <= 1.02 * len(fast(dense, lossless=True)) + 100
    assert np.array_equal(decode(data), sparse)
    assert abs(decode(data, reduce=3).mean() / sparse.mean() - 1) < 0.05


@pytest.mark.parametrize("gaps", [b"", b"\0", b"\1\0", bytes(600)])
def test_an_impossible_table_of_levels_is_refused(gaps):
    data = deflate(gaps)
    with pytest.raises(StreamError, match="table of levels"):
        decode_compound(bytes([2 << 1]) + varint(len(data)) + data, (2, 2, 3))


@pytest.mark.parametrize("alpha", [[], [255]])
def test_grey_stored_as_colour_stays_grey_and_costs_no_more(photo, alpha):
    grey, extra = photo[..., 1], [np.full(photo.shape[:2], a, np.uint8) for a in alpha]
    data = fast(np.dstack([grey] * 3 + extra), step=30)
    plain = fast(np.dstack([grey, *extra]), step=30)
    assert len(data) <= len(plain) + 3
    assert np.array_equal(decode(data)[..., :3], np.atleast_3d(decode(plain))[..., [0, 0, 0]])


@pytest.mark.parametrize("offset", [0, 30_000])
def test_twelve_bits_in_sixteen_get_the_step_of_their_range(photo, offset):
    noise = np.random.default_rng(0).integers(0, 16, photo.shape[:2], np.uint16)
    deep = (photo[..., 1].astype(np.uint16) << 4) + noise + offset
    with pytest.warns(LvqWarning, match=f"{deep.min()} to {deep.max()}.*the step is 0"):
        assert psnr(deep, decode(fast(deep)), data_range=4095) > 37
    with pytest.warns(LvqWarning, match="give --maximum" + " 4095" * (not offset)):
        fast(deep, step=12)
    with warnings.catch_warnings(action="error"):
        fast(deep, lossless=True)
        fast(deep - offset, maximum=4095)


def test_a_hot_pixel_does_not_widen_the_range(photo):
    deep = photo.astype(np.uint16) * 4
    deep[0, 0] = 65535
    assert narrow_range(deep, 65535, None)[1] < 1024
    assert narrow_range(photo.astype(np.uint16) * 257, 65535, None) is None


def test_hidden_colour_costs_nothing_and_is_not_measured_unless_kept(photo):
    visible = np.hypot(*np.mgrid[-64:64, -80:80]) < 40
    litter = np.random.default_rng(0).integers(0, 256, photo.shape, np.uint8)
    clean, dirty = (
        Picture(np.dstack([np.where(visible[..., None], photo, x), np.uint8(255) * visible]), 255)
        for x in (np.uint8(0), litter)
    )
    result, kept = coded(dirty, Rate()), coded(dirty, Rate(), keep_hidden=True)
    assert result.data == coded(clean, Rate()).data
    assert len(result.data) < len(fast(photo[24:104, 40:120], step=12)) * 1.1
    assert result.psnr == pytest.approx(psnr(photo[visible], result.decoded.samples[visible, :3]))
    assert kept.psnr == pytest.approx(psnr(dirty.samples[..., :3], kept.decoded.samples[..., :3]))
    assert 36 <= coded(dirty, Rate(psnr=36)).psnr < 36.1
    assert np.array_equal(coded(dirty, Rate(lossless=True)).decoded.samples, dirty.samples)


@pytest.mark.parametrize("rate", [Rate(), Rate(psnr=40), Rate(bytes=200)])
def test_a_picture_with_nothing_to_see_is_tiny(photo, rate):
    assert len(coded(Picture(np.dstack([photo, 0 * photo[..., 0]]), 255), rate).data) < 100


def test_linear_light_keeps_its_shadows(photo):
    seen = np.hstack([photo / 255, photo / 1000])
    light = np.rint(65535 * seen**2.2).astype(np.uint16)

    def shadow_quality(metadata):
        decoded = coded(Picture(light, 65535, metadata), Rate(bpp=1)).decoded.samples
        return psnr(seen[:, 160:], (decoded[:, 160:] / 65535) ** (1 / 2.2))

    assert shadow_quality(LINEAR) > shadow_quality({}) + 5
    result = coded(Picture(light, 65535, LINEAR), Rate(psnr=40))
    assert 40 <= psnr(light, result.decoded.samples) < 40.1
    assert StreamReader(io.BytesIO(result.data)).header.format.maximum == 65535


@pytest.mark.parametrize("maximum", [1, 255, 4095])
def test_the_curve_loses_no_level_and_is_near_that_of_srgb(maximum):
    curve, ramp = SampleMap(maximum, curve=True), np.arange(maximum + 1, dtype=np.uint16)[None]
    assert np.array_equal(curve.undo(curve.apply(ramp)), ramp)
    light = ramp / maximum
    srgb = np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
    assert np.abs(curve.apply(ramp) / 65535 - srgb).max() < 0.015


def test_a_profile_or_a_colour_space_code_overrides_gamma():
    assert is_linear_light(LINEAR)
    assert is_linear_light({"cICP": b"\1\x08\0\1"})
    for other in {"sRGB": b"\0"}, {"iCCP": b""}, {"cICP": b"\1\x0d\0\1"}, {"gAMA": b"\0\0\xb1\x8f"}:
        assert not is_linear_light(LINEAR | other)
