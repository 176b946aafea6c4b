"""Bringing a decoded frame within a bound on the error. Later frames are predicted without this."""

from lvqcodec.coding import dpcm
from lvqcodec.coding.rate import largest_error
from lvqcodec.container import Fields, sized
from lvqcodec.picture import Frame

STEP_PER_BIN = 0.58
"""The clip's step, over the width 2 × bound + 1. A coarser one leaves more to correct than it
saves."""


def correction_for(source: Frame, decoded: Frame, maximum: int, bound: int) -> tuple[bytes, Frame]:
    """Return the correction, and the frame that it gives."""
    parts, planes = [], []
    for wanted, plane in zip(source, decoded, strict=True):
        data = b""
        if largest_error(wanted, plane) > bound:
            coded = dpcm.encode(wanted, maximum, bound, plane)
            data, plane = coded.data, coded.decoded  # never empty: it begins with its bound
        parts.append(sized(data))
        planes.append(plane)
    while parts and parts[-1] == sized(b""):
        parts.pop()
    return b"".join(parts), tuple(planes)


def corrected(frame: Frame, correction: bytes, maximum: int) -> Frame:
    fields, planes = Fields(correction), []
    for plane in frame:
        data = fields.sized() if fields.left else b""
        planes.append(dpcm.decode(data, maximum, plane) if data else plane)
    return tuple(planes)
