"""Z^n in up to 128 dimensions with leader indexing, after Fonteles and Antonini."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lvqcodec.entropy import AdaptiveTables, Coder
from lvqcodec.lattice.leaders import Weights, lp_weights
from lvqcodec.picture import Plane
from lvqcodec.schemes.leaders.code import LARGEST_MAGNITUDE, NORM_LIMIT, LeaderCode
from lvqcodec.schemes.leaders.fit import fit_shape, scale_at_slope
from lvqcodec.schemes.leaders.weights import WeightCoder
from lvqcodec.schemes.parts.base import Job, Scheme
from lvqcodec.schemes.parts.options import Option, choice
from lvqcodec.schemes.parts.product.code import ShellCode
from lvqcodec.schemes.parts.product.planes import SEARCH, PacketCoder
from lvqcodec.schemes.parts.product.quantiser import LatticePlan, SourceBand, cheapest, scaled_step
from lvqcodec.schemes.parts.subbands.options import LEVELS, WAVELET

DIMENSIONS = 8, 16, 32, 64, 128

_SPARSE_NORM = 8
_TRIAL_SCALES = -4, -2, 2, 5  # around a band's draft


class LeadersScheme(Scheme):
    name = "leaders"
    options = (
        choice(
            "dimension",
            ["auto", *map(str, DIMENSIONS)],
            "the length of a vector; auto chooses per subband",
        ),
        Option(
            "p",
            "auto",
            "auto|0.1..2",
            "the norm's exponent; auto fits a generalised Gaussian per subband",
            lambda text: text == "auto" or 0.1 <= float(text) <= 2,
            stored=False,
        ),
        Option(
            "delta",
            "1",
            "0.1..1",
            "the precision δ of the lp norm",
            lambda text: 0.1 <= float(text) <= 1,
            stored=False,
        ),
        choice(
            "leader", ["orbit", "fixed"], "a leader's code length follows its orbit, or is fixed"
        ),
        SEARCH,
        WAVELET,
        LEVELS,
    )

    def code(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> list[Plane]:
        return _LeadersCoder(coder, job, self.settings).code(source)


class _LeadersCoder(PacketCoder):
    def __init__(self, coder: Coder, job: Job, settings: Mapping[str, str]) -> None:
        super().__init__(coder, job, settings)
        chosen = settings["dimension"]
        self._dimensions = DIMENSIONS if chosen == "auto" else (int(chosen),)
        self._dimension_tables = AdaptiveTables([16] * len(DIMENSIONS))
        self._weights = WeightCoder()

    def draft(self, band: SourceBand) -> LatticePlan:
        """Lengthen the vectors while the cost falls. That only pays where most values are zero."""
        plans: list[LatticePlan] = []
        for dimension in self._dimensions:
            plans.append(band.measure(self._fitted_code(band, dimension), band.natural_scale()))
            if cheapest(plans) is not plans[-1] or plans[-1].mean_shell > _SPARSE_NORM:
                break
        return cheapest(plans)

    def refine(self, draft: LatticePlan, code: ShellCode) -> LatticePlan:
        """Take the step at which the band's curve has the slope that all bands share."""
        band = draft.band
        trials = [draft, *(band.measure(code, draft.scale + offset) for offset in _TRIAL_SCALES)]
        coded = [trial for trial in trials if trial.code]
        scale = scale_at_slope(coded, band.rd_lambda)
        nearest = min(coded, key=lambda trial: abs(trial.scale - scale))
        largest = max(round(float(np.abs(band.values).max()) / scaled_step(band.step, scale)), 1)
        needed = self._code(code.magnitude_weights[: largest + 1], code.lattice.dimension)
        return replace(nearest, scale=scale, code=needed)

    def code_choice(self, code: ShellCode | None) -> ShellCode:
        dimension = self._dimensions[0]
        if len(self._dimensions) > 1:
            wanted = DIMENSIONS.index(code.lattice.dimension) if code else None
            dimension = DIMENSIONS[self.coder.symbol(self._dimension_tables, 0, wanted)]
        self.coder.label(part="weights")
        weights = self._weights.code(self.coder, code.magnitude_weights if code else None)
        return self._code(weights, dimension)

    def _fitted_code(self, band: SourceBand, dimension: int) -> LeaderCode:
        if self.settings["p"] == "auto":
            p = fit_shape(band.vectors(dimension, band.natural_scale()).reshape(-1, dimension))
        else:
            p = float(self.settings["p"])
        weights = lp_weights(p, float(self.settings["delta"]), LARGEST_MAGNITUDE)
        return self._code(tuple(weight for weight in weights if weight <= NORM_LIMIT), dimension)

    def _code(self, weights: Weights, dimension: int) -> LeaderCode:
        return LeaderCode(weights, dimension, by_orbit=self.settings["leader"] == "orbit")


SCHEME = LeadersScheme
