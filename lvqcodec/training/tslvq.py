"""Training `tslvq`: a tree of lattices for each subband of pictures and of prediction errors."""

import math
from functools import partial

from lvqcodec.codebook.book import RD_LAMBDA
from lvqcodec.codebook.fitting import LEAST_COUNT, cell_means, fit_codebook
from lvqcodec.codebook.numbers import Indices, Vectors
from lvqcodec.codebook.storage import MOST_DEPTH, MOST_WORDS, codebook_arrays
from lvqcodec.codebook.tree_design import FullTree, TreeLimits
from lvqcodec.codebook.unit_lattices import DIMENSIONS, unit_lattice
from lvqcodec.model.file import Model
from lvqcodec.schemes.parts.options import PRESET, Option, idle_with, whole_number
from lvqcodec.schemes.parts.subbands.options import CONTEXTS, SEARCH
from lvqcodec.schemes.parts.trained.band import LOW, ORIENTATIONS
from lvqcodec.schemes.parts.trained.codebook_set import PICTURE, RESIDUAL
from lvqcodec.schemes.tslvq import DESIGN, LATTICE, RESIDUAL_LEVELS, WAVELET
from lvqcodec.training.codebooks.planes import MEGAPIXELS
from lvqcodec.training.codebooks.rate import BPP
from lvqcodec.training.codebooks.start import Arrays, traits_of
from lvqcodec.training.codebooks.subbands import BandDimensions, TrainingSpec, train_subbands
from lvqcodec.training.request import Request
from lvqcodec.transform.filterbank import named_bank

_DESIGN_LAMBDA = RD_LAMBDA * 2 / 3  # the design counts bits without contexts, so it overrates them
_ROUNDS = 3  # of choosing and counting: more take longer, and gain little
_STORED_BITS = 16  # of one coordinate of a codeword

_DENSE_DIMENSIONS = {"D4": [4, 4, 2], "E8": [8, 4, 2]}
"""A tree needs about 2^(dimension × rate) leaves, so coarser levels take D4 or A2."""


def _are_dimensions(text: str) -> bool:
    numbers = [int(number) for number in text.split(",")]
    return len(numbers) <= 4 and set(numbers) <= set(DIMENSIONS)


def _ceilings(text: str) -> list[float]:
    return [math.inf] if text == "any" else [float(number) for number in text.split(",")]


OPTIONS = (
    PRESET,
    LATTICE,
    DESIGN,
    WAVELET,
    Option(
        "dimensions",
        "4,4,2",
        "up to four of 1, 2, 4 and 8, with commas",
        "vector sizes for Z, from the finest level on",
        _are_dimensions,
        idle=idle_with("lattice", *_DENSE_DIMENSIONS),
    ),
    whole_number("depth", 3, 1, MOST_DEPTH, "how many lattices may lie within each other"),
    whole_number("leaves", 640, 1, MOST_WORDS, "the most leaves of one tree"),
    Option(
        "entropy",
        "any",
        "any, or positive numbers with commas",
        "each band's ceiling in bits a coefficient: across, down and both from the finest level "
        "on; the last also serves the low band and all further ones",
        lambda text: all(ceiling > 0 for ceiling in _ceilings(text)),
    ),
    BPP,
    CONTEXTS,
    SEARCH,
    MEGAPIXELS,
)


def train(request: Request) -> Model:
    settings = request.settings
    given = [int(number) for number in settings["dimensions"].split(",")]
    dimensions = _DENSE_DIMENSIONS.get(settings["lattice"], given)
    residual = BandDimensions((dimensions + dimensions[-1:])[:RESIDUAL_LEVELS], low=dimensions[-1])
    dimensions_of = {PICTURE: BandDimensions(dimensions), RESIDUAL: residual}
    bank = named_bank(settings["wavelet"])
    spec = TrainingSpec("tslvq", bank, dimensions_of, partial(_design, request))
    return train_subbands(request, spec, traits_of(request, "lattice", "design"))


def _design(request: Request, name: str, vectors: Vectors, activity: Indices) -> Arrays:
    settings, search = request.settings, request.settings["search"] == "on"
    lattice = unit_lattice(vectors.shape[1], dense=settings["lattice"] != "Z")
    limits = TreeLimits(
        _DESIGN_LAMBDA,
        int(settings["leaves"]),
        _ceiling(_ceilings(settings["entropy"]), name),
        _STORED_BITS * lattice.dimension,
        LEAST_COUNT,
        escapes=search,
    )
    full = FullTree(lattice, int(settings["depth"]), vectors)
    tree = full.grow(limits) if settings["design"] == "grow" else full.prune(limits)
    words, rounds = cell_means(tree, vectors), _ROUNDS if search else 1
    book = fit_codebook(lattice, tree, words, vectors, activity, rounds, search)
    return codebook_arrays(book, name)


def _ceiling(ceilings: list[float], book_name: str) -> float:
    level, _, orientation = book_name.partition("/")[2].rpartition("-")
    if orientation == LOW:
        return ceilings[-1]
    place = len(ORIENTATIONS) * (int(level) - 1) + ORIENTATIONS.index(orientation)
    return ceilings[min(place, len(ceilings) - 1)]
