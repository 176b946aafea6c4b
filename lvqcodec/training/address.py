"""Training `address`: two Kohonen codebooks, and the statistics of their addresses."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from lvqcodec.codebook.clustering import full_search, lbg
from lvqcodec.codebook.kohonen import PASSES, self_organise, tidied_order
from lvqcodec.codebook.numbers import Vectors, code_lengths, energies, fixed_words
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.address import ORDERING, blocks_of
from lvqcodec.schemes.address.book import (
    CONTEXT_COUNT,
    DIFFERENCES,
    GROUP,
    SAMPLES,
    SHAPES,
    WORDS,
    AddressBook,
    Addresses,
    Lengths,
)
from lvqcodec.schemes.address.groups import choose_groups, means_and_shapes
from lvqcodec.schemes.address.prediction import choose_addresses, prediction_errors
from lvqcodec.schemes.parts.options import PRESET, Settings, addition, idle_with
from lvqcodec.schemes.parts.subbands.options import CONTEXTS
from lvqcodec.training.codebooks.planes import MEGAPIXELS, pixel_budget, read_planes
from lvqcodec.training.codebooks.start import starting_arrays, traits_of
from lvqcodec.training.request import Request

OPTIONS = (
    PRESET,
    ORDERING,
    replace(
        addition("swaps", "end by swapping close words, where that helps the prediction"),
        idle=idle_with("ordering", "none", "strong"),
    ),
    CONTEXTS,
    MEGAPIXELS,
)

_BATCHES = {
    SAMPLES: 1 << 14,
    DIFFERENCES: 1 << 12,
}  # vectors a pass: more fit better, and take longer
_MOST_GROUPS = 30_000  # that the shapes are trained on
_USUAL_LOSS = 50  # the max-loss that the table of corrections suits best
_RARE, _BLUR = 6, 3  # counts up to the one are spread over about so many errors each way
_FLOOR = 0.1  # the count of an error never seen: more is safer, and costs the others


def train(request: Request) -> Model:
    traits = traits_of(request, "ordering")
    arrays = starting_arrays(request, traits)
    rng = np.random.default_rng(request.seed)
    found = read_planes(request.files, pixel_budget(request.settings), rng)
    sources = {SAMPLES: found.pictures, DIFFERENCES: found.colours + found.residuals}
    if not request.start:  # both codebooks are needed, so make do with what there is
        samples = sources[SAMPLES] = found.pictures or found.first_frames
        sources[DIFFERENCES] = sources[DIFFERENCES] or [p - np.roll(p, 1, 1) for p in samples]
    sources = {name: planes for name, planes in sources.items() if planes}
    done = count(1)

    def tick() -> None:
        request.progress(next(done), PASSES * len(sources))

    for name, planes in sources.items():
        arrays |= _train_book(name, planes, request.settings, rng, tick).arrays(name)
    return Model("address", arrays, traits)


def _train_book(
    name: str,
    planes: Sequence[Plane],
    settings: Settings,
    rng: np.random.Generator,
    tick: Callable[[], None],
) -> AddressBook:
    pictures = [blocks_of(plane) for plane in planes]
    vectors = np.concatenate([blocks.reshape(-1, blocks.shape[2]) for blocks in pictures])
    ordering = settings["ordering"]
    for words in self_organise(vectors, WORDS, ordering, _BATCHES[name], rng):  # noqa: B007
        tick()
    if name == DIFFERENCES:  # where nothing has changed, nothing may be added
        words[energies(words).argmin()] = 0
    if ordering == "fair" and settings["swaps"] == "on":  # `strong` would gain nothing
        nearest = (
            full_search(p.reshape(-1, p.shape[2]), words).reshape(p.shape[:2]) for p in pictures
        )
        words = words[tidied_order(nearest, WORDS)]
    return _measured(words, pictures, settings["contexts"] == "on", rng)


def _measured(
    words: Vectors, pictures: Sequence[Vectors], contexts: bool, rng: np.random.Generator
) -> AddressBook:
    """Quantise the pictures, and learn the shapes and the tables from their addresses."""
    flat = np.zeros((CONTEXT_COUNT, WORDS), np.uint8)
    book = AddressBook(
        fixed_words(words), np.zeros((SHAPES, math.prod(GROUP)), np.int16), flat, flat, flat, flat
    )
    addresses = [choose_addresses(book, blocks, 0.0) for blocks in pictures]
    rests = np.concatenate([means_and_shapes(picture)[1] for picture in addresses])
    book = replace(book, shapes=_shapes(rng.permutation(rests)[:_MOST_GROUPS], rng))
    groups = [
        choose_groups(book, *picture, 0.0, _USUAL_LOSS)
        for picture in zip(pictures, addresses, strict=True)
    ]
    return replace(
        book,
        error_lengths=_error_lengths(addresses, book.first, contexts),
        mean_lengths=_error_lengths([g.means for g in groups], book.first, contexts),
        shape_lengths=_lengths([g.shapes.astype(np.int32) for g in groups], SHAPES),
        correction_lengths=_lengths([g.corrections[g.corrections > 0] for g in groups], WORDS),
    )


def _shapes(rests: Vectors, rng: np.random.Generator) -> NDArray[np.int16]:
    """Design the shapes by LBG, and make sure that a flat group stays flat."""
    *_, shapes = lbg(rests, SHAPES.bit_length() - 1, rng)
    shapes[energies(shapes).argmin()] = 0
    return np.rint(shapes).astype(np.int16)


def _error_lengths(pictures: Sequence[Addresses], first: int, contexts: bool) -> Lengths:
    """Count the errors in each context. A rare error says as much about those next to it."""
    counts = np.zeros((CONTEXT_COUNT, WORDS))
    for addresses in pictures:
        errors, rows = prediction_errors(addresses, first)
        np.add.at(counts, (rows, errors), 1)
    if not contexts:  # one table for all, in which the direction of an error makes no difference
        pooled = counts.sum(axis=0)
        counts[:] = (pooled + pooled[-np.arange(WORDS)]) / 2
    rare = np.minimum(counts, _RARE)
    return code_lengths(counts - rare + gaussian_filter1d(rare, _BLUR, mode="wrap") + _FLOOR)


def _lengths(symbols: Sequence[Addresses], size: int) -> Lengths:
    return code_lengths(np.bincount(np.concatenate(symbols, axis=None), minlength=size) + 0.5)
