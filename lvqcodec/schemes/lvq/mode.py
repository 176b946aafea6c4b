"""A mode is the part of a model that codes one kind of plane: pictures, residuals, or exactly."""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from functools import lru_cache

from lvqcodec.model.file import Model
from lvqcodec.schemes.lvq.predictor import Predictor
from lvqcodec.schemes.lvq.product import ProductCode
from lvqcodec.schemes.lvq.quantiser import Quantiser
from lvqcodec.schemes.lvq.ranks import Ranker
from lvqcodec.schemes.parts.base import LOSSLESS, Job

MODES = "picture", "residual", "lossless"
ROLES = "luma", "chroma"


@dataclass(frozen=True)
class Mode:
    name: str
    networks: Mapping[str, Predictor]
    """A predictor for each of the ROLES. `ROLE.finest` may stand in for it at the finest level,
    which has the most coefficients and the least to predict, and `ROLE.refiner` may follow it."""
    quantiser: Quantiser | Ranker
    product: ProductCode


def mode_name(job: Job) -> str:
    return "lossless" if job.step == LOSSLESS else "residual" if job.prediction else "picture"


@lru_cache(maxsize=8)
def load_mode(model: Model, name: str) -> Mode:
    networks = {
        network: Predictor.load(model, f"{name}.{network}")
        for network in network_names(model.arrays, name)
    }
    return Mode(name, networks, load_quantiser(model, name), ProductCode.load(model, name))


def network_names(arrays: Container[str], mode: str) -> list[str]:
    kinds = ["finest"] if mode == "lossless" else ["finest", "refiner"]
    further = (f"{role}.{kind}" for role in ROLES for kind in kinds)
    return [*ROLES, *(name for name in further if f"{mode}.{name}.taps" in arrays)]


def load_quantiser(model: Model, name: str) -> Quantiser | Ranker:
    return Ranker(model, name) if name == "lossless" else Quantiser.load(model, name)
