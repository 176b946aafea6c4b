"""Cammarota and Poggi's address VQ: an ordered codebook, whose addresses are coded as a picture."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lvqcodec.codebook.book import RD_LAMBDA
from lvqcodec.codebook.kohonen import ORDERINGS, successive_distance
from lvqcodec.codebook.numbers import WORD_UNIT, Vectors, energies, scaled
from lvqcodec.entropy import Coder
from lvqcodec.errors import UsageError
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane, Shape
from lvqcodec.schemes.address.book import BLOCK, DIFFERENCES, SAMPLES, AddressBook, Addresses
from lvqcodec.schemes.address.groups import choose_groups, code_groups
from lvqcodec.schemes.address.prediction import choose_addresses, code_predicted
from lvqcodec.schemes.parts.base import UNIT, Job, Scheme
from lvqcodec.schemes.parts.options import PRESET, Option, addition, choice, idle_with
from lvqcodec.schemes.parts.subbands.blocks import from_vectors, grid_shape, to_vectors
from lvqcodec.schemes.parts.subbands.options import SEARCH
from lvqcodec.schemes.parts.trained.codebook_set import checked_model, shipped_for

ORDERING = choice(
    "ordering", tuple(ORDERINGS), "how alike the words at close addresses are", stored=False
)
_ADDRESSES = choice("addresses", ("dpcm", "vq"), "predict addresses, or quantise 2×2 of them")
_MAX_LOSS = Option(
    "max-loss",
    "auto",
    "auto|0..65025",
    "with addresses=vq, the most that a block's mean squared error may grow; auto follows the rate",
    lambda text: text == "auto" or 0 <= float(text) <= 255**2,
    stored=False,
    idle=idle_with("addresses", "dpcm"),
)
_SEARCH = replace(
    SEARCH, idle=lambda settings: None if settings["max-loss"] == "auto" else "a max-loss"
)
_GAIN = addition("gain", "scale the codebook to suit each plane", stored=False)

_GAINS = range(-32, 16, 2)
"""A plane's scale over the codebook's, in eighths of an octave."""

_GAIN_SAMPLE = 512  # blocks: more find the gain more surely, and take longer
_LEAST_BITS = 0.25  # about what a block costs even when its address is as predicted


def blocks_of(plane: Plane, scale: int = UNIT) -> Vectors:
    """Cut a plane into (rows, columns, 16), repeating its edge to fill the last blocks."""
    margins = [(0, -length % side) for length, side in zip(plane.shape, BLOCK, strict=True)]
    return to_vectors(np.pad(plane, margins, "edge").astype(np.float32) / scale, BLOCK)


class AddressScheme(Scheme):
    name = "address"
    options = PRESET, ORDERING, _ADDRESSES, _MAX_LOSS, _SEARCH, _GAIN

    def __init__(self, settings: Mapping[str, str], model: Model | None) -> None:
        super().__init__(settings, model)
        model = checked_model(model, self.settings, (ORDERING,))
        self.books = {name: AddressBook.read(model, name) for name in (SAMPLES, DIFFERENCES)}
        self._grouped = self.settings["addresses"] == "vq"
        self._search = self.settings["search"] == "on"
        max_loss = self.settings["max-loss"]
        self._max_loss = None if max_loss == "auto" else float(max_loss)
        if self._max_loss is not None and not self._grouped:
            raise UsageError("max-loss needs addresses=vq: with dpcm the addresses are exact")

    @classmethod
    def default_model(cls, settings: Mapping[str, str]) -> str:
        ordering = settings["ordering"]
        return shipped_for(settings, None if ordering == ORDERING.default else ordering)

    def code(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> list[Plane]:
        return [
            self._code_plane(
                coder,
                job,
                self.books[DIFFERENCES if number or job.prediction else SAMPLES],
                shape,
                None if source is None else source[number],
            )
            for number, shape in enumerate(job.shapes)
        ]

    def describe_model(self) -> dict[str, object]:
        return {
            name: {
                "codewords": len(book.words),
                "successive distance": round(successive_distance(book.levels), 1),
            }
            for name, book in self.books.items()
        }

    def _code_plane(
        self, coder: Coder, job: Job, book: AddressBook, shape: Shape, source: Plane | None
    ) -> Plane:
        coder.label(part="side information")
        gain = None if source is None else self._gain(book, source, job)
        if not coder.number(2, int(gain is not None)):
            return np.zeros(shape, np.int32)
        scale = int(scaled(UNIT, _GAINS[coder.number(len(_GAINS), gain)]))
        blocks = None if source is None else blocks_of(source, scale)
        addresses = self._code_addresses(coder, job, book, grid_shape(shape, BLOCK), blocks, scale)
        words = book.words.astype(np.int64) * scale // WORD_UNIT
        return from_vectors(words.astype(np.int32)[addresses], BLOCK, shape)

    def _gain(self, book: AddressBook, plane: Plane, job: Job) -> int | None:
        """Give the number of a plane's gain; None if the plane is not worth coding."""
        blocks = blocks_of(plane).reshape(-1, math.prod(BLOCK))
        rd_lambda = RD_LAMBDA * job.lambda_scale * (job.step / UNIT) ** 2 if self._search else 0
        if energies(blocks).mean() <= rd_lambda * _LEAST_BITS:
            return None
        return _best_gain(book, blocks) if self.settings["gain"] == "on" else _GAINS.index(0)

    def _code_addresses(
        self,
        coder: Coder,
        job: Job,
        book: AddressBook,
        grid: Shape,
        blocks: Vectors | None,
        scale: int,
    ) -> Addresses:
        rd_lambda = RD_LAMBDA * job.lambda_scale * (job.step / scale) ** 2
        address_lambda = rd_lambda if self._search and self._max_loss is None else 0.0
        if not self._grouped:
            coder.label(part="addresses")
            wanted = None if blocks is None else choose_addresses(book, blocks, address_lambda)
            return code_predicted(coder, book.error_lengths, book.first, grid, wanted)
        if blocks is None:
            return code_groups(coder, book, grid, None)
        max_loss = self._max_loss and self._max_loss * (UNIT / scale) ** 2
        addresses = choose_addresses(book, blocks, address_lambda)
        return code_groups(
            coder, book, grid, choose_groups(book, blocks, addresses, rd_lambda, max_loss)
        )


def _best_gain(book: AddressBook, blocks: Vectors) -> int:
    """Find the gain that fits a sample of the blocks best.

    So the codebook also suits faint pictures, and the brightness plane of colour ones.
    """
    sample = blocks[:: len(blocks) // _GAIN_SAMPLE | 1]
    changes = [
        gain**2 * book.distortions(sample / gain).min(axis=1).mean()
        for gain in (2 ** (eighths / 8) for eighths in _GAINS)
    ]
    return int(np.argmin(changes))


SCHEME = AddressScheme
