"""Where the bits of a stream went."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

Label = str | NDArray[np.str_] | None
"""One name for all the symbols of a call, a name for each, or None for no entry."""


class Ledger:
    """Bits summed along several facets at once, such as level, lattice and part."""

    def __init__(self) -> None:
        self.total = 0.0
        self.facets: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        self.labels: dict[str, Label] = {}

    def add(self, bits: NDArray[np.floating]) -> None:
        """Book the code lengths of one call under the current labels."""
        amount = float(bits.sum(dtype=np.float64))
        self.total += amount
        for facet, label in self.labels.items():
            if isinstance(label, str):
                self.facets[facet][label] += amount
            elif label is not None:
                for name in np.unique(label):
                    self.facets[facet][str(name)] += float(bits[label == name].sum())

    def itemise(self, facet: str, **parts: NDArray[np.floating]) -> None:
        """Share out bits that were coded together, with no label on this facet."""
        for name, bits in parts.items():
            self.facets[facet][name] += float(bits.sum())
