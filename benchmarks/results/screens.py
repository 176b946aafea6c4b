"""Screenshots against AVIF, WebP and JPEG XL, and a crop of a page that is drawn here."""

import shutil
import subprocess
import tempfile
from pathlib import Path
from statistics import fmean

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image, ImageDraw, ImageFont

from benchmarks.papers.common import print_table, quality
from benchmarks.results.bench import TESTDATA, Bench
from lvqcodec import decode, encode
from lvqcodec.api.settings import Encoding
from lvqcodec.picture import Picture, Samples
from lvqcodec.study.codec import LOSSLESS, Point, ladder
from lvqcodec.study.own import combinations
from lvqcodec.study.peers.pictures import PillowPeer
from lvqcodec.study.tables import per_cent

_QUALITIES = ladder("psnr", 34, 40, 45, 51)
_AVIF = PillowPeer("avif", ladder("quality", 8, 30, 52, 74, 92))
_WEBP = PillowPeer("webp", [LOSSLESS])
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
    _print_sizes(bench)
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


def _print_sizes(bench: Bench) -> None:
    files = bench.found("screens")
    (lossy,), (exact,) = combinations(Encoding(), _QUALITIES), combinations(Encoding(), [LOSSLESS])
    rates = bench.sweep("screens", files, [lossy], [_AVIF]).bd_rates(lossy.name, "avif")
    sizes = bench.sweep("lossless-screens", files, [exact], [_WEBP]).rows
    rows = {}
    for file, (row,) in sizes[exact.name].items():
        peers = sizes["webp"][file][0]["bytes"], _jpeg_xl_size(file)
        changes = [peer and 100 * (row["bytes"] / peer - 1) for peer in peers]
        rows[Path(file).stem] = [rates.get(file), *changes]
    rows["mean"] = [None if None in x else fmean(x) for x in zip(*rows.values(), strict=True)]
    print_table(
        "Screenshots: BD-rate from 34 to 51 dB, and lossless sizes; negative is smaller.",
        ["file", "lossy, AVIF", "lossless, WebP", "lossless, JPEG XL"],
        ([name, *map(per_cent, changes)] for name, changes in rows.items()),
    )


def _jpeg_xl_size(file: str) -> int | None:
    """At the default effort, if cjxl is installed."""
    if not shutil.which("cjxl"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        stream = Path(folder, "stream.jxl")
        subprocess.run(["cjxl", "-d", "0", file, stream], check=True, capture_output=True)
        return stream.stat().st_size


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
