"""The two kinds of array that enumeration works on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.integer]

Indices = NDArray[Any]
"""Counts and indices: int64 where that is sure to hold them, else Python's integers as objects."""
