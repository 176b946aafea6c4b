import numpy as np
import pytest
from PIL import Image, ImageOps

from lvqcodec import media
from lvqcodec.errors import LvqWarning, UsageError
from lvqcodec.picture import Picture
from tests.media.helpers import assert_same, noise, opened, read, saved, written


@pytest.mark.parametrize(
    ("path", "chosen", "video", "format"),
    [
        ("a.b.PNG", None, False, "png"),
        ("a.JPG", None, False, "jpeg"),
        ("a.png", ".Tif", False, "tiff"),
        ("-", None, False, "png"),
        ("/dev/null", None, True, "y4m"),
        ("a.yuv", None, True, "yuv"),
    ],
)
def test_the_format_is_the_chosen_one_or_the_extensions(path, chosen, video, format):
    assert media.output_format(path, chosen, video=video) == format


@pytest.mark.parametrize(("path", "video"), [("a.y4m", False), ("a.png", True), ("a.gif", True)])
def test_a_format_of_the_wrong_kind_is_refused_with_the_right_ones(path, video):
    with pytest.raises(UsageError, match="y4m, yuv" if video else "png, pgm"):
        media.output_format(path, video=video)


def test_colour_becomes_pillows_grey_with_a_warning():
    picture = noise()
    with pytest.warns(LvqWarning, match="cannot hold colour"):
        grey = read(written(picture, "pgm")).samples
    assert np.array_equal(grey, Image.fromarray(picture.samples).convert("L"))


def test_changes_that_lose_nothing_are_silent():
    grey = noise(1)
    opaque = Picture(np.dstack([grey.samples, np.full_like(grey.samples, 255)]), 255)
    assert_same(read(written(read(written(opaque, "ppm")), "pgm")), grey)


@pytest.mark.parametrize("format", ["ppm", "bmp"])
def test_lost_alpha_is_warned_of(format):
    picture = noise(4)
    with pytest.warns(LvqWarning, match="cannot hold alpha"):
        assert np.array_equal(read(written(picture, format)).samples, picture.samples[..., :3])


@pytest.mark.parametrize("format", ["png", "bmp", "tiff"])
def test_a_maximum_value_that_the_format_lacks_is_rescaled_with_a_warning(format):
    picture = Picture(np.array([[0, 1, 50, 100]], np.uint8), 100)
    with pytest.warns(LvqWarning, match="rescaled to 255"):
        assert read(written(picture, format)).samples.tolist() == [[0, 3, 128, 255]]


@pytest.mark.parametrize("format", ["ppm", "bmp", "tiff", "webp"])
def test_lost_metadata_is_named(format):
    with pytest.warns(LvqWarning, match=f"{format.upper()} file: gamma, new1"):
        written(noise(gAMA=bytes(4), new1=b"?"), format)


@pytest.mark.parametrize("orientation", range(2, 9))
@pytest.mark.parametrize("byte_order", "<>")
def test_a_picture_that_loses_its_orientation_is_turned_as_pillow_would(orientation, byte_order):
    exif = Image.Exif()
    exif.endian, exif[0x010F], exif[0x0112] = byte_order, "Maker", orientation
    data = saved(noise().samples, "PNG", exif=exif)
    with pytest.warns(LvqWarning, match="upright"):
        stripped = media.strip(read(data))
    with pytest.warns(LvqWarning, match="upright|Exif"):
        assert_same(read(written(read(data), "ppm")), stripped)
    assert np.array_equal(stripped.samples, ImageOps.exif_transpose(opened(data)))
    assert not stripped.metadata
