"""A codebook as arrays of a model, checked when they are read."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.book import CLASSES, KINDS, Codebook, Structure
from lvqcodec.codebook.hybrid import PopularCells
from lvqcodec.codebook.kdtree import KdTree
from lvqcodec.codebook.lattice_tree import LatticeTree
from lvqcodec.codebook.unit_lattices import DIMENSIONS, UnitLattice, unit_lattice
from lvqcodec.errors import ModelError
from lvqcodec.model.file import Model

MOST_WORDS = 4096
MOST_DEPTH = 8


def codebook_arrays(book: Codebook, name: str) -> dict[str, NDArray[Any]]:
    arrays: dict[str, NDArray[Any]] = {
        "dense": np.array([bool(book.lattice.checks)], np.uint8),
        "words": book.words,
        "kind-lengths": book.kind_lengths,
        "word-lengths": book.word_lengths,
    }
    match book.structure:
        case LatticeTree() as tree:
            arrays |= {"paths": tree.paths, "depths": tree.depths}
        case PopularCells() as cells:
            arrays["points"] = cells.points.astype(np.int32)
        case KdTree() as tree:
            arrays["hadamard-nodes" if tree.hadamard else "nodes"] = tree.nodes
    return {f"{name}/{key}": array for key, array in arrays.items()}


def read_words(model: Model, name: str) -> NDArray[np.int16]:
    words = model.array(f"{name}/words", np.int16, None, None)
    _require(1 <= len(words) <= 2 * MOST_WORDS and words.shape[1] in DIMENSIONS, name)
    return words


def read_codebook(model: Model, name: str) -> Codebook:
    words = read_words(model, name)
    lattice = unit_lattice(words.shape[1], bool(model.array(f"{name}/dense", np.uint8, 1)[0]))
    return Codebook(
        lattice,
        words,
        model.array(f"{name}/kind-lengths", np.uint8, CLASSES, len(KINDS)),
        model.array(f"{name}/word-lengths", np.uint8, CLASSES, len(words)),
        _read_structure(model, name, lattice, len(words)),
    )


def _read_structure(model: Model, name: str, lattice: UnitLattice, size: int) -> Structure | None:
    if f"{name}/paths" in model.arrays:
        paths = model.array(f"{name}/paths", np.int8, size, None, lattice.dimension)
        depths = model.array(f"{name}/depths", np.uint8, size)
        _require(1 <= depths.min() <= depths.max() <= paths.shape[1] <= MOST_DEPTH, name)
        return LatticeTree(lattice, paths, depths)
    if f"{name}/points" in model.arrays:
        return PopularCells(
            lattice, model.array(f"{name}/points", np.int32, size, lattice.dimension)
        )
    for key in "nodes", "hadamard-nodes":
        if f"{name}/{key}" in model.arrays:
            tree = KdTree(model.array(f"{name}/{key}", np.int32, None, None), key != "nodes")
            _require(tree.is_sound(lattice.dimension) and len(tree) == size, name)
            return tree
    return None


def _require(condition: object, name: str) -> None:
    if not condition:
        raise ModelError(f"the model is damaged: its codebook {name} is malformed")
