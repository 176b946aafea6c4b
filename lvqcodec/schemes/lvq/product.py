"""The product code: a point is its l1 norm, its position on that shell, and its signs.

The position is not one uniform index, because real shells are not uniformly filled. It is told in
stages, each under trained tables:

1. In D4, E8 and Λ16, the Reed-Muller word that says which coordinates are odd. That leaves a
   magnitude 2m + parity to each coordinate, and any m will do. The even ones are put first.
2. How the sum of the m divides between the two halves of the vector, then between the halves of
   each half, down to single coordinates. A half whose sum is zero is finished.

Signs are raw bits. In Λ16 the sum modulo 4 implies that of the first odd coordinate.

All the vectors of a pass go through each stage together, in one call of the range coder.
"""

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import Coder, Tables
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq import _product
from lvqcodec.schemes.lvq._vectors import Vectors
from lvqcodec.schemes.lvq.classes import CLASSES, LATTICES
from lvqcodec.schemes.lvq.rows import ALPHABET, ROW_COUNT


class ProductCode:
    def __init__(self, roots: NDArray[np.uint8], shifts: NDArray[np.uint8], signed: bool) -> None:
        """Take the fourth roots of the frequencies, and how many bits of each norm go raw."""
        self.tables = Tables(np.square(np.square(roots, dtype=np.int64)))
        self._shifts, self._signed = shifts, signed

    @classmethod
    def load(cls, model: Model, name: str) -> "ProductCode":
        return cls(
            model.array(f"{name}.tables", np.uint8, ROW_COUNT, ALPHABET),
            model.array(f"{name}.shifts", np.uint8, len(LATTICES), CLASSES),
            signed=name != "lossless",
        )

    def code(self, coder: Coder, vectors: Vectors, points: Plane | None) -> Plane:
        """Write or read the points of a pass, which are in sorted order."""
        return _product.code_points(coder, self.tables, self._shifts, vectors, points, self._signed)
