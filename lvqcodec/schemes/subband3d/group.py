"""The syntax of a group: each band's log scale, the codebooks, and the bands."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.numbers import Indices, Points
from lvqcodec.entropy import Coder, IntegerModel
from lvqcodec.entropy.integers import ONE
from lvqcodec.schemes.parts.base import Job
from lvqcodec.schemes.parts.options import Settings
from lvqcodec.schemes.parts.subbands.blocks import Sites, from_vectors
from lvqcodec.schemes.parts.subbands.lowband import code_low_band
from lvqcodec.schemes.parts.trained.band import LOW
from lvqcodec.schemes.subband3d.codebook import FRACTION_BITS, MOST_LOG_SCALE, CubicBook, code_book
from lvqcodec.schemes.subband3d.decomposition import BandId, Bands, Decomposition
from lvqcodec.schemes.subband3d.design import GroupPlan, band_step, design
from lvqcodec.schemes.subband3d.scan import BandScan

_MOST_STEP_SCALE = 8


def code_group(
    coder: Coder, job: Job, decomposition: Decomposition, settings: Settings, source: Bands | None
) -> Bands:
    """Write, price or read the bands, and return them as decoded."""
    contexts, search, dpcm = (settings[key] == "on" for key in ("contexts", "search", "dpcm"))
    shapes, plan = decomposition.shapes, None
    lowest = [name for name in shapes if dpcm and name.orientation == LOW and not name.frequency]
    others = [name for name in shapes if name not in lowest]
    if source is not None:
        plan = design(job, decomposition, contexts, search, {name: source[name] for name in others})
    coder.label(level=LOW, frequency="0", lattice="Z1", part="low band")
    decoded = {
        name: code_low_band(coder, shapes[name], job.step, source[name] if source else None)
        for name in lowest
    }
    coder.label(level=None, frequency=None, lattice=None, part="side information")
    log_scales = _code_log_scales(coder, others, decomposition.frames, plan)
    steps = {} if search else _code_steps(coder, job, [*log_scales], plan)
    coder.label(part="codebooks")
    books = {
        dimension: code_book(coder, dimension, plan.books[dimension] if plan else None)
        for dimension in sorted({*map(decomposition.dimension, log_scales)})
    }
    scan = BandScan(decomposition, contexts)
    for name, value in log_scales.items():
        points = plan.points[name] if plan else None
        values = _code_band(coder, scan, name, value, books[decomposition.dimension(name)], points)
        decoded[name] = (values * steps.get(name, job.step) >> FRACTION_BITS).astype(np.int32)
    coder.label(level=None, frequency=None, lattice=None)
    return decoded


def _code_steps(
    coder: Coder, job: Job, names: Sequence[BandId], plan: GroupPlan | None
) -> dict[BandId, int]:
    wanted = np.array([plan.step_scales[name] for name in names], np.int64) if plan else None
    scales = IntegerModel(_MOST_STEP_SCALE).code_signed(coder, np.full(len(names), 2 * ONE), wanted)
    return {name: band_step(job, scale) for name, scale in zip(names, scales, strict=True)}


def _code_log_scales(
    coder: Coder, names: Sequence[BandId], frames: int, plan: GroupPlan | None
) -> dict[BandId, int]:
    """Code each as the change from the frequency below, and return those that are not 0."""
    model, log_scale = IntegerModel(MOST_LOG_SCALE), dict.fromkeys(names, 0)
    for frequency in range(frames):
        batch = [name for name in names if name.frequency == frequency]
        below = [log_scale.get(name._replace(frequency=frequency - 1), 0) for name in batch]
        before = np.array(below, np.int64)
        wanted = None if plan is None else [plan.log_scales.get(name, 0) for name in batch] - before
        expected = (
            np.where(before, ONE, ONE // 8) if frequency > 1 else np.full_like(before, 5 * ONE)
        )
        values = (before + model.code_signed(coder, expected, wanted)).clip(0, MOST_LOG_SCALE)
        log_scale.update(zip(batch, values.tolist(), strict=True))
    return {name: value for name, value in log_scale.items() if value}


def _code_band(
    coder: Coder,
    scan: BandScan,
    name: BandId,
    log_scale: int,
    book: CubicBook,
    wanted: Points | None,
) -> NDArray[np.int64]:
    """Return the decoded band in steps, with FRACTION_BITS."""
    band, dimension = scan.band(name), scan.decomposition.dimension(name)
    level = LOW if name.orientation == LOW else str(name.level)
    coder.label(level=level, frequency=str(name.frequency), lattice=f"Z{dimension}")

    def code_pass(sites: Sites, expected: Indices) -> Points:
        known = None if wanted is None else wanted[sites].reshape(-1, dimension)
        return book.code_points(coder, expected, known)

    points = scan.points(name, band, log_scale, code_pass)
    scan.keep(name, band, points)
    values = book.values(points.reshape(-1, dimension))
    return from_vectors(values, band.block(dimension), band.shape)
