"""What the experiments share: coding a picture for real, Markdown tables and plots."""

import io
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import lvqcodec
from lvqcodec.coding.rate import psnr
from lvqcodec.picture import Samples

CLASSICS = "lena", "barbara", "peppers"

Curve = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Result:
    """A whole stream and the quality of its decoded samples. Times are CPU seconds."""

    stream: bytes
    bpp: float
    psnr: float
    encode_seconds: float
    decode_seconds: float

    def __str__(self) -> str:
        return f"{self.psnr:.2f} ({self.bpp:.3f})"

    @property
    def point(self) -> tuple[float, float]:
        return self.bpp, self.psnr


def grey(path: Path) -> Samples:
    with Image.open(path) as image:
        return np.asarray(image.convert("L"))


def classic(data: Path, name: str) -> Samples:
    return grey(data / "classic" / f"{name}.pgm")


def quality(original: Samples, decoded: Samples) -> float:
    """Give the PSNR of 8-bit samples."""
    return psnr(float(np.square(original.astype(np.float64) - decoded).mean()), 255)


def measure(samples: Samples, scheme: str, **arguments: Any) -> Result:
    """Encode with the arguments of `lvqcodec.encode`, and decode again."""
    started = time.process_time()
    stream = lvqcodec.encode(samples, scheme=scheme, **arguments)
    encoded = time.process_time()
    decoded = lvqcodec.decode(stream, model=arguments.get("model"))
    times = encoded - started, time.process_time() - encoded
    return Result(stream, _bpp(stream, samples), quality(samples, decoded), *times)


def jpeg2000(samples: Samples, bpp: float) -> tuple[float, float]:
    """Give the rate and quality of OpenJPEG's bare 9/7 codestream of a grey picture."""
    file = io.BytesIO()
    settings = {"irreversible": True, "no_jp2": True, "quality_layers": [8 / bpp]}
    Image.fromarray(samples).save(file, "JPEG2000", **settings)
    with Image.open(file) as decoded:
        return _bpp(file.getvalue(), samples), quality(samples, np.asarray(decoded))


def print_table(title: str, header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, row by row as they are computed. Floats get two decimals."""

    def line(cells: Iterable[object]) -> None:
        texts = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
        print(f"| {' | '.join(texts)} |", flush=True)

    print(f"{title}\n")
    line(header)
    line(["---"] * len(header))
    for row in rows:
        line(row)
    print()


def plot(
    path: Path,
    title: str,
    curves: Mapping[str, Curve],
    x_label: str = "bits per pixel",
    y_label: str = "PSNR (dB)",
) -> None:
    figure = Figure(figsize=(5.6, 4), layout="constrained")
    axes = figure.subplots()
    for name, points in curves.items():
        axes.plot(*zip(*points, strict=True), marker="o", markersize=3, linewidth=1, label=name)
    axes.set(title=title, xlabel=x_label, ylabel=y_label)
    axes.lattice(alpha=0.3)
    axes.legend()
    save(figure, path)


def save(figure: Figure, path: Path) -> None:
    """Write a PNG with a palette, which keeps the repository small."""
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=100)
    with Image.open(file) as image:
        image.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def _bpp(stream: bytes, samples: Samples) -> float:
    return 8 * len(stream) / (samples.shape[0] * samples.shape[1])
