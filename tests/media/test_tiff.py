import io

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from lvqcodec.errors import InputError, LvqWarning
from lvqcodec.media.exif import Exif, Field
from tests.media.helpers import assert_same, noise, opened, read, saved, written


def by_tifffile(samples, **options):
    colour = {"photometric": "rgb"} if samples.ndim == 3 else {}
    tifffile.imwrite(file := io.BytesIO(), samples, metadata=None, **colour | options)
    return file.getvalue()


@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize(
    "layout",
    [{}, {"rowsperstrip": 3}, {"tile": (16, 16)}, {"compression": "zlib", "predictor": True}],
)
def test_sixteen_bits_are_read_exactly(channels, byteorder, layout):
    picture = noise(channels, 65535, 20, 35)
    assert_same(read(by_tifffile(picture.samples, byteorder=byteorder, **layout)), picture)


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("maximum", [255, 65535])
def test_what_is_written_is_read_by_tifffile(channels, maximum):
    picture = noise(channels, maximum)
    data = written(picture, "tiff")
    np.testing.assert_array_equal(tifffile.imread(io.BytesIO(data)), picture.samples, strict=True)


@pytest.mark.parametrize("maximum", [255, 65535])
def test_white_is_zero_is_turned_round(maximum):
    picture = noise(1, maximum)
    assert_same(read(by_tifffile(maximum - picture.samples, photometric="miniswhite")), picture)


@pytest.mark.parametrize(("channels", "maximum"), [(2, 255), (3, 65535), (2, 65535)])
def test_separate_planes_are_read_exactly(channels, maximum):
    picture = noise(channels, maximum)
    kind = {"photometric": "minisblack", "extrasamples": ["unassalpha"]} if channels == 2 else {}
    options = {"planarconfig": "separate", "compression": "lzw", "byteorder": ">", "bigtiff": True}
    assert_same(read(by_tifffile(picture.samples.transpose(2, 0, 1), **options | kind)), picture)


@pytest.mark.parametrize("bits", [10, 12, 14])
def test_packed_depths_come_back_as_they_were(bits):
    picture = noise(3, (1 << bits) - 1)
    assert_same(
        read(written(read(by_tifffile(picture.samples, bitspersample=bits)), "tiff")), picture
    )


@pytest.mark.parametrize("orientation", [1, 3, 6, 8])
def test_ycbcr_follows_its_reference_levels(orientation):
    samples = np.array(
        [[(16, 128, 128), (235, 128, 128)], [(81, 90, 240), (16, 128, 128)]], np.uint8
    )
    tags = [(274, "H", 1, orientation)]
    data = by_tifffile(samples, photometric="ycbcr", subsampling=(1, 1), extratags=tags)
    with tifffile.TiffFile(file := io.BytesIO(data), mode="r+b") as tiff:
        levels = 16, 1, 235, 1, 128, 1, 240, 1, 128, 1, 240, 1
        tiff.pages[0].tags["ReferenceBlackWhite"].overwrite(levels)
    wanted = np.array([[(0, 0, 0), (255, 255, 255)], [(255, 0, 0), (0, 0, 0)]])
    turns = {1: 0, 3: 2, 6: -1, 8: 1}[orientation]
    assert abs(read(file.getvalue()).samples - np.rot90(wanted, turns)).max() <= 2


def test_a_turned_picture_swaps_its_resolutions():
    data = saved(noise().samples, "TIFF", tiffinfo={0x0112: 6}, dpi=(100, 200))
    assert opened(written(read(data), "tiff")).info["dpi"] == (200, 100)


@pytest.mark.parametrize("order", "<>")
def test_exif_fields_keep_their_types(order):
    inner = {0xA002: Field(4, 1, b"\1\0\0\1"), 0x9204: Field(10, 1, bytes(range(8)))}
    exif = Exif(order, {271: Field(2, 6, b"Maker\0"), 0x8769: inner}).to_bytes()
    data = written(noise(eXIf=exif), "tiff")
    assert read(data).metadata["eXIf"] == exif
    assert opened(data).getexif().get_ifd(0x8769)[0xA002] == 0x01000001


def test_a_deep_palette_is_kept():
    palette = np.arange(768, dtype=np.uint16).reshape(3, 256) * 85
    assert np.array_equal(
        read(by_tifffile(noise(1).samples, colormap=palette)).samples, palette.T[noise(1).samples]
    )


def test_the_preview_in_a_raw_file_is_not_taken_for_the_picture():
    with pytest.raises(InputError, match="raw file"):
        read(by_tifffile(noise().samples, extratags=[(50706, "B", 4, (1, 4, 0, 0))]))


@pytest.mark.parametrize("kind", [np.int32, np.uint32])
def test_wider_types_with_ordinary_values_are_read_with_a_warning(kind):
    samples = noise(1, 127).samples
    with pytest.warns(LvqWarning, match="signed or 32-bit"):
        assert np.array_equal(read(by_tifffile(samples.astype(kind))).samples, samples)


@pytest.mark.parametrize(
    ("samples", "says"),
    [
        (np.zeros((2, 2), np.float32), "floating-point"),
        (np.zeros((2, 2, 3), np.float32), "floating-point"),
        (np.zeros((2, 2), np.float64), "floating-point"),
        (np.full((2, 2), -1, np.int32), "negative"),
        (np.full((2, 2), 65536, np.uint32), "more than 16 bits"),
    ],
)
def test_samples_that_cannot_be_kept_are_refused(samples, says):
    with pytest.raises(InputError, match=says):
        read(by_tifffile(samples))


@pytest.mark.parametrize("compression", ["raw", "tiff_lzw"])
@pytest.mark.parametrize("channels", [1, 3])
def test_the_orientation_is_applied_once(channels, compression):
    samples = noise(channels).samples
    data = saved(samples, "TIFF", tiffinfo={0x0112: 6}, compression=compression)
    shown = ImageOps.exif_transpose(opened(written(read(data), "png")))
    assert np.array_equal(shown, np.rot90(samples, -1))


@pytest.mark.parametrize(
    ("samples", "options", "says"),
    [
        (noise(4).samples, {"extrasamples": ["assocalpha"]}, "premultiplied"),
        (noise(4).samples, {"extrasamples": ["unspecified"]}, "extra channels"),
        (noise(1).samples, {"extratags": [(34735, "H", 4, (1, 1, 0, 0))]}, "GeoTIFF"),
    ],
)
def test_what_is_changed_or_left_out_is_warned_of(samples, options, says):
    with pytest.warns(LvqWarning, match=says):
        read(by_tifffile(samples, **options))


def test_a_fax_is_a_picture_of_one_bit():
    picture = noise(1, 1)
    data = saved(Image.fromarray(picture.samples > 0), "TIFF", compression="group4")
    assert_same(read(data), picture)
