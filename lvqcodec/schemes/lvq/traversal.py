"""The order of coding: coarse to fine, plane by plane, band by band.

The writer and the reader run this same code, so a context can only see what has been coded.
Stage 0 is the low band, and each later stage adds a level of details. Planes of different sizes
are aligned at the coarse end, where their bands have the same shape.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lvqcodec.entropy import Coder
from lvqcodec.picture import Plane, Shape
from lvqcodec.schemes.lvq.aim import Aim, Feedback
from lvqcodec.schemes.lvq.maps import Level, Source
from lvqcodec.schemes.lvq.masking import Masking
from lvqcodec.schemes.lvq.mode import ROLES, Mode
from lvqcodec.schemes.lvq.predictor import coarseness
from lvqcodec.schemes.lvq.rows import LAYERS, STAGE_ROWS
from lvqcodec.schemes.lvq.stage import Stage, Watcher
from lvqcodec.schemes.parts.base import LOSSLESS, Job
from lvqcodec.transform.lifting import (
    CDF_97,
    INTERPOLATING,
    Details,
    enlarge,
    low_shape,
    merge,
    split,
)

MOST_LEVELS = 7
_LOW_SIDE = 6
_EXACT_BITS = 8  # exact coding works at a step of 2^8, so that interpolation needs no rounding


def level_count(shape: Shape) -> int:
    fitting = (n for n in range(MOST_LEVELS) if max(low_shape(shape, n)) <= _LOW_SIDE)
    return next(fitting, MOST_LEVELS)


@dataclass
class _Track:
    """One plane on its way through the stages."""

    shape: Shape
    levels: int
    low: Plane
    wanted: list[tuple[Plane, Sequence[Plane]]] = field(default_factory=list)
    """The encoder's low band and three details for each stage."""
    guides: list[list[tuple[Plane, Details]]] = field(default_factory=list)
    """The prediction and the reference difference, each as its levels from coarse to fine."""
    stages: int = 0
    """How many stages are coded; the rest are zero."""
    level: Level | None = None


class Traversal:
    def __init__(
        self, coder: Coder, mode: Mode, job: Job, masking: Masking | None, watcher: Watcher | None
    ) -> None:
        self._coder, self._mode, self._job = coder, mode, job
        self._masking, self._watcher = masking, watcher
        self._exact = job.step == LOSSLESS
        self._wavelet = INTERPOLATING if self._exact else CDF_97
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
            source = source << _EXACT_BITS if self._exact else source
            pyramid = self._analyse(source, levels)
            lowest = pyramid[0][0] if pyramid else source
            track.wanted = [(track.low, [track.low, track.low, lowest]), *pyramid]
        track.stages = levels + 1
        if self._prediction:
            track.stages = self._code_stage_count(number, track)
            if track.stages > 1:
                guides = self._prediction.planes[number], self._prediction.difference[number]
                track.guides = [self._analyse(guide, levels) for guide in guides]
        return track

    def _code_stage_count(self, number: int, track: _Track) -> int:
        """Leave out a residual's finest stages, while nothing in them is worth its bits."""
        left_out = None
        if track.wanted:
            worth = (self._is_worth_coding(bands) for _, bands in reversed(track.wanted))
            left_out = np.array([next((n for n, yes in enumerate(worth) if yes), track.stages)])
        self._coder.label(level="side", lattice=None, part="side")
        row = np.array([STAGE_ROWS + min(number, 1) * LAYERS + self._layer])
        return track.stages - int(self._coder.symbols(self._mode.product.tables, row, left_out)[0])

    def _is_worth_coding(self, bands: Sequence[Plane]) -> bool:
        cost = 0.6 * self._job.lambda_scale  # roughly λ × the bits of a lone coefficient
        gains = (np.square(band / np.float32(self._step)) - cost for band in bands)
        return bool(sum(gain[gain > 0].sum() for gain in gains) > cost)

    def _code_stage(self, tracks: Sequence[_Track], number: int, stage: int) -> None:
        track, finer = tracks[number], tracks[number].levels - stage
        shape = low_shape(track.shape, finer)
        if stage >= track.stages:
            track.level = None
            track.low = enlarge(track.low, shape, self._wavelet) if stage else track.low
            return
        level = Level(shape if stage else (2 * shape[0], 2 * shape[1]), track.low)
        if track.level and stage > 1:
            level.inherit(track.level)
        track.level = level
        sources = {Source.OWN: level} | _earlier_planes(tracks[:number], level.shape)
        if stage and track.guides:
            sources |= _guides(track, stage, shape, level)
        self._coder.label(level=str(finer + 1) if stage else "low")
        Stage(
            number=stage,
            mode=self._mode,
            role=ROLES[min(number, 1)],
            is_finest=stage > 0 and not finer,
            sources=sources,
            side=self._side_inputs(number, stage, finer),
            step=self._step,
            steps=self._masking.steps(level.shape, finer + 1) if self._masking and stage else None,
            aim=self._aim(track, stage, level),
            watcher=self._watcher,
        ).code(self._coder)
        track.low = merge(level.low, level.details, self._wavelet) if stage else level.details[2]

    def _aim(self, track: _Track, stage: int, level: Level) -> Aim | None:
        if not track.wanted:
            return None
        (low, bands), job = track.wanted[stage], self._job
        is_hasty = "luma.refiner" not in self._mode.networks  # as the model `fast` is
        if stage and self._mode.name == "picture" and job.effort >= (7 if is_hasty else 4):
            return Feedback(bands, job.lambda_scale, low, level, self._step)
        return Aim(bands, job.lambda_scale)

    def _side_inputs(self, number: int, stage: int, finer: int) -> list[int]:
        shapes = self._job.shapes
        return [
            256 * min(finer, 4) - 384,
            512 * (stage == 0),
            256 * (number > 1) - 512 * (shapes[number] != shapes[0]),
            128 * self._layer,
            0 if self._exact else coarseness(self._step),
        ]

    def _finish(self, track: _Track) -> Plane:
        """Bring a reduced plane to its size, and to the scale of the samples."""
        low, reduce = track.low, self._job.reduce
        while low.shape != low_shape(track.shape, reduce):
            low = split(low, self._wavelet)[0]
        if self._exact:
            return low >> _EXACT_BITS
        if not reduce:
            return np.ascontiguousarray(low)
        halvings = sum(min((side - 1).bit_length(), reduce) for side in track.shape)
        gain = 46341 if halvings % 2 else 65536  # each halving multiplied the samples by √2
        return (low.astype(np.int64) * gain >> (16 + halvings // 2)).astype(np.int32)


def _earlier_planes(tracks: Sequence[_Track], shape: Shape) -> dict[Source, Level]:
    named = zip((Source.LUMA, Source.CHROMA), (track.level for track in tracks), strict=False)
    return {source: level for source, level in named if level and level.shape == shape}


def _guides(track: _Track, stage: int, shape: Shape, own: Level) -> dict[Source, Level]:
    """Return the levels of the prediction and the reference difference, and note their activity."""
    prediction, difference = track.guides
    if stage > 1:
        for predicted, differing in zip(
            prediction[stage - 2][1], difference[stage - 2][1], strict=True
        ):
            own.warm(abs(differing) + (abs(predicted) >> 4))
    return {
        Source.PREDICTION: Level(shape, *prediction[stage - 1]),
        Source.DIFFERENCE: Level(shape, *difference[stage - 1]),
    }
