import io
import os
from contextlib import nullcontext
from fractions import Fraction

import numpy as np
import pytest

from lvqcodec import media
from lvqcodec.errors import InputError, LimitError, LvqWarning, OutputError, UsageError
from lvqcodec.picture import ClipFormat
from tests.media.helpers import read


def y4m(tags="W2 H2 F30:1", frames=3, mark=b"FRAME\n"):
    """Make a clip whose frame n has six samples of n."""
    return f"YUV4MPEG2 {tags}\n".encode() + b"".join(mark + bytes([n] * 6) for n in range(frames))


def numbers(clip):
    return [int(frame[0][0, 0]) for frame in clip]


def rewritten(clip, format="y4m"):
    writer = media.ClipWriter(file := io.BytesIO(), clip.format, format)
    for frame in clip:
        writer.write(frame)
    return file.getvalue()


@pytest.mark.parametrize(
    "pix_fmt",
    [
        *("yuv420p", "yuvj420p", "yuv411p", "yuv422p", "yuva444p", "gray", "gray10le", "gray16le"),
        *("yuv420p9le", "yuv420p10le", "yuv422p12le", "yuv444p14le"),
    ],
)
def test_what_ffmpeg_writes_comes_back_byte_for_byte(pix_fmt, ffmpeg, tmp_path):
    size = "18x7" if pix_fmt.endswith("le") else "17x7"  # ffmpeg 5 cuts deep rows of odd width
    output = f"-frames:v 2 -pix_fmt {pix_fmt} -strict -1"
    clip = f"-f lavfi -i testsrc=size={size}:rate=30000/1001"
    data = ffmpeg(f"{clip} {output} -f yuv4mpegpipe - {output} -f rawvideo {tmp_path}/raw")
    raw = (tmp_path / "raw").read_bytes()
    assert rewritten(read(data, pipe=True)) == data
    with pytest.warns(LvqWarning, match="full range") if b"FULL" in data[:99] else nullcontext():
        assert rewritten(read(data), "yuv") == raw
    from_raw = rewritten(read(raw, size=size, pix_fmt=pix_fmt))
    assert from_raw.split(b"\n", 1)[1] == data.split(b"\n", 1)[1]
    assert ffmpeg("-i - -f rawvideo -", from_raw) == raw


@pytest.mark.parametrize(
    "tags",
    [
        "W2 H2 F30000:1001 It A128:117 C420mpeg2 XYSCSS=420MPEG2 XCOLORRANGE=FULL",
        "W2 H2 F50:2 Ib A0:0 C420paldv",
        "W2 H2 F0:0 I? C420 XNOTE=Été\u00a0" + "x" * 5000,
    ],
)
def test_tags_come_back_as_they_went_in(tags):
    assert rewritten(read(y4m(tags))) == y4m(tags)


@pytest.mark.parametrize(
    ("tags", "chroma", "fps"),
    [
        ("W2 H2", "420", 25),
        (" H2  F12 W2 \r", "420", 12),
        ("W2 H1 F1:2 XYSCSS=444", "444", Fraction(1, 2)),
        ("W3 H2 F30:1 Cmono", "mono", 30),
    ],
)
def test_unusual_headers_are_understood(tags, chroma, fps):
    clip = read(y4m(tags))
    assert (clip.format.chroma, clip.format.fps, numbers(clip)) == (chroma, fps, [0, 1, 2])


def test_options_replace_the_rate_but_not_the_size():
    assert rewritten(read(y4m("W2 H2 F50:2"), fps="12")) == y4m("W2 H2 F12:1 C420jpeg")
    with pytest.warns(LvqWarning, match="ignored"):
        assert read(y4m(), size="qcif").format.width == 2


def test_tags_on_frames_are_warned_of_once():
    with pytest.warns(LvqWarning, match="single frames") as caught:
        assert numbers(read(y4m(mark=b"FRAME XTIME=1\n"))) == [0, 1, 2]
    assert len(caught) == 1


def test_tags_from_a_stream_cannot_break_the_header():
    format = ClipFormat(2, 2, tags=("W9", "C444", "F1:1", "Xa\nFRAME", "", "Ip"))
    with pytest.warns(LvqWarning, match="do not fit"):
        writer = media.ClipWriter(file := io.BytesIO(), format, "y4m")
    writer.write(tuple(np.zeros(shape, np.uint8) for shape in format.shapes))
    assert file.getvalue() == y4m("W2 H2 F30:1 Ip C420jpeg", 1)


def test_a_layout_that_y4m_lacks_is_refused():
    with pytest.raises(OutputError, match="raw YUV"):
        media.ClipWriter(io.BytesIO(), ClipFormat(2, 2, "444alpha", 10), "y4m")


def test_a_file_can_be_read_again_and_from_any_frame():
    clip = read(y4m(frames=6))
    part = clip.part(2, 3)
    assert (clip.count, part.count, clip.part(4, 9).count) == (6, 3, 2)
    assert numbers(part) == numbers(part) == [2, 3, 4]
    assert numbers(part.part(1)) == [3, 4]
    assert [(a[0][0, 0], b[0][0, 0]) for a, b in zip(clip, part, strict=False)][-1] == (2, 4)


def test_a_pipe_has_no_count_and_is_read_once():
    clip = read(y4m(frames=6), pipe=True).part(2, 3)
    assert (clip.count, numbers(clip)) == (None, [2, 3, 4])
    with pytest.raises(UsageError, match="only once"):
        numbers(clip)


@pytest.mark.parametrize("pipe", [False, True])
def test_seeking_past_the_end_is_refused(pipe):
    with pytest.raises(InputError, match="no frame 3: its frames are 0 to 2"):
        numbers(read(y4m(), pipe=pipe).part(3))


def test_a_frame_in_a_live_pipe_is_given_before_the_next_is_written():
    reading, writing = os.pipe()
    os.set_blocking(reading, False)  # so that reading ahead ends the clip, and does not hang
    with os.fdopen(reading, "rb") as pipe, os.fdopen(writing, "wb", 0) as camera:
        camera.write(y4m(frames=1))
        frames = iter(media.read_media(media.as_source(pipe, "camera")))
        for number in range(3):
            assert next(frames)[0][0, 0] == number
            camera.write(b"FRAME\n" + bytes([number + 1] * 6))


@pytest.mark.parametrize("lost", [1, 6, 9])
def test_a_cut_last_frame_is_an_error_in_a_file_and_a_warning_in_a_pipe(lost):
    data = y4m()[:-lost]
    for whole in read, lambda data: read(data).part(1), lambda data: read(data).part(0, 3):
        with pytest.raises(InputError, match=r"truncated: its last frame \(2\).*--frames 2"):
            numbers(whole(data))
    with pytest.warns(LvqWarning, match="truncated"):
        assert numbers(read(data).part(0, 2)) == [0, 1]
    with pytest.warns(LvqWarning, match="truncated"):
        assert numbers(read(data, pipe=True)) == [0, 1]


@pytest.mark.parametrize("pipe", [False, True])
@pytest.mark.parametrize(
    ("data", "says"),
    [
        (b"YUV4MPEG2 W2", "truncated in its Y4M header"),
        (y4m(frames=0), "no frames"),
        (y4m(frames=1)[:-1], "truncated"),
        (y4m("H2"), "width"),
        (y4m("W2 H0"), "height"),
        (y4m("W2 H2 F-1:1"), "frame rate"),
        (y4m("W2 H2 Crgb"), "colour space Crgb"),
        (y4m("W2 H2 Cmono"), "frame 1 does not begin with FRAME"),
        (y4m("W1 H1 C420p10").replace(b"\0FRAME", b"FRAME"), "ffmpeg 5 cuts"),
        (y4m("W3 H1 Cmono9"), "frame 2 of a has a sample of 514, which 9 bits cannot hold"),
    ],
)
def test_bad_files_are_refused_with_the_cause(data, says, pipe):
    with pytest.raises(InputError, match=says):
        numbers(read(data, pipe=pipe))


@pytest.mark.parametrize("tags", ["W2000000 H2000000", "W16384 H16384", "X" * 70000])
def test_sizes_beyond_the_limits_are_refused(tags):
    with pytest.raises(LimitError):
        read(y4m(tags))
