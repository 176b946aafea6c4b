"""The encoder's side of a band: quantising its vectors, and measuring what a step would cost."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy.coder import Integers
from lvqcodec.lattice.shells import shortest_vectors
from lvqcodec.picture import Plane, Shape
from lvqcodec.schemes.parts.product import _quantiser
from lvqcodec.schemes.parts.product.code import Floats, ShellCode
from lvqcodec.schemes.parts.subbands.blocks import Sites, block_shape, to_vectors
from lvqcodec.transform.packets import BandPath, centre

OCTAVE = 8
"""A band's step is the picture's times 2^(scale / OCTAVE)."""

RD_LAMBDA = 0.13
"""λ, in squared steps a bit."""

_FRACTIONS = 4096, 4467, 4871, 5312, 5793, 6317, 6889, 7512
_LARGEST_MAGNITUDE = 1 << 21  # floats still tell such lattice points apart
_HEADER_BITS = 9  # about what a band's header takes; higher drops more bands
_PRIOR_WEIGHT = 48  # in vectors: about how long a new model holds on to its starting law
_NEGLIGIBLE = 0.7  # in steps: a smaller coefficient is never worth its bits


def scaled_step(value: int, scale: int) -> int:
    """Multiply by 2^(scale / OCTAVE), in integers. The result is at least 1."""
    octaves, fraction = divmod(scale, OCTAVE)
    product = value * _FRACTIONS[fraction]
    return max(((product << max(octaves, 0) >> max(-octaves, 0)) + 2048) >> 12, 1)


def block_of(dimension: int, path: BandPath) -> Shape:
    """Lay oblong blocks along the edges that the band responds to."""
    down, across = centre(path)
    return block_shape(dimension, tall=across > down)


@dataclass(frozen=True)
class LatticePlan:
    """One way to code a band, and what it is estimated to give."""

    band: "SourceBand"
    code: ShellCode | None
    """None for a band that is left empty, and for a picture's low band."""
    scale: int
    mean_class: float
    distortion: float
    bits: float

    @property
    def is_coded(self) -> bool:
        return self.mean_class > 0

    @property
    def cost(self) -> float:
        return self.distortion + self.band.rd_lambda * self.bits


def cheapest(plans: Iterable[LatticePlan]) -> LatticePlan:
    return min(plans, key=lambda plan: plan.cost)


@dataclass(frozen=True)
class SourceBand:
    """A band to be encoded, with the terms on which its bits are traded."""

    coefficients: Plane
    path: BandPath
    step: int
    """The picture's step."""
    gain: float
    """The squared error in the picture that a unit error here makes."""
    search: str
    """How far a vector may go from its nearest point: "on", "once" or "off"."""
    contexts: bool = True

    @property
    def rd_lambda(self) -> float:
        """λ: the squared error in the picture that a bit is worth."""
        return RD_LAMBDA * self.step**2

    @cached_property
    def values(self) -> Floats:
        return np.ascontiguousarray(self.coefficients, np.float32)

    @cached_property
    def peak(self) -> float:
        """The largest magnitude, in steps on the picture's scale."""
        return float(np.abs(self.values).max(initial=0)) * math.sqrt(self.gain) / self.step

    @property
    def is_negligible(self) -> bool:
        return self.peak < _NEGLIGIBLE

    def natural_scale(self, spacing: float = 1.0) -> int:
        """Find the scale at which a lattice's cell has the volume that the picture's step asks."""
        natural = round(OCTAVE * math.log2(spacing / math.sqrt(self.gain)))
        return natural + max(math.ceil(OCTAVE * math.log2((self.peak + 1) / _LARGEST_MAGNITUDE)), 0)

    def largest_magnitude(self, scale: int) -> int:
        return round(float(np.abs(self.values).max()) / scaled_step(self.step, scale))

    def empty(self) -> LatticePlan:
        return LatticePlan(
            self, None, 0, 0, self.gain * float(np.vdot(self.values, self.values)), 1
        )

    def vectors(self, dimension: int, scale: int) -> Floats:
        """Give the grid of vectors, in units of the step at this scale."""
        steps = self.values / np.float32(scaled_step(self.step, scale))
        return to_vectors(steps, block_of(dimension, self.path))

    def measure(self, code: ShellCode, scale: int) -> LatticePlan:
        return LatticeQuantiser(self, code, scale).measure()


class LatticeQuantiser:
    """A band's grid of vectors and their points, with the lattice at its integer scale."""

    def __init__(
        self, band: SourceBand, code: ShellCode, scale: int, lambda_scale: float = 1.0
    ) -> None:
        """The λ scale acts only here: plans ignore it, so it moves sizes smoothly."""
        self._lambda_scale = lambda_scale
        self._band, self._code, self._scale = band, code, scale
        self._unit_error = band.gain * scaled_step(band.step, scale) ** 2
        self._targets = np.ascontiguousarray(band.vectors(code.lattice.dimension, scale))
        self.points = np.zeros(self._targets.shape, np.int32)
        self.shells = np.zeros(self._targets.shape[:2], np.intp)

    def choose(self, sites: Sites, shell_bits: Floats, rows: NDArray[np.intp]) -> Integers:
        """Choose the points at these sites, each under its row of bits. Return their shells."""
        targets = np.ascontiguousarray(self._targets[sites])
        search = self._search(shell_bits, self._band.search)
        points, shells = search.choose(targets.reshape(len(rows), -1), rows)
        self.points[sites] = points.reshape(targets.shape)
        self.shells[sites] = shells.reshape(targets.shape[:2])
        return shells

    def measure(self) -> LatticePlan:
        """Quantise the band roughly as it would be coded, and count its bits."""
        if self._band.contexts:
            error, bits, counts = self._measure(*self._code.starting_bits)
        else:
            error, bits, counts = self._measure_unconditional()
        if not (mean_class := self._mean_class(counts)):
            return self._band.empty()
        distortion, bits = error * self._unit_error, bits + _HEADER_BITS
        return LatticePlan(self._band, self._code, self._scale, mean_class, distortion, bits)

    def _measure(
        self, shell_bits: Floats, row_of: NDArray[np.intp]
    ) -> tuple[float, float, Integers]:
        """Onno and Guillemot choose steps by nearest points, and look at neighbours afterwards."""
        search = self._search(shell_bits, "on" if self._band.search == "on" else "off")
        return search.measure(self._targets, row_of)

    def _measure_unconditional(self) -> tuple[float, float, Integers]:
        """Charge each shell by how often the band's other vectors have it, as a model learns to."""
        shell_bits, one_row = self._code.unconditional_bits(1), np.zeros(1, np.intp)
        error, bits, counts = self._measure(shell_bits, one_row)
        if self._band.search == "on":
            shell_bits = self._learnt_bits(counts, counts)
            error, bits, counts = self._measure(shell_bits, one_row)
        by_the_others = self._learnt_bits(counts, np.maximum(counts - 1, 0))
        return error, bits + float((by_the_others - shell_bits)[0] @ counts), counts

    def _learnt_bits(self, counts: Integers, seen: Integers) -> Floats:
        prior = _PRIOR_WEIGHT * np.exp2(-self._code.unconditional_bits(self._mean_class(counts)))
        return np.log2((counts.sum() + _PRIOR_WEIGHT) / (seen + prior)).astype(np.float32)

    def _mean_class(self, counts: Integers) -> float:
        return float(np.arange(len(counts)) @ counts / counts.sum()) / self._code.class_width

    def _search(self, shell_bits: Floats, search: str) -> _quantiser.NeighbourSearch:
        """Most vectors need no search: the origin is nearest, or no other point can pay."""
        moves = shortest_vectors(self._code.lattice)
        rd_lambda = self._lambda_scale * self._band.rd_lambda / self._unit_error
        dead_zones = np.full(len(shell_bits), moves[0] @ moves[0] / 4, np.float32)
        if search == "off":
            dead_zones *= self._lambda_scale**3  # the only way left to fit a size finely
            moves = moves[:0]
        elif search == "on":
            least_bits = (shell_bits[:, 1:-1] + self._code.position_bits[1:].min(axis=1)).min(
                axis=1
            )
            np.maximum(dead_zones, rd_lambda * (least_bits - shell_bits[:, 0]), out=dead_zones)
        return _quantiser.NeighbourSearch(
            self._code, moves, shell_bits, dead_zones, rd_lambda, one_move=search == "once"
        )
