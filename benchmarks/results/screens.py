"""Screenshots against AVIF, WebP and JPEG XL, and a crop of a page that is drawn here."""

import tempfile
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image, ImageDraw, ImageFont

from benchmarks.papers.common import print_table, quality
from benchmarks.results.bench import TESTDATA, Bench
from lvqcodec import decode, encode
from lvqcodec.picture import Picture, Samples
from lvqcodec.study.codec import Point
from lvqcodec.study.peers.pictures import PillowPeer

_AVIF = PillowPeer("avif", [])
_CROP_QUALITY = Point("quality", 4)
_BOX, _ZOOM = np.s_[60:170, 330:520], 2
_GAP, _CAPTION = 4, 24
_SENTENCES = (
    "A lattice is the set of all sums of its basis vectors.",
    "A quantiser moves each vector to its nearest point.",
    "The points of one norm form a shell of the lattice.",
    "A product code sends the norm, and then the index.",
)


def run(bench: Bench) -> None:
    files, model = bench.found("screens"), ["default"]
    bench.sweep("screens", files, "--psnr 34,40,45,51", "avif:quality=8/30/52/74/92", model)
    bench.sweep("lossless-screens", files, "--lossless", "webp jxl", model)
    _draw_crop(bench)


def _draw_crop(bench: Bench) -> None:
    page = _page()
    with tempfile.TemporaryDirectory() as folder:
        _AVIF.encode(Picture(page, 255), _CROP_QUALITY, stream := Path(folder, "stream"))
        size, (planes,) = stream.stat().st_size, _AVIF.decode(Picture(page, 255), stream)
    ours = encode(page, bytes=size)
    panels = {"original": page}
    for name, length, samples in (
        ("AVIF", size, np.dstack(planes)),
        ("lvq", len(ours), decode(ours)),
    ):
        panels[f"{name}: {length:,} bytes, {quality(page, samples):.1f} dB"] = samples
    print_table("The page of the crop, whole.", ["panel"], ([name] for name in panels))
    _side_by_side(panels).save(bench.plots / "screen-crop.png", optimize=True)


def _page() -> Samples:
    figure = Figure((6.4, 4.4), dpi=100)
    for line in range(10):
        colour = "#1a56c4" if line % 4 == 1 else "#202020"
        figure.text(
            0.03, 0.94 - 0.042 * line, _SENTENCES[line * line % 7 % 4], size=11, color=colour
        )
    with Image.open(TESTDATA / "cat.png") as cat:
        figure.figimage(np.asarray(cat)[70:250, 110:290], 445, 245)
    axes, x = figure.add_axes((0.07, 0.07, 0.9, 0.42)), np.linspace(0, 4, 17)
    for power in 1, 2, 3:
        axes.plot(x, np.log1p(x**power), "o-")
    axes.grid()
    (canvas := FigureCanvasAgg(figure)).draw()
    return np.ascontiguousarray(np.asarray(canvas.buffer_rgba())[..., :3])


def _side_by_side(panels: dict[str, Samples]) -> Image.Image:
    crops = [samples[_BOX].repeat(_ZOOM, 0).repeat(_ZOOM, 1) for samples in panels.values()]
    height, width = crops[0].shape[:2]
    sheet = Image.new("RGB", (len(crops) * (width + _GAP) - _GAP, height + _CAPTION), "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(14)
    for place, (caption, crop) in enumerate(zip(panels, crops, strict=True)):
        left = place * (width + _GAP)
        sheet.paste(Image.fromarray(crop), (left, 0))
        pen.text((left + width / 2, height + 4), caption, "black", font, "ma")
    return sheet
