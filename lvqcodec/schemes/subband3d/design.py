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
from lvqcodec.schemes.parts.trained.band import Sites
from lvqcodec.schemes.subband3d.codebook import FINENESS, LOUDEST, Census, CubicBook
from lvqcodec.schemes.subband3d.layout import Bands, Layout, Slot
from lvqcodec.schemes.subband3d.walk import Walk

_DEAD_ZONE = 0.17  # in steps: about what the search for least d + λr comes to
_BAND_BITS = 3  # what keeping a band costs beside its points


@dataclass(frozen=True)
class Design:
    books: Mapping[int, CubicBook]
    """By dimension."""
    loudness: Mapping[Slot, int]
    points: Mapping[Slot, Points]
    """Like `loudness`, only of the bands that are kept."""


def design(job: Job, layout: Layout, contexts: bool, source: Bands) -> Design:
    loudness = {slot: _loudness(band, job.step) for slot, band in source.items()}
    result = Design({}, {slot: value for slot, value in loudness.items() if value}, {})
    for _ in range(2 + job.effort // 4):
        result = _improved(result, job, Walk(layout, contexts), source)
    return result


def _roughly(values: Vectors) -> Points:
    return np.rint(shrunk(values, _DEAD_ZONE)).astype(np.int32)


def _loudness(band: Plane, step: int) -> int:
    mean = np.abs(_roughly(band / step)).mean()
    return min(int(np.ceil(FINENESS * mean)).bit_length(), LOUDEST)


def _improved(last: Design, job: Job, walk: Walk, source: Bands) -> Design:
    """Choose points under the last codebooks, if there are any, and fit new ones to them."""
    censuses: dict[int, Census] = {}
    kept, slope = {}, RD_LAMBDA * job.lambda_scale
    for slot in filter(last.loudness.__contains__, walk.layout.shapes):
        band, dimension = walk.band(slot, source[slot]), walk.layout.dimension(slot)
        chooser = _Chooser(band.vectors(dimension, job.step), last.books.get(dimension), slope)
        points = walk.points(slot, band, last.loudness[slot], chooser)
        if not last.books or chooser.saving > slope * _BAND_BITS:
            kept[slot] = points
            walk.keep(slot, band, points)
            chooser.count(censuses.setdefault(dimension, Census(dimension)))
    books = {dimension: CubicBook.fitted(census) for dimension, census in censuses.items()}
    return Design(books, {slot: last.loudness[slot] for slot in kept}, kept)


class _Chooser:
    """Decides the passes of one band."""

    def __init__(self, vectors: Vectors, book: CubicBook | None, slope: float) -> None:
        self._vectors, self._book, self._slope = vectors, book, slope
        self._passes: list[tuple[Vectors, Indices, Points]] = []
        self.saving = 0.0
        """Of distortion + λ × bits, over dropping the band."""

    def __call__(self, sites: Sites, loudness: Indices) -> Points:
        vectors = self._vectors[sites].reshape(len(loudness), -1)
        if self._book is None:
            points = _roughly(vectors)
        else:
            points, saving = self._book.choose(vectors, loudness, self._slope)
            self.saving += saving
        self._passes.append((vectors, loudness, points))
        return points

    def count(self, census: Census) -> None:
        census.add(*map(np.concatenate, zip(*self._passes, strict=True)))
