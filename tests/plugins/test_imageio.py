import os

import imageio.v2
import imageio.v3 as iio
import numpy as np
import pytest

import lvqcodec
import lvqcodec.plugins
from lvqcodec.media.rgb import from_rgb, to_rgb
from lvqcodec.picture import ClipFormat


def test_a_picture_is_written_and_read(photo, tmp_path):
    iio.imwrite(path := tmp_path / "a.lvq", photo, bpp=0.5)
    assert path.read_bytes() == lvqcodec.encode(photo, bpp=0.5)
    expected = lvqcodec.decode(path.read_bytes())
    for found in iio.imread(path), imageio.v2.imread(path), *iio.imiter(path):
        assert np.array_equal(found, expected)
    assert (iio.improps(path).shape, iio.improps(path).dtype) == (photo.shape, np.uint8)


def test_bytes_keep_deep_colour_and_other_formats_are_left_alone(photo):
    deep = photo[:16, :16].astype(np.uint16) * 251
    assert np.array_equal(
        iio.imread(iio.imwrite("<bytes>", deep, extension=".lvq", lossless=True)), deep
    )
    assert np.array_equal(iio.imread(iio.imwrite("<bytes>", photo, extension=".png")), photo)


@pytest.mark.parametrize("channels", [slice(None), 0])
def test_a_stack_of_frames_is_a_clip(photo, tmp_path, channels):
    frames = np.stack([photo[:33, k : k + 47, channels] for k in range(3)])
    iio.imwrite(path := tmp_path / "a.lvq", frames, step=3, fps=25, effort=1)
    back = iio.imread(path)
    assert np.abs(back.astype(int) - frames).mean() < 3
    assert np.array_equal(list(iio.imiter(path)), back)
    assert np.array_equal(iio.imread(path, index=-2), back[1])
    assert (iio.improps(path).shape, iio.immeta(path)["fps"]) == (frames.shape, 25)
    with pytest.raises(IndexError):
        iio.imread(path, index=3)


def test_a_refused_write_keeps_the_earlier_file(photo, tmp_path):
    (path := tmp_path / "a.lvq").write_bytes(b"earlier")
    with pytest.raises(lvqcodec.UsageError, match="one shape"):
        iio.imwrite(path, [photo, photo[1:]], lossless=True)
    assert path.read_bytes() == b"earlier"


def test_colour_bars_have_the_levels_of_bt_601():
    bars = np.array([[(255, 255, 255), (255, 0, 0), (0, 0, 255), (0, 0, 0)]], np.uint8)
    planes = from_rgb(bars, clip := ClipFormat(4, 1, "444"))
    assert np.dstack(planes).tolist() == [
        [[235, 128, 128], [81, 90, 240], [41, 240, 110], [16, 128, 128]]
    ]
    assert np.abs(to_rgb(planes, clip).astype(int) - bars).max() <= 1


def test_a_writer_makes_one_exact_clip_of_its_frames(photo, tmp_path):
    frames = [photo[:16, k : k + 16] for k in range(3)]
    with imageio.v2.get_writer(path := tmp_path / "a.lvq", lossless=True) as writer:
        for frame in frames:
            writer.append_data(frame)
    assert np.array_equal(iio.imread(path), frames)


@pytest.mark.parametrize("choice", [{"extension": ".png"}, {"plugin": "lvq", "lossless": True}])
def test_any_format_is_read_from_a_pipe(photo, choice):
    source, sink = os.pipe()
    os.write(sink, iio.imwrite("<bytes>", photo[:8, :8], **choice))
    os.close(sink)
    with os.fdopen(source, "rb") as pipe:
        assert np.array_equal(iio.imread(pipe), photo[:8, :8])


def test_a_stack_is_read_whole_or_by_index(photo):
    pages = np.float32(photo[:12, :10, :].transpose(2, 0, 1))
    data = iio.imwrite("<bytes>", pages, extension=".lvq", pages=True)
    assert np.array_equal(iio.imread(data), pages) and iio.improps(data).dtype == np.float32
    assert np.array_equal(iio.imread(data, index=-1), pages[2])
