"""What an encoder asks of the core beside the job, and where the core says that the bits went."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import Coder
from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq._core import MOST_LEVELS, ObservedPass
from lvqcodec.schemes.lvq.codebook import LATTICES, RD_LAMBDA
from lvqcodec.schemes.lvq.orientation import Orientation
from lvqcodec.schemes.lvq.patch import Patch
from lvqcodec.schemes.lvq.step_map import StepMap

Observer = Callable[[ObservedPass], None]

_LEVEL_NAMES = [*map(str, range(1, MOST_LEVELS + 1)), "low"]
_LATTICE_NAMES = [each.name if each.reed_muller else "Z^n" for each in LATTICES] + ["trellis"]
_PART_NAMES = "norm", "position", "signs"
_CENSUS = len(_LEVEL_NAMES), len(_LATTICE_NAMES), len(_PART_NAMES)


class Tuning(NamedTuple):
    """How the encoder weighs bits against squared error, which is in steps²."""

    rd_lambda: float = RD_LAMBDA
    lone_cost: float = 0.6
    """About λ × the bits of a lone coefficient. Higher leaves more stages of a residual out."""
    block_cost: float = 0.3
    """What any coded block of a residual costs. Higher decodes sooner, and costs bits."""
    coefficient_cost: float = 0.4
    """In judging such a block, a coefficient gains its square less this."""
    least_share: float = 0.04
    """Or at least this share of its square, from its mean alone."""
    has_feedback: bool = False

    def scaled(self, factor: float) -> "Tuning":
        """Return the tuning for so many times λ."""
        return self._replace(
            rd_lambda=factor * self.rd_lambda,
            lone_cost=factor * self.lone_cost,
            block_cost=factor * self.block_cost,
            coefficient_cost=factor * self.coefficient_cost,
        )


SPARSE = Tuning(block_cost=1.6, least_share=0.02)
"""For residuals without guides, which are there for speed: 1 % of size for 10 % of the time."""


@dataclass
class CoreRequest:
    """What core/lvq/scheme.h calls Choices. A reader's has nothing but `bits`."""

    source: Sequence[Plane] = ()
    """In the orientation that follows."""
    orientation: Orientation = field(default_factory=Orientation)
    patch: Patch = ()
    steps: StepMap | None = None
    tuning: Tuning = field(default_factory=Tuning)
    bits: NDArray[np.float64] | None = None
    """To be filled in: by level, lattice and part, and then the side information."""
    symbols: NDArray[np.int64] | None = None
    """To be added to: a count for each symbol of each row of the tables."""
    flags: NDArray[np.int64] | None = None
    """The same for the blocks' flags, by context."""
    observer: Observer | None = None


def blank_census() -> NDArray[np.float64]:
    return np.zeros(np.prod(_CENSUS) + 1)


def book(coder: Coder, bits: NDArray[np.float64]) -> None:
    """Enter a census in the coder's ledger."""
    assert coder.ledger
    for place in np.flatnonzero(bits):
        if place == len(bits) - 1:
            coder.label(level="side", lattice=None, part="side")
        else:
            level, lattice, part = np.unravel_index(place, _CENSUS)
            coder.label(level=_LEVEL_NAMES[level], part=_PART_NAMES[part])
            coder.label(lattice=_LATTICE_NAMES[lattice])
        coder.ledger.add(bits[place : place + 1])
    coder.label(level=None, lattice=None, part=None)
