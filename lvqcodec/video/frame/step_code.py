"""The code of each lossy frame's step.

An intra frame's is stored in full. The others lie on a ladder with eight rungs to the octave, and
are coded as the change since the last frame in the same role.
"""

import math
from bisect import bisect_left

import numpy as np

from lvqcodec.coding.steps import COARSEST, FINEST, STEP_BYTES, pack_step, storable, unpack_step
from lvqcodec.entropy import AdaptiveTables, Coder
from lvqcodec.errors import StreamError

LAYERS = 6
LONG_TERM, ALPHA, INTRA, ROLES = range(LAYERS, LAYERS + 4)
"""The role of a residual is one of the first three, or else its frame's layer."""

_LADDER = [
    step
    for octave in range(COARSEST.bit_length())
    for rung in range(8, 16)
    if FINEST <= (step := rung << octave >> 3) <= COARSEST
]
_LOGARITHMS = np.log(_LADDER)
_CHANGES = [1, 1, 1, 2, 2, 3, 4, 6, 40, 6, 4, 3, 2, 2, 1, 1, 1]
_REACH = len(_CHANGES) // 2
_ESCAPE = len(_CHANGES)
_TOLERANCE = 0.09  # of a step's logarithm: so small a change is not worth its bits


class StepCode:
    def __init__(self) -> None:
        self._tables = AdaptiveTables([*_CHANGES, 2], gain=4, limit=1 << 9)
        self._rungs: dict[int, int] = {}
        self._latest = 0

    def nearest(self, role: int, wanted: float) -> int:
        """Choose a step that the code can express."""
        if role == INTRA:
            return storable(wanted)
        usual = _LADDER[self._rungs.get(role, self._latest)]
        if abs(math.log(wanted / usual)) < _TOLERANCE:
            return usual
        return _LADDER[np.abs(_LOGARITHMS - math.log(wanted)).argmin()]

    def code(self, coder: Coder, role: int, step: int | None) -> int:
        if role == INTRA:
            packed = None if step is None else int.from_bytes(pack_step(step))
            step = unpack_step(coder.number(1 << 8 * STEP_BYTES, packed).to_bytes(STEP_BYTES))
            if not step:
                raise StreamError("the stream is damaged: its step is out of range")
            self._latest = min(bisect_left(_LADDER, 2 * step), len(_LADDER) - 1)
            return step
        lowest = self._rungs.get(role, self._latest) - _REACH
        rung = None if step is None else _LADDER.index(step)
        symbol = (
            None if rung is None else rung - lowest if 0 <= rung - lowest < _ESCAPE else _ESCAPE
        )
        symbol = coder.symbol(self._tables, 0, symbol)
        rung = coder.number(len(_LADDER), rung) if symbol == _ESCAPE else lowest + symbol
        self._latest = self._rungs[role] = rung % len(_LADDER)
        return _LADDER[self._latest]
