"""The `lvq` scheme as the rest of the codec sees it."""

from collections.abc import Mapping, Sequence

from lvqcodec.entropy import Coder
from lvqcodec.errors import ModelError
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.base import Job, Scheme
from lvqcodec.schemes.lvq.classes import LATTICES
from lvqcodec.schemes.lvq.mode import MODES, ROLES, Mode, load_mode, mode_name
from lvqcodec.schemes.lvq.traversal import MOST_LEVELS, Traversal


class LvqScheme(Scheme):
    name = "lvq"
    can_be_lossless = True
    reducible = MOST_LEVELS
    model: Model

    def __init__(self, settings: Mapping[str, str], model: Model | None) -> None:
        if model is None:
            raise ModelError("the scheme lvq needs a model")
        super().__init__(settings, model)

    @classmethod
    def default_model(cls, settings: Mapping[str, str]) -> str:
        return "default"

    def code(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> list[Plane]:
        mode = load_mode(self.model, mode_name(job))
        decoded = self.traverse(coder, mode, job, source)
        if mode.restorer and not job.reduce:
            return mode.restorer.code(coder, job, decoded, source)
        return decoded

    def traverse(
        self, coder: Coder, mode: Mode, job: Job, source: Sequence[Plane] | None
    ) -> list[Plane]:
        """Code the coefficients. Training looks on by overriding this."""
        return Traversal(coder, mode, job).code(source)

    def describe_model(self) -> dict[str, object]:
        return {name: self._describe_mode(name) for name in MODES}

    def _describe_mode(self, name: str) -> dict[str, object]:
        mode = load_mode(self.model, name)
        described: dict[str, object] = {
            f"{role} inputs": predictor.network.inputs
            for role, predictor in zip(ROLES, mode.predictors, strict=True)
        }
        described["restorer"] = mode.restorer is not None
        for lattice, spreads in zip(LATTICES, mode.quantiser.spreads, strict=True):
            if (used := (spreads >= 0).nonzero()[0]).size:
                described[f"{lattice.name} classes"] = f"{used[0]}-{used[-1]}"
        return described
