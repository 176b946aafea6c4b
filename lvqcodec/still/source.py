"""What the encoder is given to code, and what it learns of it once for all its trials."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lvqcodec.coding.planes import Mask
from lvqcodec.coding.rate import squared_error
from lvqcodec.picture import Samples
from lvqcodec.still.inpainting import inpaint
from lvqcodec.still.sample_map import SampleMap
from lvqcodec.still.tiling import Box


@dataclass(frozen=True, eq=False)
class Source:
    """The colour or the alpha of a picture, or a tile of that: (height, width) or (.., 3)."""

    samples: Samples
    sample_map: SampleMap
    visible: Mask | None = None
    """The pixels whose errors count, unless all do."""

    def crop(self, box: Box) -> "Source":
        is_whole = self.visible is None or self.visible[box].all()
        visible = None if is_whole or self.visible is None else self.visible[box]
        return Source(self.samples[box], self.sample_map, visible)

    @property
    def count(self) -> int:
        """The number of visible samples."""
        if self.visible is None:
            return self.samples.size
        return int(np.count_nonzero(self.visible)) * self.samples[0, 0].size

    @cached_property
    def coded(self) -> Samples:
        """The samples that a scheme is to code."""
        mapped = self.sample_map.apply(self.samples)
        return mapped if self.visible is None else inpaint(mapped, self.visible)

    def error(self, decoded: Samples) -> int:
        """Sum the squared errors of the visible samples."""
        if self.visible is not None:
            visible = self.visible if decoded.ndim == 2 else self.visible[..., None]
            decoded = np.where(visible, decoded, self.samples)
        return squared_error(self.samples, decoded)
