"""What efforts above 5 do for a picture: try its orientations, and then fit a patch to it."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lvqcodec.entropy import CompiledCoder, Writer
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq.adaptation import Adapter
from lvqcodec.schemes.lvq.mode import load_mode
from lvqcodec.schemes.lvq.patch import Patch, patched_model
from lvqcodec.schemes.lvq.request import Observer
from lvqcodec.schemes.parts.base import LOSSLESS, Job

_BIT_WORTH = 0.125  # the slope of error against rate between steps, in steps² a bit


@dataclass(frozen=True)
class Fitted:
    flips: int = 0
    patch: Patch = ()


Encode = Callable[[CompiledCoder, Job, Fitted, Observer | None], list[Plane]]


class Fitter:
    """Remembers its fits, since a search for a rate tries several steps that are close together."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._fits: dict[bytes, Fitted] = {}

    def fit(self, encode: Encode, job: Job, source: Sequence[Plane]) -> Fitted:
        """Fit at the nearest half octave of the step."""
        step = job.step and round(2 ** (round(2 * math.log2(job.step)) / 2))
        job = replace(job, step=step, lambda_scale=1.0)
        digest = hashlib.blake2b(repr((job.shapes, step, job.preset)).encode())
        for array in (*source, *([] if job.step_offsets is None else [job.step_offsets])):
            digest.update(np.ascontiguousarray(array).data)
        if (key := digest.digest()) not in self._fits:
            self._fits[key] = _fit(encode, self._model, job, source)
        return self._fits[key]


def _fit(encode: Encode, model: Model, job: Job, source: Sequence[Plane]) -> Fitted:
    def cost(fitted: Fitted, observer: Observer | None = None) -> float:
        pairs = zip(source, encode(writer := Writer(), job, fitted, observer), strict=True)
        error = sum(np.square(a - b, dtype=np.float64).sum() for a, b in pairs)
        return error / max(job.step, 1) ** 2 + _BIT_WORTH * writer.bits

    orientations, rounds = job.preset.orientations, job.preset.fitting_rounds
    best = Fitted()
    if orientations > 1 and job.step_offsets is None:
        best = min(map(Fitted, range(orientations)), key=cost)
    if job.step == LOSSLESS or "patches" not in model.settings:
        return best
    mode, latest, least = load_mode(model, "picture"), best, math.inf
    for is_last in [False] * rounds + [True]:
        adapter = Adapter(patched_model(model, latest.patch), mode)
        if (found := cost(latest, None if is_last else adapter)) >= least:
            break
        best, least = latest, found
        if not (changes := tuple(adapter.changes())):
            break
        latest = replace(best, patch=best.patch + changes)
    return best
