"""Ordinary frames, from their planes straight to the window's pixels.

Such a frame costs nothing until it is shown, and then only as much as the window is large.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lvqcodec.media import rgb, tags
from lvqcodec.media.meaning import SITINGS
from lvqcodec.picture import CHROMA_FACTORS, ClipFormat, Frame, sample_type
from lvqcodec.view import _paint
from lvqcodec.view.viewport import Viewport

Pixels = NDArray[np.uint32]
"""Each is red × 2^16 + green × 2^8 + blue."""

_NEGLIGIBLE = 1e-6  # of a pixel: what rounding leaves where its edge meets a sample's


class Span(NamedTuple):
    """A row or a column of the window's pixels."""

    first: int
    """Counted from the frame's edge."""
    length: int
    scale: float


class Filter(NamedTuple):
    """Pixel i is the sum over t of weights[t, i] × sample[starts[i] + t]."""

    starts: NDArray[np.int32]
    weights: NDArray[np.float32]


class Painter:
    """For upright clips of Y, U and V whose colours are sRGB's."""

    def __init__(self, clip: ClipFormat) -> None:
        self._clip = clip
        self._matrix = (rgb.to_rgb_matrix(clip) * 255 / clip.maximum).astype(np.float32, order="C")
        self._siting = SITINGS[tags.meaning_of(clip).siting or "center"]

    def paint(self, frame: Frame, viewport: Viewport, pixels: Pixels) -> None:
        """Fill pixels of the size of the viewport's `visible` box."""
        clip, (left, top, right, bottom) = self._clip, viewport.visible()
        rows = Span(top - viewport.origin[1], bottom - top, viewport.scale[1])
        columns = Span(left - viewport.origin[0], right - left, viewport.scale[0])
        planes = tuple(np.ascontiguousarray(plane, sample_type(clip.maximum)) for plane in frame)
        down, across = self._filters(rows, 0), self._filters(columns, 1)
        _paint.paint(planes, clip.maximum, down, across, self._matrix, pixels)

    def _filters(self, span: Span, axis: int) -> tuple[Filter, Filter, Filter]:
        length, factor = self._clip.shapes[0][axis], CHROMA_FACTORS[self._clip.chroma][axis]
        chroma = _filter(span, length, factor, self._siting[axis] * (factor - 1))
        return _filter(span, length, 1, 0), chroma, chroma


@lru_cache(8)
def _filter(span: Span, length: int, factor: int, first_place: float) -> Filter:
    """Enlarge to sharp squares, and reduce to means. Chroma is interpolated linearly.

    The plane has a sample for every `factor` of the frame's `length` pixels.
    """
    middles = (span.first + np.arange(span.length) + 0.5) / span.scale
    if span.scale >= 1:
        middles = np.minimum(np.floor(middles), length - 1) + 0.5
    samples = -(-length // factor)
    # In samples: a mean over the width of one is linear interpolation.
    centres = (middles - 0.5 - first_place) / factor + 0.5
    width = min(max(1 / (span.scale * factor), 1), samples)
    begins = np.clip(centres - width / 2, 0, samples - width)
    starts = np.floor(begins + _NEGLIGIBLE)
    taps = min(math.ceil((begins + width - starts).max() - _NEGLIGIBLE), samples)
    starts = np.minimum(starts, samples - taps)
    edges = np.clip(starts + np.arange(taps + 1)[:, None], begins, begins + width)
    return Filter(starts.astype(np.int32), (np.diff(edges, axis=0) / width).astype(np.float32))
