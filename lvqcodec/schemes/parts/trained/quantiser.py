"""Coding a band with an entropy-coded codebook."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lvqcodec.codebook.book import (
    ESCAPE,
    RD_LAMBDA,
    SHRINKS,
    VALUE_BITS,
    WORD,
    Choice,
    Codebook,
    classes_of,
)
from lvqcodec.codebook.escapes import UNKNOWN, Branches, PointCode, code_branches, find_branches
from lvqcodec.codebook.numbers import Indices
from lvqcodec.codebook.storage import read_codebook
from lvqcodec.entropy import Coder, Counter
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.base import Job
from lvqcodec.schemes.parts.options import choice
from lvqcodec.schemes.parts.subbands.blocks import Sites, from_vectors
from lvqcodec.schemes.parts.trained.band import ActivityContext, Subband, energy
from lvqcodec.schemes.parts.trained.codebook_set import CodebookSet
from lvqcodec.schemes.parts.trained.planes import BandQuantiser, CodebookPlan, unless_wasteful

CONTEXTS = choice(
    "contexts",
    ("on", "off"),
    "pick each vector's table by the activity around it; the paper has none",
)


@dataclass(frozen=True)
class EntropyCodedPlan(CodebookPlan):
    choices: Sequence[Choice]
    branches: Branches | None = None
    scale: int = 0
    """The band's step over the job's, in eighths of an octave."""


class EntropyCodedQuantiser(BandQuantiser[EntropyCodedPlan]):
    """Codes every band at the job's step."""

    def __init__(self, model: Model, contexts: bool, branches: bool = False) -> None:
        self.codebooks = CodebookSet(model, read_codebook)
        self._contexts, self._branches = contexts, branches

    def describe(self) -> dict[str, object]:
        return {
            name: {"lattice": book.lattice.name, "codewords": len(book.words)}
            for name, book in self.codebooks.books.items()
        }

    def plan(self, job: Job, band: Subband) -> EntropyCodedPlan | None:
        if band.energy < RD_LAMBDA * job.lambda_scale * job.step**2:  # not worth a single bit
            return None
        plan = self.plan_at(job, band, job.step, RD_LAMBDA * job.lambda_scale)
        if self._branches:
            plan = self._with_branches(job, band, plan)
        return unless_wasteful(plan, job, band)

    def code(self, coder: Coder, job: Job, band: Subband, plan: EntropyCodedPlan | None) -> Plane:
        return self.code_at(coder, job, band, job.step, plan)

    def plan_at(self, job: Job, band: Subband, step: int, rd_lambda: float) -> EntropyCodedPlan:
        """Choose every vector's code for least distortion + λ × bits, in this step."""
        assert band.source is not None
        book, choices = self.codebooks.book(job, band), []
        vectors = band.vectors(book.lattice.dimension, step)
        shrinks = SHRINKS[: (job.effort + 1) // 2]

        def choose(sites: Sites, activity: Indices) -> Choice:
            wanted = vectors[sites].reshape(-1, book.lattice.dimension)
            choices.append(book.choose(wanted, activity, rd_lambda, shrinks))
            return choices[-1]

        error = energy(band.source - self._walk(book, band, step, choose))
        return EntropyCodedPlan(error, sum(choice.bits for choice in choices), choices)

    def code_at(
        self, coder: Coder, job: Job, band: Subband, step: int, plan: EntropyCodedPlan | None
    ) -> Plane:
        book, branches = self.codebooks.book(job, band), None
        coder.label(lattice=book.lattice.name)
        if self._branches:
            coder.label(part="branches")
            branches = code_branches(coder, book.lattice, None if plan is None else plan.branches)
        choices, code = iter(() if plan is None else plan.choices), PointCode(book.lattice)

        def code_pass(sites: Sites, activity: Indices) -> Choice:
            return _code_choice(coder, book, code, branches, activity, next(choices, None))

        return self._walk(book, band, step, code_pass)

    def _with_branches(self, job: Job, band: Subband, plan: EntropyCodedPlan) -> EntropyCodedPlan:
        escaped = np.concatenate([choice.points for choice in plan.choices])
        branches = find_branches(self.codebooks.book(job, band).lattice, escaped)
        if branches is None:
            return plan

        def counted(option: EntropyCodedPlan) -> EntropyCodedPlan:
            self.code(counter := Counter(), job, band, option)
            return replace(option, bits=counter.bits)

        options = counted(plan), counted(replace(plan, branches=branches))
        return min(options, key=lambda option: option.bits)

    def _walk(
        self, book: Codebook, band: Subband, step: int, decide: Callable[[Sites, Indices], Choice]
    ) -> Plane:
        """Decode a band pass by pass, from the choices that `decide` makes, writes or reads."""
        dimension = book.lattice.dimension
        context = ActivityContext(band, dimension, step)
        decoded = np.empty((*context.grid, dimension), np.int32)
        for sites, activity in context.passes():
            choice = decide(sites, activity if self._contexts else np.full_like(activity, UNKNOWN))
            values = (book.values(choice) * step >> VALUE_BITS).astype(np.int32)
            decoded[sites] = values = values.reshape(decoded[sites].shape)
            context.record(sites, values)
        return from_vectors(decoded, band.block(dimension), band.shape)


def _code_choice(
    coder: Coder,
    book: Codebook,
    code: PointCode,
    branches: Branches | None,
    activity: Indices,
    choice: Choice | None,
) -> Choice:
    """Code the kinds of a pass's vectors, then the words, then the escapes."""
    classes = classes_of(activity)
    coder.label(part="kinds")
    kinds = coder.symbols(book.kind_tables, classes, None if choice is None else choice.kinds)
    coder.label(part="words")
    worded = classes[kinds == WORD]
    words = np.zeros(len(worded), np.int32)
    if len(words) and len(book.words) > 1:
        wanted = None if choice is None else choice.words
        words = coder.symbols(book.word_tables, worded, wanted)
    coder.label(part="escapes")
    around, points = activity[kinds == ESCAPE], None if choice is None else choice.points
    if not len(around):
        return Choice(kinds, words, np.empty((0, book.lattice.dimension), np.int32))
    if branches is None:
        return Choice(kinds, words, code.code(coder, around, points))
    return Choice(kinds, words, branches.code(coder, code, around, points))
