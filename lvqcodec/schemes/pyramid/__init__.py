"""Senoo and Girod's subband pyramid, with any of the vector quantisers that they compare."""

from collections.abc import Mapping, Sequence
from typing import Any

from lvqcodec.entropy import Coder
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.base import Job, Scheme
from lvqcodec.schemes.parts.options import choice, whole_number
from lvqcodec.schemes.parts.trained.codebook_set import checked_model
from lvqcodec.schemes.parts.trained.planes import BandQuantiser, OctaveCoder
from lvqcodec.schemes.parts.trained.quantiser import CONTEXTS
from lvqcodec.schemes.pyramid.allocation import AllocatingQuantiser
from lvqcodec.schemes.pyramid.fixed_length import FixedLengthQuantiser
from lvqcodec.transform import qmf

QUANTISER = choice(
    "quantiser",
    ("lattice", "cubic", "ecvq", "lbg", "kd", "hadamard-kd", "ternary-kd", "scalar"),
    "the kind of codebook; lattice is E8, D4 and A2 by level",
    stored=False,
)
_LEVELS = whole_number("levels", 4, 0, 8, "pyramid levels; 0 codes the pixels")
_ALLOCATION = choice(
    "allocation", ("slope", "distortion"), "what is made equal in all subbands", stored=False
)


class PyramidScheme(Scheme):
    name = "pyramid"
    options = QUANTISER, _LEVELS, _ALLOCATION, CONTEXTS

    def __init__(self, settings: Mapping[str, str], model: Model | None) -> None:
        super().__init__(settings, model)
        model = checked_model(model, self.settings, (QUANTISER,))
        equal_slope = self.settings["allocation"] == "slope"
        self._quantiser = (
            FixedLengthQuantiser(model, equal_slope)
            if model.settings.get("quantiser") == "lbg"
            else AllocatingQuantiser(model, self.settings["contexts"] == "on", equal_slope)
        )

    @classmethod
    def default_model(cls, settings: Mapping[str, str]) -> str:
        return "default" if settings["quantiser"] == QUANTISER.default else settings["quantiser"]

    def code(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> list[Plane]:
        quantiser: BandQuantiser[Any] = self._quantiser
        levels = int(self.settings["levels"])
        return OctaveCoder(coder, job, quantiser, qmf.QMF_9, levels, qmf.split).code(source)

    def describe_model(self) -> dict[str, object]:
        return {"codebooks": self._quantiser.describe()}


SCHEME = PyramidScheme
