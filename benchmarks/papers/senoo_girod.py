"""Senoo and Girod: vector quantisers on model sources, and the pyramid on Lena."""

import math
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from benchmarks.papers.common import classic, jpeg2000, measure, plot, print_table
from benchmarks.papers.sources import rate_and_snr, snr_at, write_indices
from lvqcodec.codebook.clustering import ecvq, full_search, lbg
from lvqcodec.codebook.escapes import UNKNOWN, PointCode
from lvqcodec.codebook.fitting import cell_means
from lvqcodec.codebook.hybrid import popular_cells
from lvqcodec.codebook.kdtree import build_kd_tree
from lvqcodec.codebook.numbers import MISSING, Vectors
from lvqcodec.codebook.unit_lattices import unit_lattice
from lvqcodec.entropy import Writer
from lvqcodec.schemes.pyramid import QUANTISER

Point = tuple[float, float]

_SAMPLES, _DIMENSION = 65_536, 8
_CORRELATION = 0.95
_RATES = 0.25, 0.5, 0.75, 1.0
_MOST_RATE = 1.4
_PAPERS_BPP = 0.136
_VARIANTS = (
    {"allocation": "slope"},
    {"allocation": "distortion"},
    {"contexts": "off"},
    *({"quantiser": name} for name in QUANTISER.valid.split("|")[1:]),
    {"levels": "0", "quantiser": "lbg"},
)


def run(data: Path, plots: Path) -> None:
    model_sources(plots)
    lena = classic(data, "lena")
    rows = []
    for options in _VARIANTS:
        result = measure(lena, "pyramid", bpp=_PAPERS_BPP, options=options)
        name = " ".join(f"`{key}={value}`" for key, value in options.items())
        rows.append([name, f"{result.bpp:.3f}", result.psnr])
    rate, quality = jpeg2000(lena, _PAPERS_BPP)
    rows.append(["JPEG 2000", f"{rate:.3f}", quality])
    print_table(f"Lena within {_PAPERS_BPP} bpp", ["options", "bpp", "PSNR"], rows)


def model_sources(plots: Path) -> None:
    rng = np.random.default_rng(0)
    innovation = 1 - _CORRELATION**2
    markov = lfilter([math.sqrt(innovation)], [1, -_CORRELATION], rng.normal(size=2 * _SAMPLES))
    laplacian = rng.laplace(scale=0.5**0.5, size=2 * _SAMPLES)
    for figure, name, samples, entropy_power in (
        (7, "Gauss-Markov", markov, innovation),
        (8, "Laplacian", laplacian, math.e / math.pi),
    ):
        curves = _curves(*samples.astype(np.float32).reshape(2, -1, _DIMENSION), rng)
        curves["Shannon lower bound"] = [
            (rate, 20 * math.log10(2) * rate - 10 * math.log10(entropy_power))
            for rate in (0.0, _MOST_RATE)
        ]
        print_table(
            f"Figure {figure}: SNR on a {name} source, by bits per sample",
            ["quantiser", *_RATES],
            ([key, *(snr_at(rate, curve) for rate in _RATES)] for key, curve in curves.items()),
        )
        shown = {key: [p for p in curve if p[0] <= _MOST_RATE] for key, curve in curves.items()}
        path = plots / f"pyramid-{name.lower()}.png"
        plot(path, f"{name} source", shown, "bits per sample", "SNR (dB)")


def _curves(training: Vectors, test: Vectors, rng: np.random.Generator) -> dict[str, list[Point]]:
    books = list(lbg(training, 9, rng))
    steps = 12, 8, 6, 5, 4, 3.4, 2.8, 2.3, 1.9, 1.5, 1.1, 0.8
    sizes = 3, 9, 27, 81, 243, 729
    return {
        "scalar": [_hybrid(training.reshape(-1, 1), test.reshape(-1, 1), step) for step in steps],
        "LBG": [_fixed_length(test, words) for words in books],
        "ECVQ": [
            _entropy_constrained(training, test, books[-1], rd_lambda)
            for rd_lambda in (2.0, 1.2, 0.9, 0.7, 0.5, 0.3, 0.15, 0.05)
        ],
        "k-D": [_kd(training, test, size, 2, False) for size in sizes],
        "Hadamard k-D": [_kd(training, test, size, 2, True) for size in sizes],
        "ternary k-D": [_kd(training, test, size, 3, False) for size in sizes],
        "E8": [_hybrid(training, test, step) for step in steps],
    }


def _fixed_length(test: Vectors, words: Vectors) -> Point:
    found, writer = full_search(test, words), Writer()
    writer.uniform(np.full(len(found), len(words)), found)
    return rate_and_snr(writer, test, words[found])


def _entropy_constrained(
    training: Vectors, test: Vectors, start: Vectors, rd_lambda: float
) -> Point:
    words, lengths = ecvq(training, start, rd_lambda)
    seen, found = (full_search(vectors, words, rd_lambda * lengths) for vectors in (training, test))
    write_indices(writer := Writer(), seen, found, len(words))
    return rate_and_snr(writer, test, words[found])


def _kd(training: Vectors, test: Vectors, size: int, ways: int, hadamard: bool) -> Point:
    tree = build_kd_tree(training, 0.0, size, 2, ways, hadamard)
    found = tree.locate(test)
    write_indices(writer := Writer(), tree.locate(training), found, len(tree))
    return rate_and_snr(writer, test, cell_means(tree, training)[found])


def _hybrid(training: Vectors, test: Vectors, step: float) -> Point:
    lattice = unit_lattice(training.shape[1], dense=True)
    cells = popular_cells(lattice, training / step, len(training), 2)
    points = lattice.nearest(test / step)
    found = cells.find(points)
    write_indices(writer := Writer(), cells.locate(training / step) + 1, found + 1, len(cells) + 1)
    decoded, escaped = cell_means(cells, training / step)[found], found == MISSING
    PointCode(lattice).code(writer, np.full(escaped.sum(), UNKNOWN), points[escaped])
    decoded[escaped] = lattice.place(points[escaped])
    return rate_and_snr(writer, test, step * decoded)
