"""Bit allocation: a step for each subband, at equal slope or at equal distortion."""

import math
from bisect import bisect_left
from dataclasses import replace
from functools import cache

import numpy as np

from lvqcodec.codebook.book import RD_LAMBDA
from lvqcodec.codebook.numbers import scaled
from lvqcodec.entropy import Coder, Tables
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.base import Job
from lvqcodec.schemes.parts.options import Settings
from lvqcodec.schemes.parts.trained.band import Subband
from lvqcodec.schemes.parts.trained.planes import unless_wasteful
from lvqcodec.schemes.parts.trained.quantiser import EntropyCodedPlan, EntropyCodedQuantiser

_SCALES = range(-16, 16)
"""A band's step over the job's, in eighths of an octave."""

_SCALE_TABLE = Tables([1 + (256 >> abs(scale)) for scale in _SCALES])
_FIRST_SCALES = range(-3, 16, 3)  # without the search, the best step may be far from the job's


def equal_share(job: Job, band: Subband) -> float:
    """A band's error under equal distortion: that of the low band's uniform quantiser."""
    return job.lambda_scale * math.prod(band.shape) * job.step**2 / 12


class AllocatingQuantiser(EntropyCodedQuantiser):
    def __init__(self, model: Model, settings: Settings, equal_slope: bool) -> None:
        super().__init__(model, settings)
        self._equal_slope = equal_slope

    def plan(self, job: Job, band: Subband) -> EntropyCodedPlan | None:
        return (self._at_slope if self._equal_slope else self._at_distortion)(job, band)

    def code(self, coder: Coder, job: Job, band: Subband, plan: EntropyCodedPlan | None) -> Plane:
        wanted = None if plan is None else np.array([_SCALES.index(plan.scale)])
        scale = _SCALES[coder.symbols(_SCALE_TABLE, np.zeros(1, np.intp), wanted)[0]]
        return self.code_at(coder, job, band, _step(job, scale), plan)

    def _at_slope(self, job: Job, band: Subband) -> EntropyCodedPlan | None:
        """Walk to the scale of least distortion + λ × bits: there the curve has the slope -λ."""
        if not job.preset.band_steps or not band.energy:
            return super().plan(job, band)

        @cache
        def trial(scale: int) -> EntropyCodedPlan:
            rd_lambda = RD_LAMBDA * job.lambda_scale * (job.step / _step(job, scale)) ** 2
            return self._trial(job, band, scale, rd_lambda)

        best = 0 if self._search else min(_FIRST_SCALES, key=lambda s: trial(s).cost(job))
        if not unless_wasteful(trial(best), job, band):
            return None
        for way in -1, 1:
            while best + way in _SCALES and trial(best + way).cost(job) < trial(best).cost(job):
                best += way
        return trial(best)

    def _at_distortion(self, job: Job, band: Subband) -> EntropyCodedPlan | None:
        """Take the scale whose error is nearest to its share; drop a band that is below it."""
        share = equal_share(job, band)
        if band.energy <= share:
            return None

        @cache
        def trial(scale: int) -> EntropyCodedPlan:
            return self._trial(job, band, scale, RD_LAMBDA)

        above = bisect_left(_SCALES, share, 1, len(_SCALES) - 1, key=lambda s: trial(s).error)
        nearest = map(trial, _SCALES[above - 1 : above + 1])
        return min(nearest, key=lambda plan: abs(plan.error - share))

    def _trial(self, job: Job, band: Subband, scale: int, rd_lambda: float) -> EntropyCodedPlan:
        plan = self.plan_at(job, band, _step(job, scale), rd_lambda)
        side_bits = float(_SCALE_TABLE.bits[0, _SCALES.index(scale)])
        return replace(plan, scale=scale, bits=plan.bits + side_bits)


def _step(job: Job, scale: int) -> int:
    return max(int(scaled(job.step, scale)), 1)
