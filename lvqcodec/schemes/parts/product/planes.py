"""The syntax of a picture's planes: for each a tree of bands, then the bands."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

from lvqcodec.entropy import AdaptiveTables, Coder
from lvqcodec.picture import Plane, Shape
from lvqcodec.schemes.parts.base import Job
from lvqcodec.schemes.parts.product.bands import BandCoder
from lvqcodec.schemes.parts.product.code import ShellCode
from lvqcodec.schemes.parts.product.quantiser import LatticePlan, SourceBand, cheapest
from lvqcodec.schemes.parts.subbands.lowband import code_low_band
from lvqcodec.schemes.parts.subbands.options import depth_for
from lvqcodec.transform import packets
from lvqcodec.transform.filterbank import named_bank
from lvqcodec.transform.packets import BandPath

_SPLIT_BITS = 2  # what a split must save, for its flags
_NO_USE_SPLITTING = 0.5  # a peak in steps: higher saves time, and misses faint textures

Plans = Mapping[BandPath, LatticePlan]


class PacketCoder(ABC):
    """One run of a scheme over one picture."""

    def __init__(self, coder: Coder, job: Job, settings: Mapping[str, str]) -> None:
        self.coder, self.job, self.settings = coder, job, settings
        self._bank = named_bank(settings["wavelet"])
        self._contexts = settings["contexts"] == "on"
        self._bands = BandCoder(coder, job.step, job.lambda_scale, self._contexts)
        self._plane_flags, self._split_flags, self._band_flags = (
            AdaptiveTables(np.full((rows, 2), 16)) for rows in (1, 8, 2)
        )

    @abstractmethod
    def plan(self, band: SourceBand) -> LatticePlan:
        """Choose a code and a step for a band that may become a leaf of the tree."""

    @abstractmethod
    def code_choice(self, code: ShellCode | None) -> ShellCode:
        """Write or read which code a band has."""

    def may_split(self, shape: Shape, path: BandPath) -> bool:
        """Tell whether a high band of this shape may become wavelet packets."""
        return False

    def code(self, source: Sequence[Plane] | None) -> list[Plane]:
        return [
            self._code_plane(shape, None if source is None else self._plan_plane(source[number]))
            for number, shape in enumerate(self.job.shapes)
        ]

    def _plan_plane(self, plane: Plane) -> Plans:
        def as_leaf(coefficients: Plane, path: BandPath) -> LatticePlan | None:
            if self._must_split(plane.shape, path):
                return None
            band = self._band(coefficients, path)
            if band.is_negligible:
                return band.empty()
            if self._is_predicted(path):
                return LatticePlan(
                    band, None, band.natural_scale(), mean_class=1, distortion=0, bits=0
                )
            return cheapest([self.plan(band), band.empty()])

        def split_cost(coefficients: Plane, path: BandPath) -> float | None:
            if self._must_split(plane.shape, path):
                return 0
            if not any(path) or not self.may_split(coefficients.shape, path):
                return None
            band, deepest = self._band(coefficients, path), self.job.preset.packet_depth
            worth_trying = len(path) < deepest and band.peak > _NO_USE_SPLITTING
            return band.rd_lambda * _SPLIT_BITS if worth_trying else None

        return packets.best_basis(plane, self._bank, as_leaf, split_cost)

    def _band(self, coefficients: Plane, path: BandPath) -> SourceBand:
        gain, search = packets.energy_gain(self._bank, path), self.settings["search"]
        return SourceBand(coefficients, path, self.job.step, gain, search, self._contexts)

    def _must_split(self, shape: Shape, path: BandPath) -> bool:
        return not any(path) and len(path) < depth_for(shape, int(self.settings["levels"]))

    def _is_predicted(self, path: BandPath) -> bool:
        """A picture's low band is smooth. That of a residual is a band like the others."""
        return not any(path) and self.job.prediction is None and self.settings["dpcm"] == "on"

    def _code_plane(self, shape: Shape, plans: Plans | None) -> Plane:
        self.coder.label(level=None, lattice=None, part="side")
        coded = None if plans is None else any(plan.is_coded for plan in plans.values())
        if not self.coder.symbol(self._plane_flags, 0, coded):
            return np.zeros(shape, np.int32)
        bands, last_coded = {}, 1
        for path in self._code_tree(shape, (), plans):
            bands[path] = np.zeros(packets.band_shape(shape, path), np.int32)
            if not bands[path].size:
                continue
            self.coder.label(level=packets.level_name(path), lattice=None, part="side")
            plan = None if plans is None else plans[path]
            coded = plan.is_coded if plan else None
            if last_coded := self.coder.symbol(self._band_flags, last_coded, coded):
                bands[path] = self._code_band(shape, path, plan)
        return packets.synthesise(bands, self._bank)

    def _code_tree(self, shape: Shape, path: BandPath, plans: Plans | None) -> list[BandPath]:
        """Code which of the bands from this one on are split, and list the leaves."""
        split = self._must_split(shape, path)
        if any(path) and self.may_split(packets.band_shape(shape, path), path):
            wanted = None if plans is None else path not in plans
            split = bool(self.coder.symbol(self._split_flags, len(path) - 1, wanted))
        if not split:
            return [path]
        return [
            leaf for part in packets.children(path) for leaf in self._code_tree(shape, part, plans)
        ]

    def _code_band(self, shape: Shape, path: BandPath, plan: LatticePlan | None) -> Plane:
        if self._is_predicted(path):
            step = self._bands.code_step(plan.scale if plan else None)
            self.coder.label(lattice="Z1", part="low band")
            source = plan.band.coefficients if plan else None
            return code_low_band(self.coder, packets.band_shape(shape, path), step, source)
        code = self.code_choice(plan.code if plan else None)
        self.coder.label(lattice=code.lattice.name)
        return self._bands.code(shape, path, code, plan)
