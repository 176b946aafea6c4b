"""Senoo and Girod's figures 7, 8 and 10 to 13: quantisers on model sources, pixels and subbands."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from benchmarks.papers.common import classic, plot, print_table, training_pictures
from benchmarks.papers.quantisers import compare, entropy_constrained
from benchmarks.papers.sources import DB_PER_BIT, Point, snr_at
from lvqcodec.codebook.clustering import lbg
from lvqcodec.codebook.numbers import Vectors
from lvqcodec.coding.planes import to_plane
from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.schemes.parts.trained.band import LOW, Subband
from lvqcodec.transform.filterbank import split
from lvqcodec.transform.qmf import QMF_9

_SAMPLES, _DIMENSION = 65_536, 8
_MORE_TRAINING = 8
_CORRELATION = 0.95
_MODEL_RATES = 0.25, 0.5, 0.75, 1.0
_MOST_VECTORS = 65_536
_SHIFTS = (0, 0), (0, 1), (1, 0), (1, 1)
_PIXEL_SCALE = 64  # about the RMS of a picture's samples


class BandFigure(NamedTuple):
    number: int
    name: str
    level: int
    orientation: str
    dimension: int
    rates: Sequence[float]


_BAND_FIGURES = (
    BandFigure(10, "pixels", 0, LOW, 8, (0.137, 0.25, 0.5, 1.0)),
    BandFigure(11, "H0", 1, "across", 8, (0.125, 0.25, 0.5, 1.0)),
    BandFigure(12, "V1", 2, "down", 4, (0.25, 0.5, 1.0, 2.0)),
    BandFigure(13, "L3", 4, LOW, 2, (3.0, 4.0, 5.0, 6.0)),
)


def run(data: Path, plots: Path) -> None:
    model_sources(plots)
    training, lena = training_pictures(data), to_plane(classic(data, "lena"), 255)
    for figure in _BAND_FIGURES:
        band_figure(figure, training, lena, plots)


def model_sources(plots: Path) -> None:
    rng, count = np.random.default_rng(0), (1 + _MORE_TRAINING) * _SAMPLES
    innovation = 1 - _CORRELATION**2
    markov = lfilter([math.sqrt(innovation)], [1, -_CORRELATION], rng.normal(size=count))
    laplacian = rng.laplace(scale=0.5**0.5, size=count)
    for number, name, samples, entropy_power in (
        (7, "Gauss-Markov", markov, innovation),
        (8, "Laplacian", laplacian, math.e / math.pi),
    ):
        test, *training = samples.astype(np.float32).reshape(-1, _SAMPLES // _DIMENSION, _DIMENSION)
        curves, more = compare(training[0], test, _MODEL_RATES[-1]), np.concatenate(training)
        *_, words = lbg(more, 10, rng)
        curves[f"ECVQ, {_MORE_TRAINING}× the training"] = entropy_constrained(more, test, words)
        curves["Shannon lower bound"] = [
            (rate, DB_PER_BIT * rate - 10 * math.log10(entropy_power))
            for rate in (0.0, _MODEL_RATES[-1])
        ]
        _show(
            number,
            f"{name} source",
            "SNR",
            curves,
            _MODEL_RATES,
            plots / f"pyramid-{name.lower()}.png",
        )


def band_figure(figure: BandFigure, training: Sequence[Plane], test: Plane, plots: Path) -> None:
    """Give the PSNR that the band's error alone would leave the picture."""
    seen = np.concatenate([_vectors(figure, plane)[0] for plane in training])
    seen = np.random.default_rng(0).permutation(seen)[:_MOST_VECTORS]
    vectors, scale = _vectors(figure, test)
    offset = 20 * math.log10(255 * 2**figure.level / scale)
    curves = {
        name: [(rate, snr + offset) for rate, snr in curve]
        for name, curve in compare(seen, vectors, figure.rates[-1]).items()
    }
    path = plots / f"pyramid-{figure.name.lower()}.png"
    _show(figure.number, f"Lena's {figure.name}", "PSNR", curves, figure.rates, path)


def _vectors(figure: BandFigure, plane: Plane) -> tuple[Vectors, float]:
    """Cut a band, with the paper's shifts, into vectors of about variance 1; also give the scale.

    Each picture's high bands are divided by their own RMS, which makes up for training pictures
    that are far busier than the paper's faces.
    """
    bands = [plane]
    for level in range(1, figure.level + 1):
        shifts = _SHIFTS if level > 1 else _SHIFTS[:1]
        parts = [split(np.roll(band, s, (0, 1)), QMF_9) for band in bands for s in shifts]
        bands = [low for low, _ in parts]
    if figure.orientation != LOW:
        bands = [details[figure.orientation == "down"] for _, details in parts]
    vectors = np.concatenate(list(_cut(figure, bands)))
    scale = _PIXEL_SCALE * 2**figure.level if figure.orientation == LOW else float(vectors.std())
    return vectors / max(scale, 1e-3), scale


def _cut(figure: BandFigure, bands: Iterable[Plane]) -> Iterable[Vectors]:
    for band in bands:
        whole = band[: len(band) // 4 * 4, : band.shape[1] // 4 * 4]
        subband = Subband(figure.level, figure.orientation, whole.shape, whole)
        yield subband.vectors(figure.dimension, UNIT).reshape(-1, figure.dimension)


def _show(
    number: int,
    title: str,
    measure: str,
    curves: Mapping[str, list[Point]],
    rates: Sequence[float],
    path: Path,
) -> None:
    print_table(
        f"Figure {number}, {title}: {measure} by bits per sample",
        ["quantiser", *map(str, rates)],
        ([name, *(snr_at(rate, curve) for rate in rates)] for name, curve in curves.items()),
    )
    shown = {
        name: [point for point in sorted(curve) if 0.4 * rates[0] <= point[0] <= 1.2 * rates[-1]]
        if len(curve) > 2
        else curve
        for name, curve in curves.items()
    }
    plot(path, f"{title}, after their figure {number}", shown, "bits per sample", f"{measure} (dB)")
