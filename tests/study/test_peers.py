from itertools import islice

import pytest

from lvqcodec import LvqError, media
from lvqcodec.api.settings import Encoding
from lvqcodec.picture import ClipFormat
from lvqcodec.study.codec import Point
from lvqcodec.study.metrics import measure
from lvqcodec.study.peers.clips import FfmpegPeer


@pytest.mark.parametrize(
    ("codec", "chroma", "low_delay"),
    [("x264", "mono", True), ("x265", "420", True), ("x265", "mono", False), ("av1", "420", False)],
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
    assert measure(clip, peer.decode(clip, stream))["psnr"] > 42
    assert codec.encode() not in stream.read_bytes()  # the banner would count against it
