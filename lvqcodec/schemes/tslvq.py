"""Ricordel and Labit's tree-structured lattice vector quantiser, on wavelet subbands."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from lvqcodec.entropy import Coder
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.base import Job, Scheme
from lvqcodec.schemes.parts.options import choice
from lvqcodec.schemes.parts.subbands import options as subband_options
from lvqcodec.schemes.parts.trained.codebook_set import checked_model
from lvqcodec.schemes.parts.trained.planes import OctaveCoder
from lvqcodec.schemes.parts.trained.quantiser import CONTEXTS, EntropyCodedQuantiser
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


class TreeScheme(Scheme):
    name = "tslvq"
    options = LATTICE, DESIGN, WAVELET, _LEVELS, _BRANCHES, CONTEXTS

    def __init__(self, settings: Mapping[str, str], model: Model | None) -> None:
        super().__init__(settings, model)
        self._quantiser = EntropyCodedQuantiser(
            checked_model(model, self.settings, (LATTICE, DESIGN)),
            contexts=self.settings["contexts"] == "on",
            branches=self.settings["branches"] == "on",
        )

    @classmethod
    def default_model(cls, settings: Mapping[str, str]) -> str:
        name = f"{settings['lattice'].lower()}-{settings['design']}"
        return "default" if name == "z-grow" else name

    def code(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> list[Plane]:
        levels = RESIDUAL_LEVELS if job.prediction else PICTURE_LEVELS
        if self.settings["levels"] != "auto":
            levels = int(self.settings["levels"])
        bank = named_bank(self.settings["wavelet"])
        return OctaveCoder(coder, job, self._quantiser, bank, levels).code(source)

    def describe_model(self) -> dict[str, object]:
        return {"codebooks": self._quantiser.describe()}


SCHEME = TreeScheme
