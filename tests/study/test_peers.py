import re
from itertools import islice

import pytest

from lvqcodec import LvqError, media
from lvqcodec.api.settings import Encoding
from lvqcodec.picture import ClipFormat
from lvqcodec.study.codec import Point
from lvqcodec.study.metrics import measure
from lvqcodec.study.peers.clips import FfmpegPeer
from tests.study.helpers import read_rows


@pytest.mark.parametrize(
    ("codec", "chroma", "low_delay"),
    [
        ("x264", "mono", True),
        ("x265", "420", True),
        ("x265", "mono", False),
        ("av1", "420", False),
        ("svt-av1", "420", False),
        ("svt-av1", "420", True),
    ],
)
def test_a_clip_comes_back_from_ffmpeg_unconverted(
    ffmpeg, testdata, tmp_path, codec, chroma, low_delay
):
    peer, stream = FfmpegPeer(codec, [], Encoding(low_delay=low_delay)), tmp_path / "stream"
    try:
        peer.version()
    except LvqError as error:
        pytest.skip(str(error))
    format = ClipFormat(96, 64, chroma)
    with media.open_input(testdata / "pan.y4m") as source:
        frames = [frame[: len(format.shapes)] for frame in islice(source, 3)]
    clip = media.Clip("pan", format, 3, lambda first: iter(frames))
    peer.encode(clip, Point("crf", 6), stream)
    assert measure(clip, peer.decode(clip, stream)).whole["psnr"] > 42
    assert codec.encode() not in stream.read_bytes()  # the banner would count against it


def sizes(codec):
    return [int(row["bytes"]) for row in read_rows() if row["codec"] == codec]


def test_settings_reach_a_video_encoder_and_its_rows(lvq, ffmpeg):
    peers = "x264:crf=20/30,x264:preset=ultrafast:crf=20/30,x264:crf=20/30,cabac=0"
    lvq(f"sweep a.y4m --frames 3 --step 30 --against {peers} -o rd.csv -j 1")
    for worse in "x264 preset=ultrafast", "x264 cabac=0":
        assert [a > b for a, b in zip(sizes(worse), sizes("x264"), strict=True)] == [True, True]
    assert re.search(
        r"libx264 core \d+.* -crf 30 .*-x264-params cabac=0", read_rows()[-1]["settings"]
    )


@pytest.mark.parametrize("setting", ["x264:cabbage=0", "x264:preset=soon", "x265:cabbage=0"])
def test_a_setting_that_the_encoder_would_ignore_is_an_error(lvq, ffmpeg, setting):
    done = lvq(f"sweep a.y4m --frames 1 --step 30 --against {setting}:crf=30 -o rd.csv -j 1", 1)
    assert re.search(r"(refuses a setting|cannot code it).*(cabbage|soon)", done.err)
    assert [row["codec"] for row in read_rows()] == ["lvq"]


def test_settings_reach_a_picture_encoder(lvq):
    peers = "jpeg:quality=60,jpeg:quality=60:subsampling=4:4:4,jpeg:quality=60:optimize=no"
    lvq(f"sweep a.png --step 30 --against {peers} -o rd.csv -j 1")
    assert sizes("jpeg") < min(sizes("jpeg subsampling=4:4:4"), sizes("jpeg optimize=no"))
