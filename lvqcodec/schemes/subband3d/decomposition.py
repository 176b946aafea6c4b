"""The subbands of a group of frames: which there are, and the way to them and back."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from lvqcodec.picture import Plane, Shape
from lvqcodec.schemes.parts.trained.band import LOW, ORIENTATIONS
from lvqcodec.transform import dct, filterbank, qmf
from lvqcodec.transform.dct import Volume
from lvqcodec.transform.lifting import detail_shapes, low_shape

ACROSS, DOWN, BOTH = ORIENTATIONS

_LEVELS, _PAPERS_LEVELS = 4, 3
_DIMENSIONS = {(1, ACROSS): 3, (1, DOWN): 2, (2, ACROSS): 2, (2, DOWN): 2}
_TEMPORALLY_LOW = 2  # so many frequencies keep their finest level, which gives the paper's 60 bands


class BandId(NamedTuple):
    """The name of a subband."""

    plane: int
    frequency: int
    """Along time."""
    level: int
    orientation: str


Bands = Mapping[BandId, Plane]
"""A band that is missing is all zero."""


@dataclass(frozen=True)
class Decomposition:
    planes: Sequence[Shape]
    frames: int
    pruned: bool
    """Whether to leave out what the paper leaves out."""
    vectors: bool

    @property
    def levels(self) -> int:
        return _PAPERS_LEVELS if self.pruned else _LEVELS

    @cached_property
    def shapes(self) -> dict[BandId, Shape]:
        """The bands that may be coded, in their order."""
        return {
            name: shape
            for plane, frequency in product(range(len(self.planes)), range(self.frames))
            for name, shape in self._pyramid(plane, frequency)
            if 0 not in shape
        }

    def dimension(self, name: BandId) -> int:
        return _DIMENSIONS.get((name.level, name.orientation), 1) if self.vectors else 1

    def analyse(self, volumes: Sequence[Volume], equalise: bool = True) -> Bands:
        bands, split = {}, qmf.split if equalise else filterbank.split
        for plane, volume in enumerate(volumes):
            for frequency, low in enumerate(dct.forward(volume)):
                for level in range(1, self.levels + 1):
                    low, details = split(low, qmf.QMF_9)
                    for orientation, band in zip(ORIENTATIONS, details, strict=True):
                        name = BandId(plane, frequency, level, orientation)
                        if name in self.shapes:
                            halve = band.shape != self.shapes[name]
                            bands[name] = _halved(band, orientation) if halve else band
                bands[BandId(plane, frequency, self.levels, LOW)] = low
        return bands

    def synthesise(self, bands: Bands) -> list[Volume]:
        return [
            dct.inverse(np.stack([self._merged(bands, plane, f) for f in range(self.frames)]))
            for plane in range(len(self.planes))
        ]

    def _pyramid(self, plane: int, frequency: int) -> Iterator[tuple[BandId, Shape]]:
        yield BandId(plane, frequency, self.levels, LOW), low_shape(self.planes[plane], self.levels)
        for level in range(self.levels, 0, -1):
            for name, shape in self._details(plane, frequency, level):
                if not self.pruned or level > 1:
                    yield name, shape
                elif name.orientation != BOTH and frequency < _TEMPORALLY_LOW:
                    rows, columns = low_shape(shape)
                    yield (
                        name,
                        (rows, shape[1]) if name.orientation == ACROSS else (shape[0], columns),
                    )

    def _details(self, plane: int, frequency: int, level: int) -> Iterator[tuple[BandId, Shape]]:
        shapes = detail_shapes(low_shape(self.planes[plane], level - 1))
        for orientation, shape in zip(ORIENTATIONS, shapes, strict=True):
            yield BandId(plane, frequency, level, orientation), shape

    def _merged(self, bands: Bands, plane: int, frequency: int) -> Plane:
        low = bands.get(BandId(plane, frequency, self.levels, LOW))
        for level in range(self.levels, 0, -1):
            details = list(self._details(plane, frequency, level))
            if low is None and not any(name in bands for name, _ in details):
                continue
            if low is None:
                low = np.zeros(low_shape(self.planes[plane], level), np.int32)
            across, down, both = (_in_full(bands, name, shape) for name, shape in details)
            low = filterbank.merge(low, (across, down, both), qmf.QMF_9)
        return np.zeros(self.planes[plane], np.int32) if low is None else low


def _halved(band: Plane, orientation: str) -> Plane:
    """Keep the lower half of the frequencies along the edges that the band responds to."""
    if orientation == DOWN:
        return _halved(band.T, ACROSS).T
    return filterbank.split_columns(band, qmf.QMF_9)[0]


def _doubled(band: Plane, orientation: str, shape: Shape) -> Plane:
    if orientation == DOWN:
        return _doubled(band.T, ACROSS, (shape[1], shape[0])).T
    return filterbank.merge_columns(band, np.zeros((shape[0] // 2, shape[1]), np.int32), qmf.QMF_9)


def _in_full(bands: Bands, name: BandId, shape: Shape) -> Plane:
    if (band := bands.get(name)) is None:
        return np.zeros(shape, np.int32)
    return band if band.shape == shape else _doubled(band, name.orientation, shape)
