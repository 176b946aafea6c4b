"""One crop of a photograph under several codecs, side by side. No file is smaller than ours."""

import tempfile
from bisect import bisect_left
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from benchmarks.papers.common import print_table
from benchmarks.results.bench import TESTDATA, Bench
from lvqcodec import media
from lvqcodec.api.settings import Encoding
from lvqcodec.picture import Picture, Samples
from lvqcodec.study.codec import Codec, Point, ladder
from lvqcodec.study.metrics import measure
from lvqcodec.study.own import combinations
from lvqcodec.study.peers.pictures import PillowPeer

_BYTES = 4000
_BOX = 120, 70, 330, 280
_GAP, _CAPTION = 4, 40
_PEERS = {
    "JPEG": PillowPeer("jpeg", ladder("quality", *range(1, 64))),
    "JPEG 2000": PillowPeer("jpeg2000", ladder("bpp", *np.arange(0.1, 0.6, 0.001).tolist())),
    "AVIF": PillowPeer("avif", ladder("quality", *range(64))),
}

Panel = tuple[str, int, float, Samples]
"""The codec, the file's bytes, its PSNR and its samples."""


def run(bench: Bench) -> None:
    picture = media.read_picture(TESTDATA / "cat.png")
    with tempfile.TemporaryDirectory() as folder:
        stream = Path(folder, "stream")
        panels = [_panel(name, peer, picture, stream) for name, peer in _PEERS.items()]
        least = Point("bytes", min(size for _, size, _, _ in panels))
        panels.append(_panel("lvqcodec", combinations(Encoding(), [least])[0], picture, stream))
    print_table("testdata/cat.png, whole.", ["codec", "bytes", "PSNR"], (p[:3] for p in panels))
    _side_by_side(panels).save(bench.plots / "crop.png", optimize=True)


def _panel(name: str, codec: Codec, picture: Picture, stream: Path) -> Panel:
    """Code at the first point that takes _BYTES, or else at the last."""

    def size(point: Point) -> int:
        codec.encode(picture, point, stream)
        return stream.stat().st_size

    points = codec.points
    written = size(points[bisect_left(points, _BYTES, hi=len(points) - 1, key=size)])
    (planes,) = codec.decode(picture, stream)
    return name, written, measure(picture, [planes]).whole["psnr"], np.dstack(planes)


def _side_by_side(panels: Sequence[Panel]) -> Image.Image:
    width, height = _BOX[2] - _BOX[0], _BOX[3] - _BOX[1]
    sheet = Image.new("RGB", (len(panels) * (width + _GAP) - _GAP, height + _CAPTION), "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(14)
    for place, (name, size, psnr, samples) in enumerate(panels):
        left = place * (width + _GAP)
        sheet.paste(Image.fromarray(samples).crop(_BOX), (left, 0))
        caption = f"{name}\n{size:,} bytes, {psnr:.2f} dB"
        pen.text((left + width / 2, height + 3), caption, "black", font, "ma", 3, "center")
    return sheet
