"""The lattices, each as a set of integer points.

Two conditions describe them all. The parities of the coordinates may have to form a word of the
first-order Reed-Muller code, and the sum of the coordinates may have to be a multiple of 2 or 4:

    Z^n   any parities   any sum           E8    Reed-Muller   any sum
    D_n   any parities   sum ≡ 0 (mod 2)   Λ16   Reed-Muller   sum ≡ 0 (mod 4)

So norms are integers, and one search serves every lattice.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Lattice:
    name: str
    dimension: int
    reed_muller: bool = False
    modulus: int = 1

    @property
    def spacing(self) -> float:
        """The factor on the integer points that gives a cell the volume 1."""
        parity_words = 2 * self.dimension if self.reed_muller else 2**self.dimension
        sum_condition = max(self.modulus // 2, 1) if self.reed_muller else self.modulus
        return (2**self.dimension // parity_words * sum_condition) ** (-1 / self.dimension)

    def contains(self, points: NDArray[np.integer]) -> NDArray[np.bool_]:
        """Tell for each row whether it is a point of the lattice."""
        inside = points.sum(axis=-1) % self.modulus == 0
        if self.reed_muller:
            words = reed_muller_words(self.dimension)
            inside &= (points[..., None, :] % 2 == words).all(axis=-1).any(axis=-1)
        return inside


def reed_muller_words(length: int) -> NDArray[np.uint8]:
    """List the 2 × length affine functions of the bits of a coordinate's number.

    Word 0 is all zeros, word `length` all ones, and every other word is half ones.
    """
    return np.bitwise_count(np.arange(2 * length)[:, None] & (length + np.arange(length))) & 1


def cubic(dimension: int) -> Lattice:
    return Lattice(f"Z{dimension}", dimension)


def checkerboard(dimension: int) -> Lattice:
    return Lattice(f"D{dimension}", dimension, modulus=2)


D4 = Lattice("D4", 4, reed_muller=True)  # at length 4 these words are all the even ones
E8 = Lattice("E8", 8, reed_muller=True)
BARNES_WALL = Lattice("BW16", 16, reed_muller=True, modulus=4)
