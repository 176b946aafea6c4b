"""A mode is the part of a model that codes one kind of plane: pictures, residuals, or exactly."""

from dataclasses import dataclass
from functools import lru_cache

from lvqcodec.model.file import Model
from lvqcodec.schemes.base import LOSSLESS, Job
from lvqcodec.schemes.lvq.predictor import Predictor
from lvqcodec.schemes.lvq.product import ProductCode
from lvqcodec.schemes.lvq.quantiser import Quantiser
from lvqcodec.schemes.lvq.restorer import Restorer

MODES = "picture", "residual", "lossless"
ROLES = "luma", "chroma"


@dataclass(frozen=True)
class Mode:
    name: str
    predictors: tuple[Predictor, ...]
    """One for each of the ROLES."""
    quantiser: Quantiser
    product: ProductCode
    restorer: Restorer | None


def mode_name(job: Job) -> str:
    return "lossless" if job.step == LOSSLESS else "residual" if job.prediction else "picture"


@lru_cache(maxsize=8)
def load_mode(model: Model, name: str) -> Mode:
    predictors = tuple(Predictor.load(model, f"{name}.{role}") for role in ROLES)
    restorer = Restorer(model, name) if f"{name}.restorer.dilations" in model.arrays else None
    quantiser, product = load_quantiser(model, name), ProductCode.load(model, name)
    return Mode(name, predictors, quantiser, product, restorer)


def load_quantiser(model: Model, name: str) -> Quantiser:
    return Quantiser.exact(model, name) if name == "lossless" else Quantiser.load(model, name)
