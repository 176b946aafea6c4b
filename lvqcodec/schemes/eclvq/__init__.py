"""Rate-constrained lattice VQ on wavelet packets, after Onno and Guillemot.

Their four steps, at one slope λ: (1) each band takes the step of least d + λr; (2) the packet
tree is pruned by the same cost; (3) each vector moves to the neighbour of least d + λr; (4) the
caller tries again with another step, and so another λ, until the rate is met.
"""

from collections.abc import Sequence
from functools import cached_property

from lvqcodec.entropy import Coder
from lvqcodec.picture import Plane, Shape
from lvqcodec.schemes.eclvq.code import LATTICES, ThreePartCode, TwoPartCode
from lvqcodec.schemes.parts.base import Job, Scheme
from lvqcodec.schemes.parts.options import choice
from lvqcodec.schemes.parts.product.code import ShellCode
from lvqcodec.schemes.parts.product.planes import SEARCH, PacketCoder
from lvqcodec.schemes.parts.product.quantiser import LatticePlan, SourceBand
from lvqcodec.schemes.parts.subbands.options import LEVELS, WAVELET
from lvqcodec.transform.packets import BandPath

_THOROUGH = 7  # from this effort on, a step is chosen for every node, not only for the leaves
_SMALLEST_PACKET = 16
_STRIDE = 2
_MOST_STRIDES = 6


class Eclvq(Scheme):
    name = "eclvq"
    options = (
        choice("lattice", list(LATTICES), "the lattice; a vector is a block of its dimension"),
        choice(
            "code", ["3", "2"], "the parts of the product code: norm, type and index, or no type"
        ),
        choice("norm", ["l1", "l2"], "shells that are pyramids or spheres"),
        SEARCH,
        choice("packets", ["on", "off"], "choose the best wavelet packet basis"),
        WAVELET,
        LEVELS,
    )

    def code(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> list[Plane]:
        return _EclvqCoder(coder, job, self.settings).code(source)


class _EclvqCoder(PacketCoder):
    @cached_property
    def _code(self) -> ShellCode:
        """All the bands share one code, and so the statistics of its types."""
        kind = ThreePartCode if self.settings["code"] == "3" else TwoPartCode
        return kind(LATTICES[self.settings["lattice"]], power=int(self.settings["norm"][1]))

    def draft(self, band: SourceBand) -> LatticePlan:
        plan = band.measure(self._code, band.natural_scale(self._code.lattice.spacing))
        return self.refine(plan, self._code) if self.job.effort >= _THOROUGH and plan.code else plan

    def refine(self, draft: LatticePlan, code: ShellCode) -> LatticePlan:
        """Go to coarser steps while the cost falls, or else to finer ones."""
        best = draft
        for stride in _STRIDE, -_STRIDE:
            for scale in range(draft.scale + stride, draft.scale + _MOST_STRIDES * stride, stride):
                if (trial := draft.band.measure(code, scale)).cost >= best.cost:
                    break
                best = trial
            if best is not draft:
                break
        return best

    def code_choice(self, code: ShellCode | None) -> ShellCode:
        return self._code

    def may_split(self, shape: Shape, path: BandPath) -> bool:
        fits = len(path) < int(self.settings["levels"]) and min(shape) >= 2 * _SMALLEST_PACKET
        return fits and self.settings["packets"] == "on"


SCHEME = Eclvq
