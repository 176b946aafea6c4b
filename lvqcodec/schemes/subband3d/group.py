"""The syntax of a group: each band's loudness, the codebooks, and the bands."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.numbers import Indices, Points
from lvqcodec.entropy import Coder, IntegerModel
from lvqcodec.entropy.integers import ONE
from lvqcodec.schemes.parts.base import Job
from lvqcodec.schemes.parts.subbands.blocks import from_vectors
from lvqcodec.schemes.parts.subbands.lowband import code_low_band
from lvqcodec.schemes.parts.trained.band import LOW, Sites
from lvqcodec.schemes.subband3d.codebook import FRACTION_BITS, LOUDEST, CubicBook, code_book
from lvqcodec.schemes.subband3d.design import Design, design
from lvqcodec.schemes.subband3d.layout import Bands, Layout, Slot
from lvqcodec.schemes.subband3d.walk import Walk


def code_group(
    coder: Coder, job: Job, layout: Layout, contexts: bool, source: Bands | None
) -> Bands:
    """Write, price or read the bands, and return them as decoded."""
    lowest = [slot for slot in layout.shapes if slot.orientation == LOW and not slot.frequency]
    others = [slot for slot in layout.shapes if slot not in lowest]
    plan = None if source is None else design(job, layout, contexts, {s: source[s] for s in others})
    coder.label(level=LOW, frequency="0", lattice="Z1", part="low band")
    decoded = {
        slot: code_low_band(coder, layout.shapes[slot], job.step, source[slot] if source else None)
        for slot in lowest
    }
    coder.label(level=None, frequency=None, lattice=None, part="side information")
    loudness = _code_loudness(coder, others, layout.frames, plan)
    coder.label(part="codebooks")
    books = {
        dimension: code_book(coder, dimension, plan.books[dimension] if plan else None)
        for dimension in sorted({*map(layout.dimension, loudness)})
    }
    walk = Walk(layout, contexts)
    for slot, value in loudness.items():
        points = plan.points[slot] if plan else None
        values = _code_band(coder, walk, slot, value, books[layout.dimension(slot)], points)
        decoded[slot] = (values * job.step >> FRACTION_BITS).astype(np.int32)
    coder.label(level=None, frequency=None, lattice=None)
    return decoded


def _code_loudness(
    coder: Coder, slots: Sequence[Slot], frames: int, plan: Design | None
) -> dict[Slot, int]:
    """Code each as the change from the frequency below, and return those that are not 0."""
    model, loudness = IntegerModel(LOUDEST), dict.fromkeys(slots, 0)
    for frequency in range(frames):
        batch = [slot for slot in slots if slot.frequency == frequency]
        below = [loudness.get(slot._replace(frequency=frequency - 1), 0) for slot in batch]
        before = np.array(below, np.int64)
        wanted = None if plan is None else [plan.loudness.get(slot, 0) for slot in batch] - before
        expected = (
            np.where(before, ONE, ONE // 8) if frequency > 1 else np.full_like(before, 5 * ONE)
        )
        values = (before + model.code_signed(coder, expected, wanted)).clip(0, LOUDEST)
        loudness.update(zip(batch, values.tolist(), strict=True))
    return {slot: value for slot, value in loudness.items() if value}


def _code_band(
    coder: Coder, walk: Walk, slot: Slot, loudness: int, book: CubicBook, wanted: Points | None
) -> NDArray[np.int64]:
    """Return the decoded band in steps, with FRACTION_BITS."""
    band, dimension = walk.band(slot), walk.layout.dimension(slot)
    level = LOW if slot.orientation == LOW else str(slot.level)
    coder.label(level=level, frequency=str(slot.frequency), lattice=f"Z{dimension}")

    def code_pass(sites: Sites, expected: Indices) -> Points:
        known = None if wanted is None else wanted[sites].reshape(-1, dimension)
        return book.code_points(coder, expected, known)

    points = walk.points(slot, band, loudness, code_pass)
    walk.keep(slot, band, points)
    values = book.values(points.reshape(-1, dimension))
    return from_vectors(values, band.block(dimension), band.shape)
