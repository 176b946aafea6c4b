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
from lvqcodec.schemes.parts.trained.band import Subband
from lvqcodec.schemes.parts.trained.codebook_set import CodebookSet
from lvqcodec.schemes.parts.trained.planes import BandQuantiser, CodebookPlan, unless_wasteful
from lvqcodec.schemes.pyramid.allocation import equal_share

LbgCodebooks = list[NDArray[np.int16]]
"""Codebooks of 2, 4, 8, ... words, for a band whose RMS is 1."""

_GAINS = 160
_LEAST_GAIN = UNIT >> 8


def read_lbg_codebooks(model: Model, name: str) -> LbgCodebooks:
    words = read_words(model, name)
    bits = (len(words) + 2).bit_length() - 2
    if len(words) != (2 << bits) - 2:
        raise ModelError(f"the model is damaged: its codebook {name} has an impossible size")
    return [words[(1 << size) - 2 :][: 1 << size] for size in range(1, bits + 1)]


@dataclass(frozen=True)
class FixedLengthPlan(CodebookPlan):
    gain: int
    number: int
    words: Indices


class FixedLengthQuantiser(BandQuantiser[FixedLengthPlan]):
    def __init__(self, model: Model, equal_slope: bool) -> None:
        self._codebooks, self._equal_slope = CodebookSet(model, read_lbg_codebooks), equal_slope

    def describe(self) -> dict[str, object]:
        return {
            name: {"dimension": books[0].shape[1], "codewords": [len(words) for words in books]}
            for name, books in self._codebooks.books.items()
        }

    def plan(self, job: Job, band: Subband) -> FixedLengthPlan | None:
        share, energy = equal_share(job, band), band.energy
        if energy <= (0 if self._equal_slope else share):
            return None
        rms = math.sqrt(energy / math.prod(band.shape))
        gain = min(max(round(8 * math.log2(rms / _LEAST_GAIN)), 0), _GAINS - 1)
        books, scale = self._codebooks.book(job, band), int(scaled(_LEAST_GAIN, gain))
        dimension = books[0].shape[1]
        vectors, plans = band.vectors(dimension, scale).reshape(-1, dimension), []
        for number, words in enumerate(books):
            levels = words / np.float32(WORD_UNIT)
            found = full_search(vectors, levels)
            error = float(energies(vectors - levels[found]).sum()) * scale**2
            bits = (number + 1) * len(found) + math.log2(_GAINS * len(books))
            plans.append(FixedLengthPlan(error, bits, gain, number, found))
        if self._equal_slope:
            return unless_wasteful(min(plans, key=lambda plan: plan.cost(job)), job, band)
        return min(plans, key=lambda plan: abs(plan.error - share))

    def code(self, coder: Coder, job: Job, band: Subband, plan: FixedLengthPlan | None) -> Plane:
        books = self._codebooks.book(job, band)
        scale = scaled(_LEAST_GAIN, coder.number(_GAINS, None if plan is None else plan.gain))
        words = books[coder.number(len(books), None if plan is None else plan.number)]
        block = band.block(words.shape[1])
        sizes = np.full(math.prod(grid_shape(band.shape, block)), len(words))
        coder.label(part="words")
        found = coder.uniform(sizes, None if plan is None else plan.words)
        values = words[found].astype(np.int64) * scale // WORD_UNIT
        return from_vectors(values.astype(np.int32), block, band.shape)
