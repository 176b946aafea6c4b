"""The classes of coefficients, and the lattices that their vectors may use."""

from lvqcodec.lattice.lattices import BARNES_WALL, D4, E8, cubic

CLASSES = 40
"""Class c has a scale of about 2^((c - UNIT_CLASS) / 4) steps.

Class 0 holds what no network looked at. A class beyond these uses the tables of the one a whole
number of octaves below it.
"""

UNIT_CLASS = 24

LATTICES = BARNES_WALL, E8, D4, cubic(128), cubic(16), cubic(4), cubic(1)
"""In order of preference. The last takes whatever is left."""

MAGNITUDES = 16
"""Magnitudes below this have a trained level and cost."""

LEVEL_BITS = 10
COST_BITS = 8
