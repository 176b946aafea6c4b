"""Arrays of integers in a stream, each at about its zero-order entropy: for users' schemes."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import AdaptiveTables, Coder, Counter, IntegerModel
from lvqcodec.entropy.integers import ONE
from lvqcodec.errors import StreamError

Symbols = NDArray[np.int64]

MOST_ARRAYS, MOST_AXES = 1 << 12, 8
LARGEST = (1 << 31) - 1

_UNIFORM, _BY_TABLE, _BY_MAGNITUDE = _CODES = range(3)
_LONGEST_TABLE = 1 << 12
_GAIN = 1 << 6  # against a starting count of `_GAIN // 4` for each value
_MEMORY = 1 << 30
_OCTAVES = 40


def code_arrays(coder: Coder, arrays: Sequence[Symbols] | None, most: int) -> list[Symbols]:
    """Write or read a list of arrays with their shapes. They hold at most so many values."""
    numbers = IntegerModel()

    def number(value: int | None, expected: int, signed: bool = False) -> int:
        return numbers.code_one(coder, ONE * expected, value, signed)

    coder.label(part="side information")
    count, coded = number(None if arrays is None else len(arrays), 8), []
    _require(count <= MOST_ARRAYS)
    for place in range(count):
        wanted = None if arrays is None else arrays[place]
        coder.label(part="side information")
        axes = number(None if wanted is None else wanted.ndim, 2)
        _require(axes <= MOST_AXES)
        shape = [number(None if wanted is None else wanted.shape[n], 64) for n in range(axes)]
        _require(math.prod(filter(None, shape)) <= most)
        most -= (size := math.prod(shape))
        values = np.zeros(0, np.int64)
        if size:
            least = number(None if wanted is None else int(wanted.min()), 4, signed=True)
            span = 1 + number(None if wanted is None else int(np.ptp(wanted)), 16)
            _require(least >= -LARGEST and least + span - 1 <= LARGEST)
            values = _code_values(
                coder, size, least, span, None if wanted is None else wanted.ravel()
            )
        coded.append(values.reshape(shape))
    return coded


def _code_values(coder: Coder, size: int, least: int, span: int, values: Symbols | None) -> Symbols:
    """Take the shortest of three codes."""
    if span == 1:
        return np.full(size, least, np.int64)

    def bits(code: int) -> float:
        _code_by(counter := Counter(), code, size, least, span, values)
        return counter.bits

    codes = [code for code in _CODES if code != _BY_TABLE or span <= _LONGEST_TABLE]
    wanted = None if values is None else codes.index(min(codes, key=bits))
    code = codes[coder.number(len(codes), wanted)]
    coder.label(part="symbols")
    return _code_by(coder, code, size, least, span, values).clip(least, least + span - 1)


def _code_by(
    coder: Coder, code: int, size: int, least: int, span: int, values: Symbols | None
) -> Symbols:
    if code == _BY_MAGNITUDE:
        octave = None if values is None else int(ONE * np.abs(values).mean()).bit_length()
        expected = np.full(size, 3 << coder.number(_OCTAVES, octave) >> 2)
        return IntegerModel().code_signed(coder, expected, values)
    offsets = None if values is None else values - least
    if code == _UNIFORM:
        return least + coder.uniform(np.full(size, span), offsets)
    tables = AdaptiveTables(np.full(span, _GAIN // 4), _GAIN, _MEMORY)
    return least + coder.adaptive_run(tables, np.zeros(size, np.intp), offsets).astype(np.int64)


def _require(condition: bool) -> None:
    if not condition:
        raise StreamError("the stream is damaged: it describes an impossible array")
