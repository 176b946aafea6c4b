"""Drawing a model: its codewords in order, its trees' cells, or its tables."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import PurePath

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from lvqcodec.codebook.book import Codebook
from lvqcodec.codebook.lattice_tree import LatticeTree
from lvqcodec.codebook.numbers import WORD_UNIT, Vectors
from lvqcodec.codebook.storage import read_codebook
from lvqcodec.errors import ModelError, UsageError
from lvqcodec.media import PathName, open_output
from lvqcodec.model.file import Model
from lvqcodec.schemes.address.book import BLOCK, DIFFERENCES, SAMPLES, WORDS, AddressBook
from lvqcodec.schemes.lvq.mode import MODES, load_mode
from lvqcodec.schemes.parts.trained.codebook_set import book_names
from lvqcodec.schemes.pyramid.fixed_length import read_lbg_codebooks

_FORMATS = "png", "svg", "pdf"
_COLUMNS, _MOST_PANELS = 4, 32
_BITS = Normalize(0, 16)


def plot_model(model: Model, path: PathName) -> None:
    """Draw a model into a PNG, SVG or PDF file."""
    kind = PurePath(path).suffix.lower().lstrip(".")
    if kind not in _FORMATS:
        raise UsageError(f"cannot tell a plot's format from {path}: end it in .png, .svg or .pdf")
    figure = draw_model(model)
    with open_output(path) as file:
        figure.savefig(file, format=kind, dpi=100)


def draw_model(model: Model) -> Figure:
    if model.scheme not in _DRAWERS:
        raise ModelError(f"there is no drawing for a model of the scheme {model.scheme!r}")
    figure = Figure(layout="constrained")
    caption = _DRAWERS[model.scheme](figure, model)
    figure.suptitle(f"{model.scheme} model {model.hash.hex()}\n{caption}")
    return figure


def _panels(figure: Figure, names: Sequence[str], inches: float) -> Iterator[tuple[str, Axes]]:
    if not 0 < len(names) <= _MOST_PANELS:
        raise ModelError(f"the model is damaged: it has {len(names)} codebooks")
    columns = min(len(names), _COLUMNS)
    rows = -(-len(names) // columns)
    figure.set_size_inches(max(inches * columns + 1, 8), inches * rows + 0.8)
    for number, name in enumerate(names, 1):
        axes = figure.add_subplot(rows, columns, number)
        axes.set_title(name, fontsize=10, parse_math=False)
        yield name, axes


def _draw_tables(figure: Figure, model: Model) -> str:
    for name, axes in _panels(figure, MODES, 4):
        bits = load_mode(model, name).codebook.tables.bits
        image = axes.imshow(bits, aspect="auto", interpolation="nearest", norm=_BITS)
        axes.set(xlabel="symbol", ylabel="row of the tables")
    figure.colorbar(image, ax=figure.axes, label="bits")
    return "the code lengths of the product code"


def _draw_in_order(figure: Figure, model: Model) -> str:
    side = math.isqrt(WORDS)
    for name, axes in _panels(figure, (SAMPLES, DIFFERENCES), 5):
        words = AddressBook.read(model, name).levels.reshape(side, side, *BLOCK)
        framed = np.pad(words, [(0, 0), (0, 0), (0, 1), (0, 1)], constant_values=np.nan)
        mosaic = framed.swapaxes(1, 2).reshape(side * (BLOCK[0] + 1), -1)
        axes.imshow(mosaic[:-1, :-1], cmap="gray", interpolation="nearest")
        axes.set(xticks=[], yticks=[], facecolor="steelblue")
    return "the codewords by address, row by row"


def _draw_codebooks(figure: Figure, model: Model) -> str:
    if model.settings.get("quantiser") == "lbg":
        for name, axes in _panels(figure, book_names(model), 2.8):
            axes.scatter(*_plane_of(read_lbg_codebooks(model, name)[-1] / WORD_UNIT), s=5)
        return "the first two coordinates of the largest codebooks' words, over the band's RMS"
    for name, axes in _panels(figure, book_names(model), 2.8):
        book = read_codebook(model, name)
        bits = book.word_tables.bits[0]
        if isinstance(book.structure, LatticeTree):
            _draw_cells(axes, book, book.structure)
        else:
            rarest_first = np.argsort(-bits)
            axes.scatter(*_plane_of(book.levels[rarest_first]), 7, bits[rarest_first], norm=_BITS)
    figure.colorbar(axes.collections[0], ax=figure.axes, label="bits of the word", aspect=40)
    if model.scheme == "tslvq":
        return "the leaves' cells and centroids in the plane of the first two axes, in steps"
    return "the first two coordinates of the codewords, in steps"


def _draw_cells(axes: Axes, book: Codebook, tree: LatticeTree) -> None:
    """Draw cubic cells as they are, and others as the largest circles within them."""
    centres, scales = tree.cells()
    shown = ~centres[:, 2:].any(axis=1)
    radii = scales[shown] * tree.lattice.packing_radius
    cells = [
        Circle((x, y), radius)
        if tree.lattice.checks
        else Rectangle((x - radius, y - radius), 2 * radius, 2 * radius)
        for x, y, radius in zip(*_plane_of(centres[shown]), radii, strict=True)
    ]
    bits = book.word_tables.bits[0, shown]
    axes.add_collection(
        PatchCollection(cells, array=bits, norm=_BITS, edgecolor="white", linewidth=0.4)
    )
    axes.scatter(*_plane_of(book.levels[shown]), s=1, color="black")
    axes.set_aspect("equal")


def _plane_of(vectors: Vectors) -> tuple[Vectors, Vectors]:
    return vectors[:, 0], vectors[:, 1] if vectors.shape[1] > 1 else np.zeros(len(vectors))


_DRAWERS: Mapping[str, Callable[[Figure, Model], str]] = {
    "lvq": _draw_tables,
    "tslvq": _draw_codebooks,
    "pyramid": _draw_codebooks,
    "address": _draw_in_order,
}
