"""Rate-constrained lattice VQ on wavelet packets, after Onno and Guillemot.

Their four steps, at one λ: (1) every node of the packet tree takes the step of least d + λr;
(2) the tree is pruned by those costs; (3) each vector moves to the neighbour of least d + λr;
(4) the caller tries again with another step, and so another λ, until the rate is met.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from lvqcodec.entropy import Coder
from lvqcodec.picture import Plane, Shape
from lvqcodec.schemes.eclvq.code import LATTICES, ThreePartCode, TwoPartCode
from lvqcodec.schemes.parts.base import Job, Scheme
from lvqcodec.schemes.parts.options import PRESET, choice, idle_with
from lvqcodec.schemes.parts.product.code import ShellCode
from lvqcodec.schemes.parts.product.planes import PacketCoder
from lvqcodec.schemes.parts.product.quantiser import LatticePlan, SourceBand
from lvqcodec.schemes.parts.subbands.options import CONTEXTS, DPCM, ONNO_GUILLEMOT_TRANSFORM
from lvqcodec.transform.packets import BandPath

_SMALLEST_PACKET = 16  # a side: smaller packets cannot repay their headers
_STRIDE = 2  # between the scales tried: 1 would take twice the time
_MOST_STRIDES = 12

_SEARCH = choice(
    "search",
    ["on", "once", "off"],
    "move among neighbours to the least d + λr; once is one move, after the steps are chosen",
    stored=False,
)


class Eclvq(Scheme):
    name = "eclvq"
    options = (
        PRESET,
        choice("lattice", list(LATTICES), "the lattice; a vector is a block of its dimension"),
        replace(
            choice(
                "code", ["3", "2"], "the product code's parts: norm, type and index, or no type"
            ),
            idle=idle_with("lattice", "Z1"),
        ),
        choice("norm", ["l1", "l2"], "shells that are pyramids or spheres"),
        replace(_SEARCH, paper="once"),
        replace(
            choice("packets", ["on", "off"], "choose the best wavelet packet basis"),
            idle=idle_with("levels", "1"),
        ),
        *ONNO_GUILLEMOT_TRANSFORM,
        CONTEXTS,
        DPCM,
    )

    def code(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> list[Plane]:
        return _EclvqCoder(coder, job, self.settings).code(source)


class _EclvqCoder(PacketCoder):
    @cached_property
    def _code(self) -> ShellCode:
        """All the bands share one code, and so the statistics of its types."""
        kind = ThreePartCode if self.settings["code"] == "3" else TwoPartCode
        return kind(LATTICES[self.settings["lattice"]], power=int(self.settings["norm"][1]))

    def plan(self, band: SourceBand) -> LatticePlan:
        """From the natural step, go to coarser ones while the cost falls, or else to finer ones."""
        natural = band.natural_scale(self._code.lattice.spacing)
        best = first = band.measure(self._code, natural)
        for stride in _STRIDE, -_STRIDE:
            for scale in range(natural + stride, natural + _MOST_STRIDES * stride, stride):
                if (trial := band.measure(self._code, scale)).cost >= best.cost:
                    break
                best = trial
            if best is not first:
                break
        return best

    def code_choice(self, code: ShellCode | None) -> ShellCode:
        return self._code

    def may_split(self, shape: Shape, path: BandPath) -> bool:
        fits = len(path) < int(self.settings["levels"]) and min(shape) >= 2 * _SMALLEST_PACKET
        return fits and self.settings["packets"] == "on"


SCHEME = Eclvq
