"""The colours that reach the window, against values from the standards."""

import struct

import numpy as np
import pytest
from PIL import Image, ImageCms, ImageOps

from lvqcodec import media
from lvqcodec.errors import LvqWarning
from lvqcodec.picture import Picture
from lvqcodec.view.colour import converter
from lvqcodec.view.scene import samples_at


def shown(frames):
    return np.asarray(converter(frames.inputs[0])(frames.scene(0).frames[0]))


def flat(values, dtype=np.uint8):
    return [tuple(np.full((2, 2), value, dtype) for value in values)]


@pytest.mark.parametrize(
    ("header", "yuv", "expected"),
    [
        ("C444", (16, 128, 128), (0, 0, 0)),
        ("C444", (235, 128, 128), (255, 255, 255)),
        ("C444", (81, 90, 240), (255, 0, 0)),
        ("C444 XCICP=1,1,1", (63, 102, 240), (255, 0, 0)),
        ("C444 XCOLORRANGE=FULL", (76, 85, 255), (255, 0, 0)),
        ("C444alpha", (81, 90, 240, 7), (255, 0, 0, 7)),
        ("C444p10", (326, 361, 960), (255, 0, 0)),
        ("Cmono", (16,), (16, 16, 16)),
        ("Cmono XCOLORRANGE=LIMITED", (235,), (255, 255, 255)),
        ("C444p10 XCICP=9,16,9", (400, 512, 512), (105, 105, 105)),  # PQ's 27 cd/m² of 203
        ("C444p10 XCICP=9,18,9", (397, 512, 512), (101, 101, 101)),  # HLG's grey card, 26 cd/m²
    ],
)
def test_a_clip_is_shown_by_its_matrix_range_and_transfer(opened, write_y4m, header, yuv, expected):
    frames = opened(write_y4m(flat(yuv, "<u2" if "p10" in header else np.uint8), header))
    assert shown(frames)[0, 0].tolist() == pytest.approx(
        expected, abs=3 if "CICP=9" in header else 1
    )


@pytest.mark.parametrize(
    ("samples", "maximum", "marks", "expected"),
    [
        ((500,), 1000, {}, (128, 128, 128)),
        ((65535, 32896, 0), 65535, {}, (255, 128, 0)),
        ((128, 9), 255, {}, (128, 128, 128, 9)),
        ((128,), 255, {"gAMA": struct.pack(">I", 100_000)}, (188, 188, 188)),
        ((20,), 255, {"gAMA": struct.pack(">I", 45_455)}, (20, 20, 20)),
        ((200, 100, 50), 255, {"cICP": bytes([12, 13, 0, 1])}, (215, 93, 31)),  # Display P3
        ((200, 100, 50), 255, {"cHRM": bytes(32)}, (200, 100, 50)),
    ],
)
def test_a_picture_is_shown_by_its_depth_and_marks(
    opened, tmp_path, samples, maximum, marks, expected
):
    array = np.full((2, 2, len(samples)), samples, np.uint8 if maximum < 256 else np.uint16)
    path = tmp_path / ("a.pgm" if maximum == 1000 else "a.png")
    with media.Destination(path).for_pages() as write:
        write(Picture(array.squeeze(), maximum, marks))
    assert shown(opened(path))[0, 0].tolist() == pytest.approx(expected, abs=1)


def test_a_profile_is_applied_and_alpha_stays(opened, tmp_path):
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    red, blue = srgb.index(b"rXYZ"), srgb.index(b"bXYZ")
    swapped = bytearray(srgb)
    swapped[red], swapped[blue] = swapped[blue], swapped[red]
    Image.new("RGBA", (2, 2), (250, 90, 30, 77)).save(
        tmp_path / "a.png", icc_profile=bytes(swapped)
    )
    assert shown(opened(tmp_path / "a.png"))[0, 0].tolist() == pytest.approx(
        (30, 90, 250, 77), abs=1
    )


def test_a_damaged_profile_is_a_warning(opened, tmp_path):
    Image.new("RGB", (2, 2), (250, 90, 30)).save(tmp_path / "a.png", icc_profile=b"nonsense" * 20)
    with pytest.warns(LvqWarning, match="shown as sRGB"):
        assert shown(opened(tmp_path / "a.png"))[0, 0].tolist() == [250, 90, 30]


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_picture_stands_as_pillow_turns_it(opened, tmp_path, photo, orientation):
    exif = Image.Exif()
    exif[0x112] = orientation
    Image.fromarray(photo[:6, :9]).save(tmp_path / "a.png", exif=exif)
    with Image.open(tmp_path / "a.png") as image:
        assert np.array_equal(shown(opened(tmp_path / "a.png")), ImageOps.exif_transpose(image))


@pytest.mark.parametrize("turns", range(4))
def test_a_clip_is_turned_and_the_pointer_finds_its_samples(opened, write_y4m, turns):
    luma = np.arange(15, dtype=np.uint8).reshape(3, 5)
    frames = opened(write_y4m([(luma,)], f"Cmono XROT={90 * turns}"))
    upright = np.rot90(luma, turns)
    assert np.array_equal(shown(frames)[..., 0], upright)
    for (y, x), value in np.ndenumerate(upright):
        assert samples_at(frames.inputs[0], frames.scene(0).frames[0], x, y) == [value]
