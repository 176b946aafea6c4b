"""Z^n in up to 128 dimensions with leader indexing, after Fonteles and Antonini."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from lvqcodec.entropy import AdaptiveTables, Coder
from lvqcodec.lattice.leaders import Weights, lp_weights
from lvqcodec.picture import Plane
from lvqcodec.schemes.leaders.code import FullLeaderCode, LeaderCode
from lvqcodec.schemes.leaders.fit import fit_shape, scale_at_slope
from lvqcodec.schemes.leaders.weights import WeightCoder
from lvqcodec.schemes.parts.base import Job, Scheme
from lvqcodec.schemes.parts.options import PRESET, Option, Settings, choice
from lvqcodec.schemes.parts.product.code import ShellCode
from lvqcodec.schemes.parts.product.planes import PacketCoder
from lvqcodec.schemes.parts.product.quantiser import OCTAVE, LatticePlan, SourceBand, cheapest
from lvqcodec.schemes.parts.subbands.options import CONTEXTS, DPCM, LEVELS, SEARCH, WAVELET

DIMENSIONS = 8, 16, 32, 64, 128

_CODES = {"full": FullLeaderCode, "short": LeaderCode}
_SPARSE_NORM = 8  # longer vectors are not tried beyond this mean norm; higher costs time
_TRIAL_SCALES = -4, -2, 0, 2, 5  # around the natural one: more fix the curve better, and take time
_FURTHER_SCALES = range(8, 20, 3)  # tried for as long as the coarsest is the best
_LEAST_MAGNITUDE = 7  # that a trial's weights reach, so that sparse bands share their codes


def _delta_is_idle(settings: Settings) -> str | None:
    whole = settings["p"] != "auto" and float(settings["p"]).is_integer()
    exact = (1 / float(settings["delta"])).is_integer()
    return f"p={settings['p']}, whose norms are exact" if whole and exact else None


class LeadersScheme(Scheme):
    name = "leaders"
    options = (
        PRESET,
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
            idle=_delta_is_idle,
        ),
        choice(
            "leader", ["orbit", "fixed"], "a leader's code length follows its orbit, or is fixed"
        ),
        SEARCH,
        WAVELET,
        LEVELS,
        CONTEXTS,
        DPCM,
        replace(
            choice("shells", list(_CODES), "short is for lvqcodec 1.0: norms above 256 escape"),
            unstated="short",
        ),
    )

    def code(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> list[Plane]:
        return _LeadersCoder(coder, job, self.settings).code(source)


class _LeadersCoder(PacketCoder):
    def __init__(self, coder: Coder, job: Job, settings: Settings) -> None:
        super().__init__(coder, job, settings)
        chosen = settings["dimension"]
        self._dimensions = DIMENSIONS if chosen == "auto" else (int(chosen),)
        self._dimension_tables = AdaptiveTables([16] * len(DIMENSIONS))
        self._kind = _CODES[settings["shells"]]
        self._weights = WeightCoder(self._kind.reach)

    def plan(self, band: SourceBand) -> LatticePlan:
        """Choose the step, then lengthen the vectors while the cost falls."""
        scale, plans = self._best_scale(band), []
        for dimension in self._dimensions:
            plans.append(self._best_norm(band, dimension, scale))
            if cheapest(plans) is not plans[-1] or plans[-1].mean_class > _SPARSE_NORM:
                break
        if (best := cheapest(plans)).code is None:
            return best
        needed = best.code.magnitude_weights[: max(band.largest_magnitude(scale), 1) + 1]
        return replace(best, code=self._code(needed, best.code.lattice.dimension))

    def code_choice(self, code: ShellCode | None) -> ShellCode:
        dimension = self._dimensions[0]
        if len(self._dimensions) > 1:
            wanted = DIMENSIONS.index(code.lattice.dimension) if code else None
            dimension = DIMENSIONS[self.coder.symbol(self._dimension_tables, 0, wanted)]
        self.coder.label(part="weights")
        weights = self._weights.code(self.coder, code.magnitude_weights if code else None)
        return self._code(weights, dimension)

    def _best_scale(self, band: SourceBand) -> int:
        """Find the step at which the band's curve has the slope that all bands share."""
        natural = band.natural_scale()
        p = 1 if self.settings["p"] == "auto" else float(self.settings["p"])
        code = self._trial_code(band, self._dimensions[0], natural, p)
        trials = [band.measure(code, natural + offset) for offset in _TRIAL_SCALES]
        for offset in _FURTHER_SCALES:
            if cheapest(trials) is not trials[-1]:
                break
            trials.append(band.measure(code, natural + offset))
        coded = [trial for trial in trials if trial.code]
        return scale_at_slope(coded, band.rd_lambda) if coded else natural

    def _best_norm(self, band: SourceBand, dimension: int, scale: int) -> LatticePlan:
        """The fit sees the values before they are rounded, so its p must still beat l1."""
        if self.settings["p"] == "auto":
            shapes = [1, fit_shape(band.vectors(dimension, scale).reshape(-1, dimension))]
        else:
            shapes = [float(self.settings["p"])]
        codes = (self._trial_code(band, dimension, scale, p) for p in dict.fromkeys(shapes))
        return cheapest(band.measure(code, scale) for code in codes)

    def _trial_code(self, band: SourceBand, dimension: int, scale: int, p: float) -> LeaderCode:
        """The weights reach far enough for a step down to half this one."""
        largest = (1 << band.largest_magnitude(scale - OCTAVE).bit_length()) - 1
        reach = self._kind.reach
        weights = lp_weights(p, float(self.settings["delta"]), reach.magnitude)
        common = math.gcd(*weights)
        reduced = [weight // common for weight in weights[: max(largest, _LEAST_MAGNITUDE) + 1]]
        return self._code(tuple(w for w in reduced if w <= reach.norm), dimension)

    def _code(self, weights: Weights, dimension: int) -> LeaderCode:
        return _shared_code(self.settings["shells"], weights, dimension, self.settings["leader"])


@lru_cache(maxsize=64)
def _shared_code(shells: str, weights: Weights, dimension: int, leader: str) -> LeaderCode:
    return _CODES[shells](weights, dimension, by_orbit=leader == "orbit")


SCHEME = LeadersScheme
