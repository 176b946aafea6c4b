"""What is sent for a vector that no codeword suits: its bare lattice point, or a branch."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.hybrid import PopularCells, tally
from lvqcodec.codebook.numbers import Indices, Points
from lvqcodec.codebook.unit_lattices import UnitLattice
from lvqcodec.entropy import Coder, IntegerModel, Tables
from lvqcodec.entropy.integers import ONE

UNKNOWN = -1
"""The activity of a vector whose surroundings say nothing."""

MOST_BRANCHES = 255
_TAIL_POWER = 3.5  # how steeply the integer code's probabilities fall, for estimates
_COUNT_BITS = 6  # roughly what it costs to send a branch's count


def _expected(lattice: UnitLattice, activity: Indices) -> Indices:
    """The likely size of a coordinate of an escaped point, in 1 / ONE."""
    likely = np.where(activity == UNKNOWN, 2 * ONE, activity + ONE // 2)
    return likely * 3 // 2 if lattice.checks else likely


def point_bits(lattice: UnitLattice, activity: Indices, points: Points) -> NDArray[np.float32]:
    """Estimate the bits that `PointCode` takes for each point."""
    mean = (_expected(lattice, activity) / ONE).astype(np.float32)
    sizes = np.abs(points.T, dtype=np.float32, order="C")
    tails = _TAIL_POWER * np.log2(1 + sizes / (2 * mean + 1)) + (sizes > 0)
    return lattice.dimension * np.log2(1 + mean) + tails.sum(axis=0) - len(lattice.checks)


class PointCode:
    """Codes points coordinate by coordinate, under tables that adapt."""

    def __init__(self, lattice: UnitLattice) -> None:
        self._lattice = lattice
        self._free = [axis for axis in range(lattice.dimension) if axis not in lattice.checks]
        self._model = IntegerModel()

    def code(self, coder: Coder, activity: Indices, points: Points | None) -> Points:
        return self.code_expecting(coder, _expected(self._lattice, activity), points)

    def code_expecting(self, coder: Coder, expected: Indices, points: Points | None) -> Points:
        """Code points, given the likely size of the coordinates of each, in 1 / ONE."""
        coded = np.empty((len(expected), self._lattice.dimension), np.int32)
        wanted = None if points is None else points[:, self._free].ravel()
        values = self._model.code_signed(coder, expected.repeat(len(self._free)), wanted)
        coded[:, self._free] = values.reshape(-1, len(self._free))
        if bound := list(self._lattice.checks):
            sums = [coded[:, others].sum(axis=1) for others in self._lattice.checks.values()]
            odd = np.stack(sums, axis=1).ravel() & 1
            wanted = None if points is None else points[:, bound].ravel()
            values = self._code_bound(coder, expected.repeat(len(bound)), odd, wanted)
            coded[:, bound] = values.reshape(-1, len(bound))
        return coded

    def _code_bound(
        self, coder: Coder, expected: Indices, odd: Indices, values: Points | None
    ) -> NDArray[np.int64]:
        """Code values of known parity: half the magnitude, then the sign."""
        halves = None if values is None else np.abs(values) >> 1
        magnitudes = 2 * self._model.code(coder, expected // (2 + odd), halves) + odd
        negative = None if values is None else (values < 0).astype(np.int64)
        return magnitudes * (1 - 2 * coder.uniform(1 + (magnitudes > 0), negative))


@dataclass(frozen=True)
class Branches:
    """Cells that the input visits often and the trained codebook lacks, sent with the input."""

    cells: PopularCells
    counts: Indices
    """How often an escape is to none of them, then to each."""

    def code(
        self, coder: Coder, code: PointCode, activity: Indices, points: Points | None
    ) -> Points:
        """Code escapes: each as the number of its branch, or as 0 and then as a bare point."""
        wanted = None if points is None else self.cells.find(points) + 1
        coder.label(part="branches")
        numbers = coder.symbols(Tables(self.counts), np.zeros_like(activity), wanted)
        coded, bare = self.cells.points[numbers - 1].astype(np.int32), numbers == 0
        coder.label(part="escapes")
        coded[bare] = code.code(coder, activity[bare], None if points is None else points[bare])
        return coded


def find_branches(lattice: UnitLattice, escaped: Points) -> Branches | None:
    """Pick the escaped points that are cheaper to send once and then to refer to."""
    points, counts = tally(escaped)
    bits = point_bits(lattice, np.full(len(points), UNKNOWN), points)
    savings = (counts - 1) * bits - counts * np.log2(len(escaped) / counts) - _COUNT_BITS
    best = np.argsort(-savings, kind="stable")[: min((savings > 0).sum(), MOST_BRANCHES)]
    if not len(best):
        return None
    return Branches(
        PopularCells(lattice, points[best]), np.r_[len(escaped) - counts[best].sum(), counts[best]]
    )


def code_branches(coder: Coder, lattice: UnitLattice, branches: Branches | None) -> Branches | None:
    """Write or read the list of a band's branches, which may be None."""
    if not coder.number(2, int(branches is not None)):
        return None
    count = 1 + coder.number(MOST_BRANCHES, None if branches is None else len(branches.cells) - 1)
    wanted = None if branches is None else branches.cells.points.astype(np.int32)
    points = PointCode(lattice).code(coder, np.full(count, UNKNOWN), wanted)
    counts = IntegerModel().code(
        coder, np.full(count + 1, 16 * ONE), None if branches is None else branches.counts
    )
    return Branches(PopularCells(lattice, points), counts)
