import struct
import warnings

import numpy as np
import pytest
from PIL import Image, ImageCms

from lvqcodec.errors import InputError, LimitError, LvqWarning, OutputError
from tests.media.helpers import assert_same, noise, opened, read, saved, written

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"/>'


@pytest.fixture(autouse=True)
def _jpeg_may_be_lossy(_unexpected_warnings_fail):

    warnings.filterwarnings("ignore", "JPEG is lossy")


@pytest.mark.parametrize("pipe", [False, True])
@pytest.mark.parametrize("format", ["JPEG", "TIFF", "BMP", "WEBP", "GIF", "PNG"])
def test_formats_are_told_by_content_and_read_as_pillow_does(format, pipe):
    data = saved(noise().samples, format)
    assert np.array_equal(read(data, "a.pgm", pipe=pipe).samples, opened(data).convert("RGB"))


@pytest.mark.parametrize(("format", "channels"), [("bmp", 1), ("bmp", 3), ("webp", 3), ("webp", 4)])
def test_lossless_formats_come_back_exactly_and_with_nothing_made_up(format, channels):
    picture = noise(channels)
    got = read(written(picture, format))
    assert_same(got, picture)
    assert not got.metadata


@pytest.mark.parametrize("source", ["jpeg", "png", "tiff", "webp"])
@pytest.mark.parametrize("target", ["jpeg", "png", "tiff", "webp"])
def test_profile_and_exif_pass_between_any_two_formats(source, target):
    exif = Image.Exif()
    exif[0x010F] = "Maker"
    exif[0x8769] = {0x9003: "2020:01:02 03:04:05"}
    data = saved(noise().samples, source, icc_profile=PROFILE, exif=exif.tobytes())
    got = opened(written(read(data), target))
    assert got.info["icc_profile"] == PROFILE
    assert got.getexif()[0x010F] == "Maker"
    assert got.getexif().get_ifd(0x8769) == {0x9003: "2020:01:02 03:04:05"}


@pytest.mark.parametrize("format", ["jpeg", "png", "tiff", "webp"])
def test_xmp_comes_back(format):
    data = written(read(saved(noise().samples, "JPEG", xmp=XMP)), format)
    assert opened(data).info["xmp"] == read(data).metadata["xmpk"] == XMP


@pytest.mark.parametrize("format", ["jpeg", "png", "tiff", "bmp"])
def test_resolution_comes_back(format):
    data = written(read(saved(noise().samples, format, dpi=(300, 72))), format)
    assert opened(data).info["dpi"] == pytest.approx((300, 72), abs=0.02)


def test_a_jpeg_keeps_its_comment_and_gains_no_resolution():
    exif = Image.Exif()
    exif[0x0112] = 6
    picture = read(saved(noise().samples, "JPEG", comment=b"caf\xe9", exif=exif))
    assert picture.metadata.keys() == {"eXIf", "text"}
    assert opened(written(picture, "jpeg")).info["comment"] == b"caf\xe9"


def test_a_transparent_index_becomes_alpha():
    data = saved(Image.fromarray(noise().samples).quantize(4), "GIF", transparency=1)
    assert np.array_equal(read(data).samples, opened(data).convert("RGBA"))


@pytest.mark.parametrize("format", ["JPEG", "TIFF"])
def test_cmyk_becomes_rgb_and_loses_its_profile_with_a_warning(format):
    data = saved(Image.new("CMYK", (8, 8), (255, 0, 0, 0)), format, icc_profile=b"no profile")
    with pytest.warns(LvqWarning, match="CMYK"):
        picture = read(data)
    assert picture.samples[0, 0].tolist() == [0, 255, 255]
    assert not picture.metadata


@pytest.mark.parametrize("format", ["GIF", "TIFF", "WEBP"])
def test_further_frames_are_warned_of(format):
    first, second = (Image.new("RGB", (4, 4), colour) for colour in ("red", "blue"))
    data = saved(first, format, save_all=True, append_images=[second], lossless=True)
    with pytest.warns(LvqWarning, match="only the first"):
        assert read(data).samples[0, 0, :3].tolist() == [255, 0, 0]


@pytest.mark.parametrize("format", ["JPEG", "TIFF", "BMP", "WEBP", "GIF"])
def test_a_cut_file_is_refused(format):
    data = saved(noise(3, 255, 40, 40).samples, format)
    for size in 20, len(data) * 3 // 4:
        with pytest.raises(InputError, match="truncated"):
            read(data[:size])


@pytest.mark.parametrize("side", [30_000, 60_000])
def test_our_limit_holds_in_place_of_pillows(side):
    data, before = bytearray(saved(noise().samples, "BMP")), Image.MAX_IMAGE_PIXELS
    struct.pack_into("<ii", data, 18, side, side)
    with pytest.raises(LimitError):
        read(bytes(data))
    struct.pack_into("<ii", data, 18, 16_000, 16_000)
    with pytest.raises(InputError, match="truncated"):
        read(bytes(data))
    assert before == Image.MAX_IMAGE_PIXELS


def test_a_picture_too_wide_for_the_format_is_refused():
    with pytest.raises(OutputError, match="16383"):
        written(noise(3, 255, 1, 16384), "webp")
