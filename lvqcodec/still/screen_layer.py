"""The screen layer of a tile, and how it lies over the scheme's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lvqcodec.coding.planes import Mask
from lvqcodec.picture import Samples
from lvqcodec.still.blocks import to_pixels
from lvqcodec.still.tiling import Window


@dataclass(frozen=True, eq=False)
class ScreenLayer:
    """At the size of the tile."""

    samples: Samples
    holes: Mask

    @classmethod
    def of_blocks(cls, samples: Samples, holes: Mask, shape: tuple[int, ...]) -> "ScreenLayer":
        return cls(to_pixels(samples, shape), to_pixels(holes, shape))

    @cached_property
    def box(self) -> Window | None:
        """The scheme's layer covers only this, the smallest rectangle around the holes."""
        rows, columns = (np.flatnonzero(self.holes.any(axis)).tolist() for axis in (1, 0))
        return (slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)) if rows else None

    def over(self, under: Samples) -> Samples:
        """Fill the holes from the scheme's layer."""
        samples, holes = self.samples.copy(), self.holes[self.box]
        np.copyto(samples[self.box], under, where=holes if under.ndim == 2 else holes[..., None])
        return samples
