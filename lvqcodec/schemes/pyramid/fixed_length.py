"""LBG codebooks with words of fixed length. A band's rate is the size of the one that it takes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.clustering import full_search
from lvqcodec.codebook.numbers import WORD_UNIT, Indices, energies, scaled
from lvqcodec.codebook.storage import read_words
from lvqcodec.entropy import Coder
from lvqcodec.errors import ModelError
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.base import UNIT, Job
from lvqcodec.schemes.parts.subbands.blocks import from_vectors, grid_shape
from lvqcodec.schemes.parts.trained.band import Band
from lvqcodec.schemes.parts.trained.planes import BandQuantiser, Plan, unless_wasteful
from lvqcodec.schemes.parts.trained.shelf import Shelf
from lvqcodec.schemes.pyramid.allocation import fair_error

Ladder = list[NDArray[np.int16]]
"""Codebooks of 2, 4, 8, ... words, for a band whose RMS is 1."""

_GAINS = 160
_LEAST_GAIN = UNIT >> 8


def read_ladder(model: Model, name: str) -> Ladder:
    words = read_words(model, name)
    bits = (len(words) + 2).bit_length() - 2
    if len(words) != (2 << bits) - 2:
        raise ModelError(f"the model is damaged: its codebook {name} has an impossible size")
    return [words[(1 << size) - 2 :][: 1 << size] for size in range(1, bits + 1)]


@dataclass(frozen=True)
class LadderPlan(Plan):
    gain: int
    rung: int
    words: Indices


class FixedLengthQuantiser(BandQuantiser[LadderPlan]):
    def __init__(self, model: Model, equal_slope: bool) -> None:
        self._shelf, self._equal_slope = Shelf(model, read_ladder), equal_slope

    def describe(self) -> dict[str, object]:
        return {
            name: {"dimension": ladder[0].shape[1], "codewords": [len(rung) for rung in ladder]}
            for name, ladder in self._shelf.books.items()
        }

    def plan(self, job: Job, band: Band) -> LadderPlan | None:
        fair, energy = fair_error(job, band), band.energy
        if energy <= (0 if self._equal_slope else fair):
            return None
        rms = math.sqrt(energy / math.prod(band.shape))
        gain = min(max(round(8 * math.log2(rms / _LEAST_GAIN)), 0), _GAINS - 1)
        ladder, scale = self._shelf.book(job, band), int(scaled(_LEAST_GAIN, gain))
        dimension = ladder[0].shape[1]
        vectors, plans = band.vectors(dimension, scale).reshape(-1, dimension), []
        for rung, words in enumerate(ladder):
            levels = words / np.float32(WORD_UNIT)
            found = full_search(vectors, levels)
            error = float(energies(vectors - levels[found]).sum()) * scale**2
            bits = (rung + 1) * len(found) + math.log2(_GAINS * len(ladder))
            plans.append(LadderPlan(error, bits, gain, rung, found))
        if self._equal_slope:
            return unless_wasteful(min(plans, key=lambda plan: plan.cost(job)), job, band)
        return min(plans, key=lambda plan: abs(plan.error - fair))

    def code(self, coder: Coder, job: Job, band: Band, plan: LadderPlan | None) -> Plane:
        ladder = self._shelf.book(job, band)
        scale = scaled(_LEAST_GAIN, coder.number(_GAINS, None if plan is None else plan.gain))
        words = ladder[coder.number(len(ladder), None if plan is None else plan.rung)]
        block = band.block(words.shape[1])
        sizes = np.full(math.prod(grid_shape(band.shape, block)), len(words))
        coder.label(part="words")
        found = coder.uniform(sizes, None if plan is None else plan.words)
        values = words[found].astype(np.int64) * scale // WORD_UNIT
        return from_vectors(values.astype(np.int32), block, band.shape)
