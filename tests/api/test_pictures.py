import io
import re

import numpy as np
import pytest
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio as psnr

import lvqcodec
from lvqcodec import decode, encode


def deepened(samples):
    noise = np.random.default_rng(0).integers(0, 256, samples.shape, np.uint16)
    return samples.astype(np.uint16) << 8 | noise


def png_size(samples):
    Image.fromarray(samples).save(file := io.BytesIO(), "PNG", optimize=True)
    return file.tell()


@pytest.mark.parametrize("shape", [(1, 1), (1, 37), (19, 2), (33, 65)])
@pytest.mark.parametrize("channels", [0, 2, 3, 4])
def test_any_shape_is_exact_when_lossless_and_close_when_not(photo, shape, channels):
    crop = photo[: shape[0], : shape[1]]
    samples = np.dstack([crop, crop[..., 1]])[..., :channels] if channels else crop[..., 0]
    assert np.array_equal(decode(encode(samples, lossless=True)), samples)
    assert np.abs(decode(encode(samples, step=3)) - samples.astype(int)).mean() < 2


@pytest.mark.parametrize("maximum", [1, 100, 4095, 65535])
def test_any_depth_is_kept(photo, maximum):
    samples = deepened(photo[:40, :40]).astype(int) * (maximum + 1) >> 16
    assert np.array_equal(decode(encode(samples, lossless=True, maximum=maximum)), samples)
    decoded = decode(encode(samples, step=4, maximum=maximum))
    assert decoded.dtype == (np.uint8 if maximum < 256 else np.uint16)
    assert np.abs(decoded - samples).mean() < maximum / 100


@pytest.mark.parametrize("size", [2000, 7777])
def test_a_size_is_met_within_one_percent(photo, size):
    assert 0.99 * size <= len(encode(photo, bytes=size)) <= size


def test_bits_per_pixel_count_the_whole_stream(photo):
    assert 0.95 * 640 <= len(encode(photo, bpp=0.25)) <= 640


@pytest.mark.parametrize("decibels", [28, 45.5])
def test_psnr_is_a_close_floor_on_the_decoded_samples(photo, decibels):
    assert decibels <= psnr(photo, decode(encode(photo, psnr=decibels))) < decibels + 0.1


@pytest.mark.parametrize("rate", [{"bpp": 24}, {"psnr": 120}, {"step": 0.05}])
def test_no_lossy_stream_is_larger_than_the_lossless_one(photo, rate):
    crop = photo[:48, :48]
    assert encode(crop, **rate) == encode(crop, lossless=True)


def test_a_drawing_is_no_larger_than_its_png_even_at_a_fine_step():
    glyphs = np.random.default_rng(0).integers(0, 2, (6, 8, 8))
    text = np.random.default_rng(1).integers(0, 6, (16, 24))
    inks = np.array([[250, 250, 240], [10, 20, 90]], np.uint8)
    page = inks[glyphs[text].swapaxes(1, 2).reshape(128, 192)]
    data = encode(page, step=8)
    assert len(data) < png_size(page)
    assert np.array_equal(decode(data), page)


def test_an_impossible_size_names_the_smallest_which_is_possible(photo):
    with pytest.raises(lvqcodec.TargetError, match="smallest") as refusal:
        encode(photo, bytes=5)
    smallest = int(re.search(r"has (\d+)", str(refusal.value))[1])
    assert len(encode(photo, bytes=smallest)) <= smallest < 100


def test_alpha_is_exact_unless_asked_otherwise(photo):
    samples = np.dstack([photo, photo[::-1, :, 1]])[:64, :64]
    exact, lossy = encode(samples, step=20), encode(samples, step=20, lossy_alpha=True)
    assert np.array_equal(decode(exact)[..., 3], samples[..., 3])
    assert psnr(samples[..., 3], decode(lossy)[..., 3]) > 28
    assert len(lossy) < len(exact) / 2


@pytest.mark.parametrize("rate", [{"step": 6}, {"lossless": True}])
@pytest.mark.parametrize("levels", [1, 2, 7])
def test_reducing_gives_the_picture_at_a_smaller_size(photo, rate, levels):
    small = decode(encode(photo[:127, :97], **rate), reduce=levels)
    assert small.shape == (-(-127 >> levels), -(-97 >> levels), 3)
    assert psnr(photo[: 127 : 1 << levels, : 97 : 1 << levels], small) > (22 if levels < 7 else 10)


@pytest.mark.parametrize(
    ("array", "keywords", "cause"),
    [
        (np.zeros((4, 4)), {}, "integers"),
        (np.zeros((0, 4), np.uint8), {}, "non-empty"),
        (np.zeros((4, 4, 5), np.uint8), {}, "shape"),
        (np.zeros((4, 4), int), {}, "maximum="),
        (np.full((4, 4), 300), {"maximum": 255}, "300"),
        (Image.new("P", (4, 4)), {}, "mode P"),
        (np.zeros((4, 4), np.uint8), {"bpp": 1, "lossless": True}, "only one rate"),
        (np.zeros((4, 4), np.uint8), {"bpp": float("nan")}, "positive"),
        (np.zeros((4, 4), np.uint8), {"effort": 10}, "effort"),
        (np.zeros((4, 4), np.uint8), {"scheme": "jpeg"}, "no scheme"),
    ],
)
def test_a_wrong_call_is_refused_with_its_cause(array, keywords, cause):
    with pytest.raises(lvqcodec.UsageError, match=cause):
        encode(array, **keywords)


def test_every_public_name_exists():
    assert all(getattr(lvqcodec, name) for name in lvqcodec.__all__)
