"""The encoder's decisions for a group: its codebooks, its points, and the bands that it drops.

All bands are to end at the same slope of their curves: the paper's rule of allocation. With the
search, every vector and every band is decided by least distortion + λ × bits. Without it, as in
the paper, each band takes a step of its own. Points and codebooks depend on each other, and are
improved in turns.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from lvqcodec.codebook.book import RD_LAMBDA, shrunk
from lvqcodec.codebook.hybrid import best_step
from lvqcodec.codebook.numbers import Indices, Points, Vectors, scaled
from lvqcodec.codebook.unit_lattices import unit_lattice
from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.base import Job
from lvqcodec.schemes.parts.subbands.blocks import Sites
from lvqcodec.schemes.subband3d.codebook import (
    MAGNITUDE_UNIT,
    MOST_LOG_SCALE,
    CubicBook,
    WordHistogram,
)
from lvqcodec.schemes.subband3d.decomposition import BandId, Bands, Decomposition
from lvqcodec.schemes.subband3d.scan import BandScan

_DEAD_ZONE = 0.17  # in steps: about what the search for least d + λr comes to
_LEAST_ROUNDS = 2  # each round costs a pass over the group, and gains less
_BAND_BITS = 3  # what keeping a band costs beside its points


@dataclass(frozen=True)
class GroupPlan:
    step_scales: Mapping[BandId, int]
    """Each band's step over the job's, in quarters of an octave."""
    log_scales: Mapping[BandId, int]
    """Like `points`, only of the bands that are kept."""
    points: Mapping[BandId, Points] = field(default_factory=dict)
    books: Mapping[int, CubicBook] = field(default_factory=dict)
    """By dimension."""


def band_step(job: Job, step_scale: int) -> int:
    return max(int(scaled(job.step, 2 * step_scale)), 1)


def design(
    job: Job, decomposition: Decomposition, contexts: bool, search: bool, source: Bands
) -> GroupPlan:
    scales = {name: 0 if search else _step_scale(job, band) for name, band in source.items()}
    log_scales = {
        name: _log_scale(band / band_step(job, scales[name]), search)
        for name, band in source.items()
    }
    plan = GroupPlan(scales, {name: value for name, value in log_scales.items() if value})
    for _ in range(_LEAST_ROUNDS + (job.preset.design_rounds if search else 0)):
        plan = _improved(plan, job, BandScan(decomposition, contexts), search, source)
    return plan


def _step_scale(job: Job, band: Plane) -> int:
    values = (band.reshape(-1, 1) / job.step).astype(np.float32)
    factor = best_step(unit_lattice(1, dense=False), values, RD_LAMBDA * job.lambda_scale)
    return round(4 * math.log2(factor))


def _roughly(values: Vectors, search: bool) -> Points:
    return np.rint(shrunk(values, _DEAD_ZONE * search)).astype(np.int32)


def _log_scale(values: Vectors, search: bool) -> int:
    mean = np.abs(_roughly(values, search)).mean()
    return min(int(np.ceil(MAGNITUDE_UNIT * mean)).bit_length(), MOST_LOG_SCALE)


def _improved(last: GroupPlan, job: Job, scan: BandScan, search: bool, source: Bands) -> GroupPlan:
    """Choose points under the last codebooks, if there are any, and fit new ones to them."""
    histograms: dict[int, WordHistogram] = {}
    kept = {}
    for name in filter(last.log_scales.__contains__, scan.decomposition.shapes):
        band, dimension = scan.band(name, source[name]), scan.decomposition.dimension(name)
        step = band_step(job, last.step_scales[name])
        rd_lambda = RD_LAMBDA * job.lambda_scale * (job.step / step) ** 2
        chooser = _Chooser(
            band.vectors(dimension, step), last.books.get(dimension), rd_lambda, search
        )
        points = scan.points(name, band, last.log_scales[name], chooser)
        if not last.books or chooser.saving > rd_lambda * _BAND_BITS:
            kept[name] = points
            scan.keep(name, band, points)
            chooser.count(histograms.setdefault(dimension, WordHistogram(dimension)))
    books = {dimension: CubicBook.fitted(histogram) for dimension, histogram in histograms.items()}
    log_scales = {name: last.log_scales[name] for name in kept}
    return replace(last, log_scales=log_scales, points=kept, books=books)


class _Chooser:
    """Decides the passes of one band."""

    def __init__(
        self, vectors: Vectors, book: CubicBook | None, rd_lambda: float, search: bool
    ) -> None:
        self._vectors, self._book, self._rd_lambda, self._search = vectors, book, rd_lambda, search
        self._passes: list[tuple[Vectors, Indices, Points]] = []
        self.saving = 0.0
        """Of distortion + λ × bits, over dropping the band."""

    def __call__(self, sites: Sites, log_scale: Indices) -> Points:
        vectors = self._vectors[sites].reshape(len(log_scale), -1)
        if self._book is None:
            points = _roughly(vectors, self._search)
        else:
            points, saving = self._book.choose(vectors, log_scale, self._rd_lambda, self._search)
            self.saving += saving
        self._passes.append((vectors, log_scale, points))
        return points

    def count(self, histogram: WordHistogram) -> None:
        histogram.add(*map(np.concatenate, zip(*self._passes, strict=True)))
