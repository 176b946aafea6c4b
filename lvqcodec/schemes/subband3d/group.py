"""The syntax of a group: each band's log scale, the codebooks, and the bands."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.numbers import Indices, Points
from lvqcodec.entropy import Coder, IntegerModel
from lvqcodec.entropy.integers import ONE
from lvqcodec.schemes.parts.base import Job
from lvqcodec.schemes.parts.subbands.blocks import Sites, from_vectors
from lvqcodec.schemes.parts.subbands.lowband import code_low_band
from lvqcodec.schemes.parts.trained.band import LOW
from lvqcodec.schemes.subband3d.codebook import FRACTION_BITS, MOST_LOG_SCALE, CubicBook, code_book
from lvqcodec.schemes.subband3d.decomposition import BandId, Bands, Decomposition
from lvqcodec.schemes.subband3d.design import GroupPlan, design
from lvqcodec.schemes.subband3d.scan import BandScan


def code_group(
    coder: Coder, job: Job, decomposition: Decomposition, contexts: bool, source: Bands | None
) -> Bands:
    """Write, price or read the bands, and return them as decoded."""
    lowest = [
        band_id
        for band_id in decomposition.shapes
        if band_id.orientation == LOW and not band_id.frequency
    ]
    others = [band_id for band_id in decomposition.shapes if band_id not in lowest]
    plan = (
        None
        if source is None
        else design(job, decomposition, contexts, {s: source[s] for s in others})
    )
    coder.label(level=LOW, frequency="0", lattice="Z1", part="low band")
    decoded = {
        band_id: code_low_band(
            coder, decomposition.shapes[band_id], job.step, source[band_id] if source else None
        )
        for band_id in lowest
    }
    coder.label(level=None, frequency=None, lattice=None, part="side information")
    log_scale = _code_log_scale(coder, others, decomposition.frames, plan)
    coder.label(part="codebooks")
    books = {
        dimension: code_book(coder, dimension, plan.books[dimension] if plan else None)
        for dimension in sorted({*map(decomposition.dimension, log_scale)})
    }
    scan = BandScan(decomposition, contexts)
    for band_id, value in log_scale.items():
        points = plan.points[band_id] if plan else None
        values = _code_band(
            coder, scan, band_id, value, books[decomposition.dimension(band_id)], points
        )
        decoded[band_id] = (values * job.step >> FRACTION_BITS).astype(np.int32)
    coder.label(level=None, frequency=None, lattice=None)
    return decoded


def _code_log_scale(
    coder: Coder, band_ids: Sequence[BandId], frames: int, plan: GroupPlan | None
) -> dict[BandId, int]:
    """Code each as the change from the frequency below, and return those that are not 0."""
    model, log_scale = IntegerModel(MOST_LOG_SCALE), dict.fromkeys(band_ids, 0)
    for frequency in range(frames):
        batch = [band_id for band_id in band_ids if band_id.frequency == frequency]
        below = [log_scale.get(band_id._replace(frequency=frequency - 1), 0) for band_id in batch]
        before = np.array(below, np.int64)
        wanted = (
            None if plan is None else [plan.log_scale.get(band_id, 0) for band_id in batch] - before
        )
        expected = (
            np.where(before, ONE, ONE // 8) if frequency > 1 else np.full_like(before, 5 * ONE)
        )
        values = (before + model.code_signed(coder, expected, wanted)).clip(0, MOST_LOG_SCALE)
        log_scale.update(zip(batch, values.tolist(), strict=True))
    return {band_id: value for band_id, value in log_scale.items() if value}


def _code_band(
    coder: Coder,
    scan: BandScan,
    band_id: BandId,
    log_scale: int,
    book: CubicBook,
    wanted: Points | None,
) -> NDArray[np.int64]:
    """Return the decoded band in steps, with FRACTION_BITS."""
    band, dimension = scan.band(band_id), scan.decomposition.dimension(band_id)
    level = LOW if band_id.orientation == LOW else str(band_id.level)
    coder.label(level=level, frequency=str(band_id.frequency), lattice=f"Z{dimension}")

    def code_pass(sites: Sites, expected: Indices) -> Points:
        known = None if wanted is None else wanted[sites].reshape(-1, dimension)
        return book.code_points(coder, expected, known)

    points = scan.points(band_id, band, log_scale, code_pass)
    scan.keep(band_id, band, points)
    values = book.values(points.reshape(-1, dimension))
    return from_vectors(values, band.block(dimension), band.shape)
