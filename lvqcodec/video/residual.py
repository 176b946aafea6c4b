"""What prediction leaves of a frame's colour or alpha, through the scheme."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lvqcodec.entropy import AdaptiveTables, Coder
from lvqcodec.picture import Plane
from lvqcodec.schemes.base import LOSSLESS, Job, Prediction, Scheme
from lvqcodec.video.draft import Draft
from lvqcodec.video.tune import T

NOTHING, LUMA, ALL = range(3)
"""How many of the planes are coded."""

_GAIN_BITS = 3
_CHROMA_GAIN = T("cg", 11)  # in eighths: lossy chroma is magnified, and so gets a finer step
_NEGLIGIBLE = 16  # a plane that stays below step / 16 is left out
_WORTH = T("skipw", 0.12)  # λ in squared steps


def extent_tables(rows: int) -> AdaptiveTables:
    return AdaptiveTables(np.tile([4, 2, 4], (rows, 1)), gain=8, limit=1 << 8)


def draft_residual(
    scheme: Scheme, job: Job, residual: Sequence[Plane]
) -> tuple[int, Draft, list[Plane]]:
    """Code what is worth coding. Return its extent, its symbols and its planes as decoded."""
    draft = Draft()
    busy = [bool(np.abs(plane).max() > job.step // _NEGLIGIBLE) for plane in residual]
    extent = ALL if any(busy[1:]) else LUMA if busy[0] else NOTHING
    if extent == NOTHING:
        return NOTHING, draft, []
    decoded = code_residual(draft, scheme, job, extent, residual)
    if job.step != LOSSLESS and job.prediction:
        worth = _WORTH * job.thrift * job.step**2
        if _error_removed(residual, decoded) <= worth * (draft.bits + 1):
            return NOTHING, Draft(), []
    return extent, draft, decoded


def code_residual(
    coder: Coder, scheme: Scheme, job: Job, extent: int, residual: Sequence[Plane] | None
) -> list[Plane]:
    """Return the planes within the extent, as decoded."""
    count = len(job.shapes) if extent == ALL else 1
    lossy = job.step != LOSSLESS

    def prepared(planes: Sequence[Plane]) -> list[Plane]:
        return [planes[0], *(_magnified(p) if lossy else p for p in planes[1:count])]

    if known := job.prediction:
        known = Prediction(prepared(known.planes), prepared(known.doubt), known.layer)
    job = replace(job, shapes=job.shapes[:count], prediction=known)
    luma, *chroma = scheme.code(coder, job, residual and prepared(residual))
    return [luma, *(_restored(plane) if lossy else plane for plane in chroma)]


def _magnified(plane: Plane) -> Plane:
    return plane * _CHROMA_GAIN >> _GAIN_BITS


def _restored(plane: Plane) -> Plane:
    return (plane << _GAIN_BITS) // _CHROMA_GAIN


def _error_removed(residual: Sequence[Plane], decoded: Sequence[Plane]) -> float:
    total, weight = 0.0, 1.0
    for wanted, got in zip(residual, decoded, strict=False):
        total += weight * np.einsum("ij,ij", got, 2 * wanted - got, dtype=np.float64)
        weight = (_CHROMA_GAIN / (1 << _GAIN_BITS)) ** 2
    return total
