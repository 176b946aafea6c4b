"""The order of coding: coarse to fine, plane by plane, band by band, in four passes each.

The writer and the reader run this same code, so a context can only see what has been coded.
Stage 0 is the low band, and each later stage adds a level of details. Planes of different sizes
are aligned at the coarse end, where their bands have the same shape.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import Coder
from lvqcodec.picture import Plane, Shape
from lvqcodec.schemes.base import LOSSLESS, Job
from lvqcodec.schemes.lvq._band import Bands
from lvqcodec.schemes.lvq.maps import PHASES, Level, Source
from lvqcodec.schemes.lvq.mode import Mode
from lvqcodec.schemes.lvq.predictor import coarseness
from lvqcodec.schemes.lvq.rows import LAYERS, STAGE_ROWS
from lvqcodec.transform.lifting import CDF_97, LEGALL_53, Details, enlarge, low_shape, merge, split

MOST_LEVELS = 7
_LOW_SIDE = 6
_EXACT_BITS = 8  # exact coding works at a step of 2^8, to give the contexts fractional bits
_LOW_BAND = 2  # the low band is coded like the diagonal details of a level with an empty low band


class Pass(NamedTuple):
    """What the encoder is about to code."""

    role: int
    number: int
    bands: Bands
    step: int
    values: Plane
    means: Plane
    classes: NDArray[np.uint8]


Watcher = Callable[[Pass], None]


def level_count(shape: Shape) -> int:
    fitting = (n for n in range(MOST_LEVELS) if max(low_shape(shape, n)) <= _LOW_SIDE)
    return next(fitting, MOST_LEVELS)


@dataclass
class _Track:
    """One plane on its way through the stages."""

    shape: Shape
    levels: int
    low: Plane
    wanted: list[Sequence[Plane]] = field(default_factory=list)
    """The encoder's bands for each stage."""
    guides: list[list[tuple[Plane, Details]]] = field(default_factory=list)
    """The prediction and the doubt, each as its levels from coarse to fine."""
    stages: int = 0
    """How many stages are coded; the rest are zero."""
    level: Level | None = None


class Traversal:
    def __init__(self, coder: Coder, mode: Mode, job: Job, watcher: Watcher | None = None) -> None:
        self._coder, self._mode, self._job, self._watcher = coder, mode, job, watcher
        self._exact = job.step == LOSSLESS
        self._wavelet = LEGALL_53 if self._exact else CDF_97
        self._fraction = _EXACT_BITS if self._exact else 0
        self._step = job.step or 1 << _EXACT_BITS
        self._prediction = None if self._exact else job.prediction
        self._layer = min(self._prediction.layer, LAYERS - 1) if self._prediction else 0

    def code(self, source: Sequence[Plane] | None) -> list[Plane]:
        """Write or read all the planes, and return them as decoded."""
        job = self._job
        tracks = [self._start(n, source[n] if source else None) for n in range(len(job.shapes))]
        for stage in range(max(tracks[0].levels - job.reduce, 0) + 1):
            for number, track in enumerate(tracks):
                if stage <= track.levels:
                    self._code_stage(tracks, number, stage)
        self._coder.label(level=None, lattice=None, part=None)
        return [self._finish(track) for track in tracks]

    def _analyse(self, plane: Plane, levels: int) -> list[tuple[Plane, Details]]:
        pyramid = []
        for _ in range(levels):
            plane, details = split(plane, self._wavelet)
            pyramid.append((plane, details))
        return pyramid[::-1]

    def _start(self, number: int, source: Plane | None) -> _Track:
        shape, luma = self._job.shapes[number], self._job.shapes[0]
        levels = max(level_count(luma) - (shape[0] < luma[0]), 0)
        track = _Track(shape, levels, np.zeros(low_shape(shape, levels), np.int32))
        if source is not None:
            pyramid = self._analyse(source, levels)
            track.wanted = [[pyramid[0][0] if pyramid else source], *(d for _, d in pyramid)]
            if self._exact:
                track.wanted = [[band << _EXACT_BITS for band in stage] for stage in track.wanted]
        track.stages = levels + 1
        if self._prediction:
            track.stages = self._code_stage_count(number, track)
            if track.stages > 1:
                guides = self._prediction.planes[number], self._prediction.doubt[number]
                track.guides = [self._analyse(guide, levels) for guide in guides]
        return track

    def _code_stage_count(self, number: int, track: _Track) -> int:
        """Leave out a residual's finest stages, while nothing in them is worth its bits."""
        left_out = None
        if track.wanted:
            worth = (self._is_worth_coding(bands) for bands in reversed(track.wanted))
            left_out = np.array([next((n for n, yes in enumerate(worth) if yes), track.stages)])
        self._coder.label(level="side", lattice=None, part="side")
        row = np.array([STAGE_ROWS + min(number, 1) * LAYERS + self._layer])
        return track.stages - int(self._coder.symbols(self._mode.product.tables, row, left_out)[0])

    def _is_worth_coding(self, bands: Sequence[Plane]) -> bool:
        cost = 0.6 * self._job.thrift  # roughly λ × the bits of a lone coefficient
        gains = (np.square(band / np.float32(self._step)) - cost for band in bands)
        return bool(sum(gain[gain > 0].sum() for gain in gains) > cost)

    def _code_stage(self, tracks: Sequence[_Track], number: int, stage: int) -> None:
        track, finer = tracks[number], tracks[number].levels - stage
        shape = low_shape(track.shape, finer)
        if stage >= track.stages:
            track.level = None
            track.low = enlarge(track.low, shape, CDF_97) if stage else track.low
            return
        level = Level(shape if stage else (2 * shape[0], 2 * shape[1]), track.low << self._fraction)
        if track.level and stage > 1:
            level.inherit(track.level)
        track.level = level
        sources = {Source.OWN: level} | _earlier_planes(tracks[:number], level.shape)
        if stage and track.guides:
            sources |= _guides(track, stage, shape, level)
        self._coder.label(level=str(finer + 1) if stage else "low")
        bands = self._open_bands(sources, number, stage, finer)
        for index, band in enumerate(range(3) if stage else [_LOW_BAND]):
            wanted = track.wanted[stage][index] if track.wanted else None
            self._code_band(bands, min(number, 1), band, wanted)
        a, b, c = (band >> self._fraction if self._exact else band for band in level.details)
        track.low = merge(track.low, (a, b, c), self._wavelet) if stage else c.copy()

    def _open_bands(
        self, sources: dict[Source, Level], number: int, stage: int, finer: int
    ) -> Bands:
        shapes = self._job.shapes
        side = [
            256 * min(finer, 4) - 384,
            512 * (stage == 0),
            256 * (number > 1) - 512 * (shapes[number] != shapes[0]),
            128 * self._layer,
            0 if self._exact else coarseness(self._step),
        ]
        return Bands(
            self._mode.predictors[min(number, 1)],
            sources,
            side,
            self._step,
            grain=self._step if self._exact else 1,
            all_live=stage <= 1,
        )

    def _code_band(self, bands: Bands, role: int, band: int, wanted: Plane | None) -> None:
        quantiser, step = self._mode.quantiser, self._step
        for number, (y, x) in enumerate(PHASES, start=band * len(PHASES)):
            if not bands.begin(number):
                continue
            means, classes = bands.predict()
            vectors = quantiser.vectors(classes)
            points = None
            if wanted is not None:
                values = wanted[y::2, x::2].ravel()
                points = quantiser.quantise(vectors, values - means, step, self._job.thrift)
                if self._watcher:
                    self._watcher(Pass(role, number, bands, step, values, means, classes))
            points = self._mode.product.code(self._coder, vectors, points)
            bands.record(means, quantiser.reconstruct(vectors, points, step))

    def _finish(self, track: _Track) -> Plane:
        """Bring a reduced plane to its size, and to the scale of the samples."""
        low, reduce = track.low, self._job.reduce
        while low.shape != low_shape(track.shape, reduce):
            low = split(low, self._wavelet)[0]
        if self._exact or not reduce:
            return low
        halvings = sum(min((side - 1).bit_length(), reduce) for side in track.shape)
        gain = 46341 if halvings % 2 else 65536  # each halving multiplied the samples by √2
        return (low.astype(np.int64) * gain >> (16 + halvings // 2)).astype(np.int32)


def _earlier_planes(tracks: Sequence[_Track], shape: Shape) -> dict[Source, Level]:
    named = zip((Source.LUMA, Source.CHROMA), (track.level for track in tracks), strict=False)
    return {source: level for source, level in named if level and level.shape == shape}


def _guides(track: _Track, stage: int, shape: Shape, own: Level) -> dict[Source, Level]:
    """Return the prediction's and the doubt's levels, and warm the places where they are busy."""
    prediction, doubt = track.guides
    if stage > 1:
        for predicted, doubted in zip(prediction[stage - 2][1], doubt[stage - 2][1], strict=True):
            own.warm(abs(doubted) + (abs(predicted) >> 4))
    return {
        Source.PREDICTION: Level(shape, *prediction[stage - 1]),
        Source.DOUBT: Level(shape, *doubt[stage - 1]),
    }
