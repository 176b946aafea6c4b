"""Training `tslvq`: a tree of lattices for each subband of pictures and of prediction errors."""

from functools import partial

from lvqcodec.codebook.book import RD_LAMBDA
from lvqcodec.codebook.fitting import LEAST_COUNT, cell_means, fit_codebook
from lvqcodec.codebook.lattice_tree import FullTree
from lvqcodec.codebook.numbers import Indices, Vectors
from lvqcodec.codebook.storage import MOST_DEPTH, MOST_WORDS, codebook_arrays
from lvqcodec.codebook.unit_lattices import DIMENSIONS, unit_lattice
from lvqcodec.model.file import Model
from lvqcodec.schemes.parts.options import Option, whole_number
from lvqcodec.schemes.parts.trained.codebook_set import PICTURE, RESIDUAL
from lvqcodec.schemes.tslvq import DESIGN, LATTICE, RESIDUAL_LEVELS, WAVELET
from lvqcodec.training.codebooks.planes import MEGAPIXELS
from lvqcodec.training.codebooks.start import Arrays
from lvqcodec.training.codebooks.subbands import BandDimensions, TrainingSpec, train_subbands
from lvqcodec.training.request import Request
from lvqcodec.transform.filterbank import named_bank

_DESIGN_LAMBDA = RD_LAMBDA * 2 / 3  # the design counts bits without contexts, so it overrates them
_ROUNDS = 3
_STORED_BITS = 16  # of one coordinate of a codeword


def _are_dimensions(text: str) -> bool:
    numbers = [int(number) for number in text.split(",")]
    return len(numbers) <= 4 and set(numbers) <= set(DIMENSIONS)


OPTIONS = (
    LATTICE,
    DESIGN,
    WAVELET,
    Option(
        "dimensions",
        "4,4,2",
        "up to four of 1, 2, 4 and 8, with commas",
        "vector sizes for Z, from the finest level on",
        _are_dimensions,
    ),
    whole_number("depth", 3, 1, MOST_DEPTH, "how many lattices may lie within each other"),
    whole_number("leaves", 640, 1, MOST_WORDS, "the most leaves of one tree"),
    MEGAPIXELS,
)


def train(request: Request) -> Model:
    settings = request.settings
    dimensions = [int(number) for number in settings["dimensions"].split(",")]
    if settings["lattice"] != "Z":
        dimensions = [int(settings["lattice"][1:])] * len(dimensions)
    residual = BandDimensions((dimensions + dimensions[-1:])[:RESIDUAL_LEVELS], low=dimensions[-1])
    dimensions_of = {PICTURE: BandDimensions(dimensions), RESIDUAL: residual}
    spec = TrainingSpec(
        "tslvq", named_bank(settings["wavelet"]), dimensions_of, partial(_design, request)
    )
    return train_subbands(request, spec, {key: settings[key] for key in ("lattice", "design")})


def _design(request: Request, name: str, vectors: Vectors, activity: Indices) -> Arrays:
    settings = request.settings
    lattice = unit_lattice(vectors.shape[1], dense=settings["lattice"] != "Z")
    full = FullTree(lattice, int(settings["depth"]), vectors, _STORED_BITS * lattice.dimension)
    splits = (full.grow if settings["design"] == "grow" else full.prune)(_DESIGN_LAMBDA)
    tree = full.subtree(splits, int(settings["leaves"]), LEAST_COUNT)
    book = fit_codebook(lattice, tree, cell_means(tree, vectors), vectors, activity, _ROUNDS)
    return codebook_arrays(book, name)
