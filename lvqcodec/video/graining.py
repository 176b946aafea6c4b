"""Giving the frames of a chunk their grain."""

from lvqcodec.coding.grain.analysis import frame_grain
from lvqcodec.container import Chunk, Header
from lvqcodec.picture import ClipFormat, Frame
from lvqcodec.video.framing import SAME_CORRECTION, Framing
from lvqcodec.video.gop.base import Gop

_INTERVAL = 8  # frames: shorter GOPs share a measurement, which costs 17 bytes or more


def with_grain(chunk: Chunk, gop: Gop, first: Frame | None, header: Header) -> Chunk:
    """Measure on the GOP's first frame as decoded. Without that, the grain stays as it was."""
    assert isinstance(header.format, ClipFormat)
    count, grain = len(gop.plans), SAME_CORRECTION
    is_due = gop.key or any(time % _INTERVAL == 1 for time in range(gop.time, gop.time + count))
    if first and is_due:
        grain = frame_grain(gop.plans[0].source, first, header.format, len(chunk.payload), gop.time)
    listed = grain, *[SAME_CORRECTION] * (count - 1)
    return Framing(chunk.payload, listed).to_chunk(chunk.kind, chunk.frame, header)
