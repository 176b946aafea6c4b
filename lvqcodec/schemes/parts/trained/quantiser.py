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
from lvqcodec.schemes.parts.subbands.blocks import from_vectors
from lvqcodec.schemes.parts.trained.band import Band, Sites, Surroundings, energy
from lvqcodec.schemes.parts.trained.planes import BandQuantiser, Plan, unless_wasteful
from lvqcodec.schemes.parts.trained.shelf import Shelf

CONTEXTS = choice(
    "contexts",
    ("on", "off"),
    "pick each vector's table by the activity around it; the paper has none",
)


@dataclass(frozen=True)
class BookPlan(Plan):
    choices: Sequence[Choice]
    branches: Branches | None = None
    scale: int = 0
    """The band's step over the job's, in eighths of an octave."""


class BookQuantiser(BandQuantiser[BookPlan]):
    """Codes every band at the job's step."""

    def __init__(self, model: Model, contexts: bool, branches: bool = False) -> None:
        self.shelf = Shelf(model, read_codebook)
        self._contexts, self._branches = contexts, branches

    def describe(self) -> dict[str, object]:
        return {
            name: {"lattice": book.grid.name, "codewords": len(book.words)}
            for name, book in self.shelf.books.items()
        }

    def plan(self, job: Job, band: Band) -> BookPlan | None:
        if band.energy < RD_LAMBDA * job.lambda_scale * job.step**2:  # not worth a single bit
            return None
        plan = self.plan_at(job, band, job.step, RD_LAMBDA * job.lambda_scale)
        if self._branches:
            plan = self._with_branches(job, band, plan)
        return unless_wasteful(plan, job, band)

    def code(self, coder: Coder, job: Job, band: Band, plan: BookPlan | None) -> Plane:
        return self.code_at(coder, job, band, job.step, plan)

    def plan_at(self, job: Job, band: Band, step: int, slope: float) -> BookPlan:
        """Choose every vector's code for least distortion + slope × bits, in this step."""
        assert band.source is not None
        book, choices = self.shelf.book(job, band), []
        vectors = band.vectors(book.grid.dimension, step)
        shrinks = SHRINKS[: (job.effort + 1) // 2]

        def choose(sites: Sites, activity: Indices) -> Choice:
            wanted = vectors[sites].reshape(-1, book.grid.dimension)
            choices.append(book.choose(wanted, activity, slope, shrinks))
            return choices[-1]

        error = energy(band.source - self._walk(book, band, step, choose))
        return BookPlan(error, sum(choice.bits for choice in choices), choices)

    def code_at(
        self, coder: Coder, job: Job, band: Band, step: int, plan: BookPlan | None
    ) -> Plane:
        book, branches = self.shelf.book(job, band), None
        coder.label(lattice=book.grid.name)
        if self._branches:
            coder.label(part="branches")
            branches = code_branches(coder, book.grid, None if plan is None else plan.branches)
        choices, code = iter(() if plan is None else plan.choices), PointCode(book.grid)

        def code_pass(sites: Sites, activity: Indices) -> Choice:
            return _code_choice(coder, book, code, branches, activity, next(choices, None))

        return self._walk(book, band, step, code_pass)

    def _with_branches(self, job: Job, band: Band, plan: BookPlan) -> BookPlan:
        escaped = np.concatenate([choice.points for choice in plan.choices])
        branches = find_branches(self.shelf.book(job, band).grid, escaped)
        if branches is None:
            return plan

        def counted(option: BookPlan) -> BookPlan:
            self.code(counter := Counter(), job, band, option)
            return replace(option, bits=counter.bits)

        options = counted(plan), counted(replace(plan, branches=branches))
        return min(options, key=lambda option: option.bits)

    def _walk(
        self, book: Codebook, band: Band, step: int, decide: Callable[[Sites, Indices], Choice]
    ) -> Plane:
        """Decode a band pass by pass, from the choices that `decide` makes, writes or reads."""
        dimension = book.grid.dimension
        surroundings = Surroundings(band, dimension, step)
        decoded = np.empty((*surroundings.grid, dimension), np.int32)
        for sites, activity in surroundings.passes():
            choice = decide(sites, activity if self._contexts else np.full_like(activity, UNKNOWN))
            values = (book.values(choice) * step >> VALUE_BITS).astype(np.int32)
            decoded[sites] = values = values.reshape(decoded[sites].shape)
            surroundings.record(sites, values)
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
        return Choice(kinds, words, np.empty((0, book.grid.dimension), np.int32))
    if branches is None:
        return Choice(kinds, words, code.code(coder, around, points))
    return Choice(kinds, words, branches.code(coder, code, around, points))
