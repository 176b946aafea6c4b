"""Training `pyramid`: one kind of codebook for each subband, and for unsplit pixels."""

from dataclasses import replace
from functools import partial

import numpy as np

from lvqcodec.codebook.book import RD_LAMBDA, Structure, shrunk
from lvqcodec.codebook.clustering import lbg
from lvqcodec.codebook.escapes import UNKNOWN
from lvqcodec.codebook.fitting import LEAST_COUNT, cell_means, fit_codebook
from lvqcodec.codebook.hybrid import best_step, popular_cells
from lvqcodec.codebook.kdtree import build_kd_tree
from lvqcodec.codebook.numbers import Indices, Vectors, fixed_words
from lvqcodec.codebook.storage import MOST_WORDS, codebook_arrays
from lvqcodec.codebook.unit_lattices import unit_lattice
from lvqcodec.model.file import Model
from lvqcodec.schemes.parts.options import PRESET, addition, whole_number
from lvqcodec.schemes.parts.trained.codebook_set import PICTURE, RESIDUAL
from lvqcodec.schemes.pyramid import CONTEXTS, PAPERS_LEVELS, QUANTISER, SEARCH
from lvqcodec.training.codebooks.planes import MEGAPIXELS
from lvqcodec.training.codebooks.rate import BPP
from lvqcodec.training.codebooks.start import Arrays, traits_of
from lvqcodec.training.codebooks.subbands import BandDimensions, TrainingSpec, train_subbands
from lvqcodec.training.request import Request
from lvqcodec.transform.qmf import QMF_9

OPTIONS = (
    PRESET,
    QUANTISER,
    whole_number("words", 1024, 2, MOST_WORDS, "the most words of one codebook"),
    replace(BPP, paper="0.136"),
    CONTEXTS,
    SEARCH,
    addition("dpcm", "off also trains a codebook for the low band of the fourth level"),
    MEGAPIXELS,
)

_DIMENSIONS = 8, 4, 2
_ROUNDS, _ECVQ_ROUNDS = 3, 6  # of choosing and counting: more take longer, and gain little
_USUAL_SHRINK = 0.1  # in steps: about how far the search for least d + λr pulls towards zero
_KD_WIDTH = 1.4  # in steps; a cell ends up between half as wide as this and as wide
_STEP_VECTORS = 40_000  # that a band's step is chosen on
_LBG_VECTORS = 40_000  # more give better words, and each costs a full search in every round


def train(request: Request) -> Model:
    kind = request.settings["quantiser"]
    dimensions = (1, 1, 1) if kind == "scalar" else _DIMENSIONS
    picture = BandDimensions(dimensions, pixels=dimensions[0])
    if request.settings["dpcm"] == "off":
        deeper = dimensions + dimensions[-1:] * (PAPERS_LEVELS - len(dimensions))
        picture = replace(picture, details=deeper, low=dimensions[-1])
    dimensions_of = {PICTURE: picture, RESIDUAL: BandDimensions(dimensions, low=dimensions[-1])}
    design = partial(_design_lbg if kind == "lbg" else _design, request)
    spec = TrainingSpec("pyramid", QMF_9, dimensions_of, design, own_scale=kind == "lbg")
    return train_subbands(request, spec, traits_of(request, "quantiser"))


def _design(request: Request, name: str, vectors: Vectors, activity: Indices) -> Arrays:
    kind, most = request.settings["quantiser"], int(request.settings["words"])
    lattice = unit_lattice(vectors.shape[1], dense=kind in ("lattice", "ecvq"))
    if not (search := request.settings["search"] == "on" or kind == "ecvq"):
        factor = best_step(lattice, vectors[:_STEP_VECTORS], RD_LAMBDA)
        vectors = vectors / np.float32(factor)
        activity = np.where(activity == UNKNOWN, UNKNOWN, activity / factor).astype(np.intp)
    structure: Structure
    if kind.endswith("kd"):
        ways = 3 if kind == "ternary-kd" else 2
        structure = build_kd_tree(
            vectors, _KD_WIDTH, most, LEAST_COUNT, ways, kind == "hadamard-kd"
        )
    else:
        structure = popular_cells(
            lattice, shrunk(vectors, _USUAL_SHRINK * search), most, LEAST_COUNT
        )
    words = cell_means(structure, vectors)
    if kind == "ecvq":  # the lattice only gives it a start
        book = fit_codebook(lattice, None, words, vectors, activity, _ECVQ_ROUNDS)
    else:
        book = fit_codebook(
            lattice, structure, words, vectors, activity, _ROUNDS if search else 1, search
        )
    return codebook_arrays(book, name)


def _design_lbg(request: Request, name: str, vectors: Vectors, activity: Indices) -> Arrays:
    bits = int(request.settings["words"]).bit_length() - 1
    books = lbg(vectors[:_LBG_VECTORS], bits, np.random.default_rng(request.seed))
    return {f"{name}/words": fixed_words(np.concatenate(list(books)))}
