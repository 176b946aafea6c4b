import io
from fractions import Fraction

import pytest

from lvqcodec import media
from lvqcodec.errors import InputError, LimitError, LvqWarning, UsageError
from lvqcodec.media import yuv
from tests.media.helpers import read

QCIF_FRAME = bytes(176 * 144 * 3 // 2)


@pytest.mark.parametrize(
    ("name", "layout", "fps"),
    [
        ("news_qcif.yuv", "176x144 yuv420p", 30),
        ("cif/FOREMAN.QCIF", "176x144 yuv420p", 30),
        ("Bus-CIF15fps.YUV", "352x288 yuv420p", 15),
        ("crew_4cif.yuv", "704x576 yuv420p", 30),
        ("from_cif_64x48.yuv", "64x48 yuv420p", 30),
        ("RaceHorses_416x240_50.yuv", "416x240 yuv420p", 50),
        ("a_64x48_10bit.yuv", "64x48 yuv420p10le", 30),
        ("a_64x48_60fps_12bit_444.yuv", "64x48 yuv444p12le", 60),
        ("a_64x48_yuv422p10le.yuv", "64x48 yuv422p10le", 30),
        ("a_64x48_420.yuv", "64x48 yuv420p", 30),
        ("gray_cat_444x422_001.yuv", "444x422 yuv420p", 30),
        ("a_cif_gray.yuv", "352x288 gray", 30),
        ("a_qcif.gray", "176x144 gray", 30),
        ("ducks_720p50.yuv", "1280x720 yuv420p", 50),
    ],
)
def test_the_name_gives_what_the_options_do_not(name, layout, fps):
    format = read(bytes(3 << 20), name).format
    assert (yuv.describe(format), format.fps) == (layout, fps)


def test_options_outweigh_the_name():
    clip = read(bytes(12), "a_cif_25fps_10bit.yuv", size="2x3", pix_fmt="gray", fps="12.5")
    assert (yuv.describe(clip.format), clip.format.fps, clip.count) == ("2x3 gray", 12.5, 2)


@pytest.mark.parametrize("text", ["176x144", " 176 X 144 ", "176×144", "QCIF", "１７６ｘ１４４"])
def test_sizes_are_understood_as_people_type_them(text):
    assert yuv.parse_size(text) == (176, 144)


@pytest.mark.parametrize(
    ("text", "fps"),
    [
        ("25", "25"),
        ("25 FPS", "25"),
        ("12,5", "25/2"),
        ("30000:1001", "30000/1001"),
        ("29.97", "30000/1001"),
        ("23.98", "24000/1001"),
        ("59.94", "60000/1001"),
        ("29.9", "299/10"),
        (".5", "1/2"),
    ],
)
def test_rates_are_understood_as_people_type_them(text, fps):
    assert yuv.parse_fps(text) == Fraction(fps)


@pytest.mark.parametrize(
    ("option", "text"),
    [
        *(("size", text) for text in ("", "176", "0x144", "-2x2", "1.5x2")),
        *(("fps", text) for text in ("", "0", "1/0", "-25", "nan", "1e999", "9999999999")),
        *(("pix_fmt", text) for text in ("v210", "rgb24", "yuv420p10be", "yuv420p17")),
    ],
)
def test_values_that_make_no_sense_are_refused(option, text):
    with pytest.raises(UsageError, match=f"'{text}' is not"):
        read(QCIF_FRAME, "a_qcif.yuv", **{option: text})


@pytest.mark.parametrize("name", ["a.yuv", "pacific.yuv"])
def test_an_unknown_size_is_asked_for(name):
    with pytest.raises(UsageError, match="--size"):
        read(QCIF_FRAME, name)


def test_a_wrong_size_is_refused_with_one_that_fits():
    with pytest.raises(InputError, match=r"3\.96 frames of 160x120.*--size qcif.*exactly 3"):
        list(read(QCIF_FRAME * 3, "a.yuv", size="160x120"))
    with pytest.raises(InputError, match=r"2\.99997.* frames.*truncated"):
        list(read((QCIF_FRAME * 3)[1:], "a_qcif.yuv"))


def test_a_cut_last_frame_in_a_pipe_is_left_out_with_a_warning():
    with pytest.warns(LvqWarning, match="last frame"):
        assert len(list(read(bytes(15), pipe=True, size="2x2"))) == 2


@pytest.mark.parametrize("start", [b"BM", b"P5 ", b"\xff\xd8\xff"])
def test_samples_that_look_like_a_signature_are_samples(start):
    data = start.ljust(6, b"x")
    for clip in read(data, "a_2x2.yuv"), read(data, pipe=True, size="2x2"):
        assert b"".join(plane.tobytes() for plane in next(iter(clip))) == data


def test_a_size_beyond_the_limit_is_refused():
    with pytest.raises(LimitError):
        read(QCIF_FRAME, size="99999x99999")


@pytest.mark.parametrize("size", ["6x4", "5x3"])
@pytest.mark.parametrize(
    ("packed", "planar"),
    [
        *((name, "yuv420p") for name in ("nv12", "nv21")),
        *((name, "yuv422p") for name in ("yuyv422", "uyvy422")),
    ],
)
def test_packed_formats_are_read_as_ffmpeg_reads_them_and_written_back(
    ffmpeg, packed, planar, size
):
    data = ffmpeg(f"-f lavfi -i testsrc=s={size} -frames 1 -pix_fmt {packed} -f rawvideo -")
    raw = f"-f rawvideo -s {size} -pix_fmt {packed} -i - -pix_fmt {planar} -f rawvideo -"
    clip = read(data, f"{packed}_{size}.yuv")
    (frame,) = clip
    media.ClipWriter(file := io.BytesIO(), clip.format, "yuv", packed).write(frame)
    assert b"".join(plane.tobytes() for plane in frame) == ffmpeg(raw, data)
    assert ffmpeg(raw, file.getvalue()) == ffmpeg(raw, data)


def test_yv12_has_v_first_and_p010_its_bits_on_top():
    assert [p.max() for p in next(iter(read(b"\1\1\1\1\3\2", "a_2x2.yv12")))] == [1, 2, 3]
    assert [p.max() for p in next(iter(read(b"\x40\0" * 5 + b"\0\1", "a_2x2.p010")))] == [1, 1, 4]
    with pytest.raises(InputError, match="top 10"):
        list(read(b"\1\0" * 6, "a_2x2.p010"))
    with pytest.raises(UsageError, match="rgb24"):
        read(bytes(12), "a_2x2_rgb24.raw")
