"""What the experiments share: coding a picture for real, Markdown tables and plots."""

import io
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import lvqcodec
from lvqcodec.coding.rate import psnr
from lvqcodec.coding.signature import scheme_of
from lvqcodec.coding.threads import no_progress
from lvqcodec.container import StreamReader
from lvqcodec.entropy import Ledger
from lvqcodec.picture import Plane, Samples
from lvqcodec.still.pages import read_pages
from lvqcodec.training.codebooks.planes import MEGAPIXELS, read_planes
from lvqcodec.training.run import train_to_file

CLASSICS = "lena", "barbara", "peppers"
PAPER = "preset=paper"
PRESETS = "", PAPER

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

    def ledger(self) -> Ledger:
        reader, ledger = StreamReader(io.BytesIO(self.stream)), Ledger()
        next(read_pages(reader)).sizes(scheme_of(reader.header.signature), ledger)
        return ledger

    def share(self, part: str) -> float:
        """Give a part of the syntax as a percentage of the file."""
        return 100 * self.ledger().facets["part"][part] / (8 * len(self.stream))


def grey(path: Path) -> Samples:
    with Image.open(path) as image:
        return np.asarray(image.convert("L"))


def classic(data: Path, name: str) -> Samples:
    return grey(data / "classic" / f"{name}.pgm")


def training_files(data: Path, clips: bool) -> list[Path]:
    """List what the shipped codebooks are trained on."""
    patterns = ["train-images/1[0-5]*.png", *["train-video/*.y4m"] * clips]
    return [path for pattern in patterns for path in sorted(data.glob(pattern))]


def training_pictures(data: Path, clips: bool = False) -> list[Plane]:
    """Give the crops that a trainer takes. They are smaller if it is given the clips too."""
    pixels = int(MEGAPIXELS.default) << 20
    return read_planes(training_files(data, clips), pixels, np.random.default_rng(0)).pictures


@contextmanager
def trained(data: Path, scheme: str, settings: str, clips: bool = False) -> Iterator[str]:
    """Train a model as the shipped ones are, and give its path."""
    with TemporaryDirectory() as folder:
        files, path = [*map(str, training_files(data, clips))], str(Path(folder, "model.lvqm"))
        options = options_of(settings)
        train_to_file(
            files, path, scheme=scheme, options=options, start=None, seed=0, progress=no_progress
        )
        yield path


def options_of(settings: str) -> dict[str, str]:
    """Read words of the form KEY=VALUE."""
    return dict(word.split("=") for word in settings.split())


def quality(original: Samples, decoded: Samples) -> float:
    """Give the PSNR of 8-bit samples."""
    return psnr(float(np.square(original.astype(np.float64) - decoded).mean()), 255)


def measure(samples: Samples, scheme: str, settings: str = "", **arguments: Any) -> Result:
    """Encode with the arguments of `lvqcodec.encode`, and decode again."""
    started = time.process_time()
    stream = lvqcodec.encode(samples, scheme=scheme, options=options_of(settings), **arguments)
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
    dots: Mapping[str, Curve] | None = None,
) -> None:
    figure = Figure(figsize=(5.6, 4), layout="constrained")
    axes = figure.subplots()
    for name, points in curves.items():
        axes.plot(*zip(*points, strict=True), marker="o", markersize=3, linewidth=1, label=name)
    for name, points in (dots or {}).items():
        axes.plot(*zip(*points, strict=True), "o", markersize=4, label=name)
    axes.set(title=title, xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
    save(figure, path)


def save(figure: Figure, path: Path) -> None:
    """Write a PNG with a palette, which keeps the repository small."""
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=100)
    with Image.open(file) as image:
        image.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def _bpp(stream: bytes, samples: Samples) -> float:
    return 8 * len(stream) / (samples.shape[0] * samples.shape[1])
