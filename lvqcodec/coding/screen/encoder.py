"""The encoder of screen content.

Loss is its own affair: it picks a palette, and then each pixel by distortion and rate. What it
spends on a shape's first occurrence serves all the later ones, so that weighs as much as they all.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.planes import Mask, with_channels
from lvqcodec.coding.screen import _analysis, _pixels
from lvqcodec.coding.screen.palette import Clusters, quantise
from lvqcodec.coding.screen.pixels import Colours, Known, PixelFormat
from lvqcodec.picture import Samples

RD_LAMBDA = 0.105
"""The squared error, in squared steps, that a bit is worth: as much as it is to the scheme lvq."""

_SHAPE_RADIUS = 1  # larger squares are surer to be true repeats, and find fewer
_CAUTION = 2.2  # a factor on each pixel's distortion, for the contexts that a change spoils
_LEAST_PLAIN = 64  # pixels
_PLAIN_SHARE = 0.01  # of the picture; a colour that is flat over more stays exact
_REACH = 3  # the power of `lambda_scale`: a higher one bridges wider jumps, less finely
_COST_UNIT = 256  # to the bit


class CodedPixels(NamedTuple):
    data: bytes
    samples: Samples
    """As they decode."""
    costs: NDArray[np.uint16]

    @property
    def bits(self) -> NDArray[np.float32]:
        """What each pixel took."""
        return np.divide(self.costs, _COST_UNIT, dtype=np.float32)


class _Aims(NamedTuple):
    sources: Colours
    weights: NDArray[np.float32]
    firsts: NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class PixelEncoder:
    """Codes one picture, as often as asked; what does not depend on the rate is worked out once."""

    samples: Samples
    maximum: int

    def encode(
        self,
        rd_lambda: float = 0.0,
        *,
        holes: Mask | None = None,
        known: Known | None = None,
        lambda_scale: float = 1.0,
    ) -> CodedPixels:
        """`rd_lambda` is the squared error, in levels, that a bit is worth; 0 is lossless.

        `lambda_scale` leaves the palette as it is, and so can bridge the jump between two.
        """
        form = PixelFormat(self.samples.shape, self.maximum, holes is not None)
        coded = np.ones(self.samples.shape[:2], bool) if holes is None else ~holes
        given, wanted = form.pack_known(known)
        if known is not None:
            coded &= known.coded
        targets, aims = form.pack(self.samples), None
        if rd_lambda and coded.any():
            aims = _Aims(
                targets, self._weights(coded, rd_lambda * lambda_scale**_REACH), self._shapes
            )
            targets = self._quantised(form, coded, rd_lambda)
        if holes is not None:
            targets[holes] = form.hole
        if known is not None and given is not None:
            np.copyto(targets, given, where=~known.coded)
        costs = np.zeros(targets.shape, np.uint16)
        data = _pixels.write(form, targets, costs, aims, given, wanted)
        return CodedPixels(data, form.unpack(targets), costs)

    def _weights(self, coded: Mask, rd_lambda: float) -> NDArray[np.float32]:
        weights = self.repeats * np.float32(_CAUTION / rd_lambda)
        weights[self._plain | ~coded] = np.inf
        return weights

    def _quantised(self, form: PixelFormat, coded: Mask, rd_lambda: float) -> Colours:
        """Move each pixel to the nearest colour of a palette made for those that are coded."""
        places, labels = self._colours
        chosen = labels[coded]
        counts = np.bincount(chosen, minlength=len(places))
        uses = np.bincount(chosen, 1 / self.repeats[coded], len(places))
        pinned = np.bincount(labels[coded & self._plain], minlength=len(places)) > 0
        colours = with_channels(self.samples)[np.divmod(places, labels.shape[1])]
        used = counts > 0
        centres = np.pad(colours[used], [(0, 0), (0, 3 - form.channels)]).astype(np.float64)
        clusters = Clusters(
            centres, counts[used].astype(np.float64), uses[used].astype(np.float64), pinned[used]
        )
        colours[used] = quantise(clusters, rd_lambda)[:, : form.channels]
        return form.pack(colours[None])[0][labels]

    @property
    def colour_numbers(self) -> NDArray[np.int32]:
        """For each pixel, a number that only those of its colour share."""
        return self._colours[1]

    @cached_property
    def _colours(self) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
        """Where each distinct colour first occurs, and its number for each pixel."""
        firsts = _first_occurrences(self._packed())
        is_first = firsts.ravel() == np.arange(firsts.size, dtype=np.int32)
        return np.flatnonzero(is_first), (np.cumsum(is_first, dtype=np.int32) - np.int32(1))[firsts]

    @cached_property
    def _shapes(self) -> NDArray[np.int32]:
        """For each pixel, the place of the first with the same square around it."""
        hashes = np.empty(self.samples.shape[:2], np.uint64)
        _analysis.window_hashes(
            np.pad(self._packed(), _SHAPE_RADIUS, "edge"), 2 * _SHAPE_RADIUS + 1, hashes
        )
        return _first_occurrences(hashes)

    @cached_property
    def repeats(self) -> NDArray[np.float32]:
        """For each pixel, how many have the same square around them."""
        return np.bincount(self._shapes.ravel()).astype(np.float32)[self._shapes]

    @cached_property
    def _plain(self) -> Mask:
        return self.repeats > max(_PLAIN_SHARE * self.repeats.size, _LEAST_PLAIN)

    def _packed(self) -> Colours:
        return PixelFormat(self.samples.shape, self.maximum).pack(self.samples)


def _first_occurrences(keys: Colours) -> NDArray[np.int32]:
    firsts = np.empty(keys.shape, np.int32)
    _analysis.first_occurrences(keys.ravel(), firsts.ravel())
    return firsts
