import io

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from lvqcodec.errors import InputError, LvqWarning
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


def test_separate_planes_are_read_exactly_or_refused():
    def planar(picture):
        return by_tifffile(picture.samples.transpose(2, 0, 1), planarconfig="separate")

    assert_same(read(planar(noise())), noise())
    with pytest.raises(InputError, match="separate planes"):
        read(planar(noise(3, 65535)))


def test_the_preview_in_a_raw_file_is_not_taken_for_the_picture():
    with pytest.raises(InputError, match="raw file"):
        read(by_tifffile(noise().samples, extratags=[(50706, "B", 4, (1, 4, 0, 0))]))


@pytest.mark.parametrize("kind", [np.int8, np.int16, np.int32, np.uint32])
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
        (np.full((2, 2), -1, np.int8), "negative"),
        (np.full((2, 2), -1, np.int16), "negative"),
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
        (noise(1).samples, {"colormap": np.full((3, 256), 1000, np.uint16)}, "palette of 16 bits"),
        (noise(1).samples, {"extratags": [(34735, "H", 4, (1, 1, 0, 0))]}, "GeoTIFF"),
    ],
)
def test_what_pillow_changes_in_silence_is_warned_of(samples, options, says):
    with pytest.warns(LvqWarning, match=says):
        read(by_tifffile(samples, **options))


def test_a_fax_is_a_picture_of_one_bit():
    picture = noise(1, 1)
    data = saved(Image.fromarray(picture.samples > 0), "TIFF", compression="group4")
    assert_same(read(data), picture)
