"""Senoo and Girod's subband pyramid, with any of the vector quantisers that they compare."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from lvqcodec.entropy import Coder
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.base import Job, Scheme
from lvqcodec.schemes.parts.options import PRESET, choice, idle_with, whole_number
from lvqcodec.schemes.parts.subbands import options as shared
from lvqcodec.schemes.parts.trained.codebook_set import checked_model, shipped_for
from lvqcodec.schemes.parts.trained.planes import BandQuantiser, OctaveCoder
from lvqcodec.schemes.pyramid.allocation import AllocatingQuantiser
from lvqcodec.schemes.pyramid.fixed_length import FixedLengthQuantiser
from lvqcodec.transform import filterbank, qmf

QUANTISER = choice(
    "quantiser",
    ("lattice", "cubic", "ecvq", "lbg", "kd", "hadamard-kd", "ternary-kd", "scalar"),
    "the kind of codebook; lattice is E8, D4 and A2 by level",
    stored=False,
)
PAPERS_LEVELS = 4
_LEVELS = whole_number("levels", PAPERS_LEVELS, 0, 8, "pyramid levels; 0 codes the pixels")
_ALLOCATION = choice(
    "allocation", ("slope", "distortion"), "what is made equal in all subbands", stored=False
)
CONTEXTS = replace(shared.CONTEXTS, idle=idle_with("quantiser", "lbg"))
SEARCH = replace(shared.SEARCH, idle=idle_with("quantiser", "lbg", "ecvq"))
_DPCM = replace(shared.DPCM, idle=idle_with("levels", "0"))
_EQUALISE = replace(shared.EQUALISE, idle=idle_with("levels", "0"))


class PyramidScheme(Scheme):
    name = "pyramid"
    options = PRESET, QUANTISER, _LEVELS, _ALLOCATION, CONTEXTS, SEARCH, _DPCM, _EQUALISE

    def __init__(self, settings: Mapping[str, str], model: Model | None) -> None:
        super().__init__(settings, model)
        model = checked_model(model, self.settings, (QUANTISER,))
        equal_slope = self.settings["allocation"] == "slope"
        self._quantiser = (
            FixedLengthQuantiser(model, equal_slope)
            if model.settings.get("quantiser") == "lbg"
            else AllocatingQuantiser(model, self.settings, equal_slope)
        )

    @classmethod
    def default_model(cls, settings: Mapping[str, str]) -> str:
        kind = settings["quantiser"]
        return shipped_for(settings, None if kind == QUANTISER.default else kind)

    def code(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> list[Plane]:
        quantiser: BandQuantiser[Any] = self._quantiser
        levels, dpcm = int(self.settings["levels"]), self.settings["dpcm"] == "on"
        split = qmf.split if self.settings["equalise"] == "on" else filterbank.split
        return OctaveCoder(coder, job, quantiser, qmf.QMF_9, levels, split, dpcm).code(source)

    def describe_model(self) -> dict[str, object]:
        return {"codebooks": self._quantiser.describe()}


SCHEME = PyramidScheme
