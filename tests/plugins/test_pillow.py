import io

import numpy as np
import pytest
from PIL import Image, ImageFile

import lvqcodec
import lvqcodec.plugins


def saved(image, **keywords):
    image.save(file := io.BytesIO(), "LVQ", **keywords)
    return file.getvalue()


def test_save_and_open_agree_with_encode_and_decode(photo, tmp_path):
    Image.fromarray(photo).save(path := tmp_path / "a.lvq", bpp=0.5)
    assert path.read_bytes() == lvqcodec.encode(photo, bpp=0.5)
    with Image.open(path) as image:
        assert (image.format, image.mode, image.size) == ("LVQ", "RGB", (160, 128))
        assert np.array_equal(image, lvqcodec.decode(path.read_bytes()))


def test_quality_is_that_of_encode(photo):
    assert saved(Image.fromarray(photo), quality=40) == lvqcodec.encode(photo, quality=40)


@pytest.mark.parametrize("mode", ["1", "L", "LA", "RGBA", "I;16", "P"])
def test_each_mode_comes_back(photo, mode):
    image = Image.fromarray(photo[:20, :30])
    deep = Image.fromarray(photo[:20, :30, 0].astype(np.uint16) * 251)
    image = deep if mode == "I;16" else image.convert(mode)
    back = Image.open(io.BytesIO(saved(image, lossless=True)))
    expected = image.convert("RGB") if mode == "P" else image
    assert (back.mode, back.tobytes()) == (expected.mode, expected.tobytes())


def test_metadata_comes_back():
    (exif := Image.Exif())[0x0112] = 6
    data = saved(Image.new("L", (8, 8)), exif=exif, icc_profile=b"profile", dpi=(300, 300))
    back = Image.open(io.BytesIO(data))
    assert (back.getexif()[0x0112], back.info["icc_profile"]) == (6, b"profile")
    assert back.info["dpi"] == (300, 300)


def test_deep_colour_is_cut_to_8_bits_with_a_warning():
    data = lvqcodec.encode(np.full((4, 4, 3), 65535, np.uint16), lossless=True)
    with pytest.warns(lvqcodec.LvqWarning, match="rescaled to 255"):
        assert Image.open(io.BytesIO(data)).getpixel((0, 0)) == (255, 255, 255)


def test_refusals_are_pillows_kinds_of_error():
    with pytest.raises(OSError, match="truncated"):
        Image.open(io.BytesIO(saved(Image.new("L", (8, 8)))[:-3]))
    with pytest.raises(ValueError, match="0 to 100"):
        saved(Image.new("L", (8, 8)), quality=180)
    with pytest.raises(ValueError, match="no white"):
        saved(Image.new("F", (8, 8)), quality=80)


def test_save_all_the_parser_and_the_limit_on_pixels(photo, monkeypatch):
    image, parser = Image.fromarray(photo[:16, :16]), ImageFile.Parser()
    data = saved(image, save_all=True, lossless=True)
    for start in range(0, len(data), 100):
        parser.feed(data[start : start + 100])
    assert parser.close().tobytes() == image.tobytes()
    video = lvqcodec.decode_video(saved(image, save_all=True, append_images=[image], duration=40))
    assert (video.fps, len(list(video))) == (25, 2)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    with pytest.raises(Image.DecompressionBombError):
        Image.open(io.BytesIO(data))


def test_a_thumbnail_comes_from_the_reduced_decode(photo):
    data = lvqcodec.encode(photo, step=8)
    image = Image.open(io.BytesIO(data))
    assert image.draft(None, (35, 30)) == ("RGB", (0, 0, 40, 32))
    assert np.array_equal(image, lvqcodec.decode(data, reduce=2))
    (small := Image.open(io.BytesIO(data))).thumbnail((20, 20))
    wanted = Image.fromarray(photo).resize((20, 16))
    assert small.size == (20, 16) and np.abs(np.asarray(small, float) - wanted).mean() < 12


def test_a_draft_of_a_lossless_picture_reads_only_the_samples_that_it_gives(photo):
    image = Image.open(io.BytesIO(lvqcodec.encode(photo[:125, :157], lossless=True)))
    image.draft(None, (35, 30))
    assert np.array_equal(image, photo[:125:4, :157:4])


def test_pages_are_frames_in_their_own_modes(photo):
    pages = [photo[:9, :8], np.float32(photo[:5, :6, 0]) / 3, -photo[:4, :4, 0].astype(np.int16)]
    image = Image.open(io.BytesIO(lvqcodec.encode(pages, pages=True, lossless=True)))
    assert image.n_frames == 3
    for number, mode in (1, "F"), (2, "I"), (0, "RGB"):
        image.seek(number)
        assert image.mode == mode and np.array_equal(image, pages[number])
        assert np.array_equal(Image.open(io.BytesIO(saved(image.copy(), lossless=True))), image)
