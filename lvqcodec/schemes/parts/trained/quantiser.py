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
from lvqcodec.codebook.escapes import UNKNOWN, Branches, PointCode, code_branches
from lvqcodec.codebook.numbers import Indices, Vectors
from lvqcodec.codebook.splits import Splits, code_splits
from lvqcodec.codebook.storage import read_codebook
from lvqcodec.entropy import Coder
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.base import Job
from lvqcodec.schemes.parts.options import Settings
from lvqcodec.schemes.parts.subbands.blocks import Sites, from_vectors
from lvqcodec.schemes.parts.trained.band import ActivityContext, Subband, energy
from lvqcodec.schemes.parts.trained.codebook_set import CodebookSet
from lvqcodec.schemes.parts.trained.planes import BandQuantiser, CodebookPlan, unless_wasteful


@dataclass(frozen=True)
class EntropyCodedPlan(CodebookPlan):
    choices: Sequence[Choice]
    vectors: Sequence[Vectors]
    """Like `choices`, pass by pass."""
    branches: Branches | None = None
    splits: Splits | None = None
    scale: int = 0
    """The band's step over the job's, in eighths of an octave."""


class EntropyCodedQuantiser(BandQuantiser[EntropyCodedPlan]):
    """Codes every band at the job's step."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self.codebooks = CodebookSet(model, read_codebook)
        self._contexts, self._search = settings["contexts"] == "on", settings["search"] == "on"
        self._branches = settings.get("branches") == "on"
        self._splits = self._branches and settings["splits"] == "on"

    def describe(self) -> dict[str, object]:
        return {
            name: {"lattice": book.lattice.name, "codewords": len(book.words)}
            for name, book in self.codebooks.books.items()
        }

    def plan(self, job: Job, band: Subband) -> EntropyCodedPlan | None:
        if band.energy < RD_LAMBDA * job.lambda_scale * job.step**2:  # not worth a single bit
            return None
        plan = self._plan_at_step(job, band)
        if self._search:
            return unless_wasteful(plan, job, band)
        return plan if plan.error < band.energy else None

    def code(self, coder: Coder, job: Job, band: Subband, plan: EntropyCodedPlan | None) -> Plane:
        return self.code_at(coder, job, band, job.step, plan)

    def plan_at(
        self, job: Job, band: Subband, step: int, rd_lambda: float, splits: Splits | None = None
    ) -> EntropyCodedPlan:
        """Choose every vector's code, in this step."""
        assert band.source is not None
        book, choices, passes = self.codebooks.book(job, band), [], []
        vectors = band.vectors(book.lattice.dimension, step)
        shrinks = SHRINKS[: job.preset.codebook_shrinks] if self._search else None

        def choose(sites: Sites, activity: Indices) -> Choice:
            passes.append(wanted := vectors[sites].reshape(-1, book.lattice.dimension))
            choice = book.choose(wanted, activity, rd_lambda, shrinks)
            if splits:
                choice = replace(choice, refinements=splits.choose(choice, wanted))
            choices.append(choice)
            return choice

        error = energy(band.source - self._scan(book, band, step, splits, choose))
        bits = sum(choice.bits for choice in choices)
        return EntropyCodedPlan(error, bits, choices, passes, splits=splits)

    def code_at(
        self, coder: Coder, job: Job, band: Subband, step: int, plan: EntropyCodedPlan | None
    ) -> Plane:
        book, branches, splits = self.codebooks.book(job, band), None, None
        coder.label(lattice=book.lattice.name)
        if self._branches:
            coder.label(part="branches")
            branches = code_branches(coder, book.lattice, plan.branches if plan else None)
        if self._splits:
            splits = code_splits(coder, book, plan.splits if plan else None)
        choices = iter(plan.choices if plan else ())
        escapes, refinements = PointCode(book.lattice), PointCode(book.lattice)

        def code_pass(sites: Sites, activity: Indices) -> Choice:
            wanted = next(choices, None)
            choice = _code_choice(coder, book, escapes, branches, activity, wanted)
            if not splits:
                return choice
            coder.label(part="branches")
            points = splits.code(coder, refinements, choice, wanted.refinements if wanted else None)
            return replace(choice, refinements=points)

        return self._scan(book, band, step, splits, code_pass)

    def _plan_at_step(self, job: Job, band: Subband) -> EntropyCodedPlan:
        return self.plan_at(job, band, job.step, RD_LAMBDA * job.lambda_scale)

    def _scan(
        self,
        book: Codebook,
        band: Subband,
        step: int,
        splits: Splits | None,
        decide: Callable[[Sites, Indices], Choice],
    ) -> Plane:
        """Decode a band pass by pass, from the choices that `decide` makes, writes or reads."""
        dimension = book.lattice.dimension
        context = ActivityContext(band, dimension, step)
        decoded = np.empty((*context.grid, dimension), np.int32)
        for sites, activity in context.passes():
            choice = decide(sites, activity if self._contexts else np.full_like(activity, UNKNOWN))
            fine = book.values(choice)
            if splits and choice.refinements is not None:
                splits.add(fine, choice, choice.refinements)
            values = (fine * step >> VALUE_BITS).astype(np.int32)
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
