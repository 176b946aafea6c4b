"""Vectors too long for the tables of shells go coordinate by coordinate."""

import numpy as np

from lvqcodec.entropy import Coder, IntegerModel
from lvqcodec.entropy.coder import Integers
from lvqcodec.entropy.integers import ONE
from lvqcodec.lattice.lattices import Lattice, cubic
from lvqcodec.lattice.shells import parity_words

_OCTAVES = 32


def code_escapes(
    coder: Coder, model: IntegerModel, lattice: Lattice, count: int, points: Integers | None
) -> Integers:
    """A lattice restricts only parities, so after its parity word a point's halves are free."""
    shape = count, lattice.dimension
    if lattice == cubic(lattice.dimension):
        return _code_coordinates(coder, model, shape, points)
    parities = parity_words(lattice)
    numbers = None if points is None else parities.number(points)
    words = parities.words[coder.uniform(np.full(count, len(parities.words)), numbers)]
    return words + 2 * _code_coordinates(
        coder, model, shape, None if points is None else points >> 1
    )


def _code_coordinates(
    coder: Coder, model: IntegerModel, shape: tuple[int, int], points: Integers | None
) -> Integers:
    """Expect a coordinate to be like those before it, and the first like the band's mean."""
    octave = None if points is None else int(np.abs(points).mean()).bit_length()
    totals = np.full(shape[0], 3 * ONE << coder.number(_OCTAVES, octave) >> 1)
    coded = np.empty(shape, np.int64)
    for place in range(shape[1]):
        wanted = None if points is None else points[:, place]
        coded[:, place] = model.code_signed(coder, totals // (place + 2), wanted)
        totals += ONE * np.abs(coded[:, place])
    return coded
