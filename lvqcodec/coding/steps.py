"""Steps as streams store them: 16 bits, as a tiny floating-point number.

Five bits of exponent and eleven of fraction put neighbouring steps at most 0.05 % apart.
"""

from lvqcodec.errors import StreamError
from lvqcodec.schemes.parts.base import LOSSLESS, UNIT

FINEST = UNIT >> 10
"""A quarter of a level of a 16-bit sample."""

COARSEST = UNIT << 12

LAST_RESORTS = tuple(COARSEST >> octaves for octaves in range(5))
"""The steps among which the smallest stream is looked for. Hardly anything is coded at them."""

STEP_BYTES = 2
_FRACTION_BITS = 11
_ONE = 1 << _FRACTION_BITS


def storable(step: float) -> int:
    """Return the nearest lossy step, in UNITs, that a stream can hold."""
    bounded = min(max(step, FINEST), COARSEST)
    spare_bits = max(int(bounded).bit_length() - 1 - _FRACTION_BITS, 0)
    return round(bounded / (1 << spare_bits)) << spare_bits


def pack_step(step: int) -> bytes:
    """Write LOSSLESS or a storable step."""
    if step == LOSSLESS:
        return bytes(STEP_BYTES)
    exponent = step.bit_length() - 1
    fraction = (step << _FRACTION_BITS >> exponent) - _ONE
    return (exponent << _FRACTION_BITS | fraction).to_bytes(STEP_BYTES)


def unpack_step(data: bytes) -> int:
    if not (code := int.from_bytes(data)):
        return LOSSLESS
    exponent, fraction = divmod(code, _ONE)
    step = (_ONE + fraction) << exponent >> _FRACTION_BITS
    if not FINEST <= step <= COARSEST:
        raise StreamError("the stream is damaged: its step is out of range")
    return step
