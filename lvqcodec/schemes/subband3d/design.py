"""The encoder's decisions for a group: its codebooks, its points, and the bands that it drops.

Every vector and every band is decided by least distortion + λ × bits with the same λ, so all
bands end at the same slope of their curves: the paper's rule of allocation. Points and codebooks
depend on each other, and are improved in turns.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lvqcodec.codebook.book import RD_LAMBDA, shrunk
from lvqcodec.codebook.numbers import Indices, Points, Vectors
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
_LEAST_ROUNDS, _EFFORT_PER_ROUND = 2, 4  # each round costs a pass over the group, and gains less
_BAND_BITS = 3  # what keeping a band costs beside its points


@dataclass(frozen=True)
class GroupPlan:
    books: Mapping[int, CubicBook]
    """By dimension."""
    log_scale: Mapping[BandId, int]
    points: Mapping[BandId, Points]
    """Like `log_scale`, only of the bands that are kept."""


def design(job: Job, decomposition: Decomposition, contexts: bool, source: Bands) -> GroupPlan:
    log_scale = {band_id: _log_scale(band, job.step) for band_id, band in source.items()}
    result = GroupPlan({}, {band_id: value for band_id, value in log_scale.items() if value}, {})
    for _ in range(_LEAST_ROUNDS + job.effort // _EFFORT_PER_ROUND):
        result = _improved(result, job, BandScan(decomposition, contexts), source)
    return result


def _roughly(values: Vectors) -> Points:
    return np.rint(shrunk(values, _DEAD_ZONE)).astype(np.int32)


def _log_scale(band: Plane, step: int) -> int:
    mean = np.abs(_roughly(band / step)).mean()
    return min(int(np.ceil(MAGNITUDE_UNIT * mean)).bit_length(), MOST_LOG_SCALE)


def _improved(last: GroupPlan, job: Job, scan: BandScan, source: Bands) -> GroupPlan:
    """Choose points under the last codebooks, if there are any, and fit new ones to them."""
    histograms: dict[int, WordHistogram] = {}
    kept, rd_lambda = {}, RD_LAMBDA * job.lambda_scale
    for band_id in filter(last.log_scale.__contains__, scan.decomposition.shapes):
        band, dimension = scan.band(band_id, source[band_id]), scan.decomposition.dimension(band_id)
        chooser = _Chooser(band.vectors(dimension, job.step), last.books.get(dimension), rd_lambda)
        points = scan.points(band_id, band, last.log_scale[band_id], chooser)
        if not last.books or chooser.saving > rd_lambda * _BAND_BITS:
            kept[band_id] = points
            scan.keep(band_id, band, points)
            chooser.count(histograms.setdefault(dimension, WordHistogram(dimension)))
    books = {dimension: CubicBook.fitted(histogram) for dimension, histogram in histograms.items()}
    return GroupPlan(books, {band_id: last.log_scale[band_id] for band_id in kept}, kept)


class _Chooser:
    """Decides the passes of one band."""

    def __init__(self, vectors: Vectors, book: CubicBook | None, rd_lambda: float) -> None:
        self._vectors, self._book, self._rd_lambda = vectors, book, rd_lambda
        self._passes: list[tuple[Vectors, Indices, Points]] = []
        self.saving = 0.0
        """Of distortion + λ × bits, over dropping the band."""

    def __call__(self, sites: Sites, log_scale: Indices) -> Points:
        vectors = self._vectors[sites].reshape(len(log_scale), -1)
        if self._book is None:
            points = _roughly(vectors)
        else:
            points, saving = self._book.choose(vectors, log_scale, self._rd_lambda)
            self.saving += saving
        self._passes.append((vectors, log_scale, points))
        return points

    def count(self, histogram: WordHistogram) -> None:
        histogram.add(*map(np.concatenate, zip(*self._passes, strict=True)))
