"""Where each kind of symbol has its rows in a model's one array of probability tables."""

import numpy as np

from lvqcodec.schemes.lvq.classes import CLASSES, LATTICES

ALPHABET = 32
CLASSES_PER_GROUP = 5
GROUPS = CLASSES // CLASSES_PER_GROUP
"""Given the norm, the position on a shell depends little on the class, so classes share tables."""

DENSE_LATTICES = sum(lattice.reed_muller for lattice in LATTICES)
DEPTHS = [lattice.dimension.bit_length() - 1 for lattice in LATTICES]

# A dense lattice has a kind of split for each length of even coordinates, one for each length of
# odd ones, and one for a vector that is half of each. The cubic ones share a kind per length.
_KINDS = [2 * depth + 1 for depth in DEPTHS[:DENSE_LATTICES]]
FIRST_KINDS = [sum(_KINDS[:number]) for number in range(len(LATTICES))]
SPLIT_KINDS = sum(_KINDS) + max(DEPTHS)

LAYERS = 6
"""Frames deeper in a group than this share the last one's tables."""

NORM_ROWS = 0
"""By lattice and class."""
WORD_ROWS = NORM_ROWS + len(LATTICES) * CLASSES
"""By dense lattice, group and half the norm."""
SPLIT_ROWS = WORD_ROWS + DENSE_LATTICES * GROUPS * ALPHABET
"""By kind, group and the sum to divide."""
STAGE_ROWS = SPLIT_ROWS + SPLIT_KINDS * GROUPS * ALPHABET
"""How many stages of a residual plane are left out: by luma or chroma, and layer."""
ROW_COUNT = STAGE_ROWS + 2 * LAYERS

LATTICE_NAMES = np.array([each.name if each.reed_muller else "Z^n" for each in LATTICES])
