"""Ricordel and Labit's tree-structured lattice vector quantiser, on wavelet subbands."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lvqcodec.codebook.book import RD_LAMBDA
from lvqcodec.codebook.escapes import find_branches
from lvqcodec.codebook.splits import find_splits, leaves_of
from lvqcodec.entropy import Coder, Counter
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.base import Job, Scheme
from lvqcodec.schemes.parts.options import PRESET, choice, idle_with
from lvqcodec.schemes.parts.subbands import options as subband_options
from lvqcodec.schemes.parts.subbands.options import CONTEXTS, SEARCH
from lvqcodec.schemes.parts.trained.band import Subband
from lvqcodec.schemes.parts.trained.codebook_set import checked_model, shipped_for
from lvqcodec.schemes.parts.trained.planes import OctaveCoder
from lvqcodec.schemes.parts.trained.quantiser import EntropyCodedPlan, EntropyCodedQuantiser
from lvqcodec.transform.filterbank import named_bank

PICTURE_LEVELS, RESIDUAL_LEVELS = 5, 2

LATTICE = choice("lattice", ("Z", "D4", "E8"), "the lattice that the tree embeds", stored=False)
DESIGN = choice("design", ("grow", "prune"), "how the tree is unbalanced", stored=False)
WAVELET = replace(subband_options.WAVELET, default="sym4")
_LEVELS = choice(
    "levels",
    ("auto", *"12345678"),
    f"wavelet levels; auto is {PICTURE_LEVELS} for pictures and {RESIDUAL_LEVELS} for residuals",
)
_BRANCHES = choice("branches", ("off", "on"), "add leaves for this input, and send them with it")
_SPLITS = replace(
    choice("splits", ("on", "off"), "branches may split leaves; off only adds those that escape"),
    unstated="off",
    idle=idle_with("branches", "off"),
)


class TreeScheme(Scheme):
    name = "tslvq"
    options = PRESET, LATTICE, DESIGN, WAVELET, _LEVELS, _BRANCHES, _SPLITS, CONTEXTS, SEARCH

    def __init__(self, settings: Mapping[str, str], model: Model | None) -> None:
        super().__init__(settings, model)
        model = checked_model(
            model, self.settings, (LATTICE,) if _as_published(self.settings) else (LATTICE, DESIGN)
        )
        self._quantiser = _BranchingQuantiser(model, self.settings)

    @classmethod
    def default_model(cls, settings: Mapping[str, str]) -> str:
        """The paper's pruning arrives at the leaves of its growing, so only one is shipped."""
        design = DESIGN.default if _as_published(settings) else settings["design"]
        name = f"{settings['lattice'].lower()}-{design}"
        return shipped_for(settings, None if name == "z-grow" else name)

    def code(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> list[Plane]:
        levels = RESIDUAL_LEVELS if job.prediction else PICTURE_LEVELS
        if self.settings["levels"] != "auto":
            levels = int(self.settings["levels"])
        bank = named_bank(self.settings["wavelet"])
        return OctaveCoder(coder, job, self._quantiser, bank, levels).code(source)

    def describe_model(self) -> dict[str, object]:
        return {"codebooks": self._quantiser.describe()}


def _as_published(settings: Mapping[str, str]) -> bool:
    return settings[PRESET.name] == "paper"


class _BranchingQuantiser(EntropyCodedQuantiser):
    """Adds to a band's tree whichever branches lower its real cost."""

    def _plan_at_step(self, job: Job, band: Subband) -> EntropyCodedPlan:
        plan = super()._plan_at_step(job, band)
        if self._splits:
            plan = self._cheaper(job, band, plan, self._with_splits(job, band, plan))
        if self._branches:
            escaped = np.concatenate([choice.points for choice in plan.choices])
            branches = find_branches(self.codebooks.book(job, band).lattice, escaped)
            if branches:
                plan = self._cheaper(job, band, plan, replace(plan, branches=branches))
        return plan

    def _with_splits(
        self, job: Job, band: Subband, plan: EntropyCodedPlan
    ) -> EntropyCodedPlan | None:
        book, rd_lambda = self.codebooks.book(job, band), RD_LAMBDA * job.lambda_scale
        leaves = np.concatenate([leaves_of(choice) for choice in plan.choices])
        decoded = np.concatenate([book.reproductions(choice) for choice in plan.choices])
        splits = find_splits(book, leaves, np.concatenate(plan.vectors) - decoded, rd_lambda)
        return self.plan_at(job, band, job.step, rd_lambda, splits) if splits else None

    def _cheaper(
        self, job: Job, band: Subband, plan: EntropyCodedPlan, other: EntropyCodedPlan | None
    ) -> EntropyCodedPlan:
        def counted(option: EntropyCodedPlan) -> EntropyCodedPlan:
            self.code(counter := Counter(), job, band, option)
            return replace(option, bits=counter.bits)

        if other is None:
            return plan
        return min(counted(plan), counted(other), key=lambda option: option.cost(job))


SCHEME = TreeScheme
