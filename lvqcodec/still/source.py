"""What the encoder is given to code, and what it learns of it once for all its trials."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lvqcodec.coding.planes import Mask, where, with_channels
from lvqcodec.coding.rate import squared_error
from lvqcodec.coding.screen.encoder import PixelEncoder
from lvqcodec.coding.screen.survey import BLOCK, Survey
from lvqcodec.picture import Samples
from lvqcodec.still.blocks import block_sums
from lvqcodec.still.inpainting import inpaint
from lvqcodec.still.sample_map import SampleMap
from lvqcodec.still.tiling import Window

_GLANCE_BLOCKS = 300  # that a first look takes in; more would be surer, and slow photographs down
_MOST_STRIDE = 31
_VOTERS = 1000  # pixels that find the commonest colour; more are surer and slower
_LEAST_DRAWN = 0.04  # of the blocks that are not plain; few photographs have more
_MOSTLY_REPEATS = 0.9  # of all pixels, as in a gradient or a map of labels
_LEAST_PLAIN = 0.03  # of the blocks; with fewer there is no background to look for
_MUCH_PLAIN = 0.2  # with more there is one, wherever it lies


@dataclass(frozen=True, eq=False)
class Source:
    """The colour or the alpha of a picture, or a tile of that: (height, width) or (.., 3)."""

    samples: Samples
    sample_map: SampleMap
    visible: Mask | None = None
    """The pixels whose errors count, unless all do."""
    earlier: Samples | None = None
    """The same part of the page before, as decoded."""
    bound: int = 0
    """How far a sample may be off where the step is LOSSLESS."""

    def crop(self, box: Window) -> "Source":
        is_whole = self.visible is None or self.visible[box].all()
        visible = None if is_whole or self.visible is None else self.visible[box]
        earlier = None if self.earlier is None else self.earlier[box]
        return Source(self.samples[box], self.sample_map, visible, earlier, self.bound)

    @property
    def may_be_predicted(self) -> bool:
        """The page before predicts only samples that are coded as they are."""
        return self.earlier is not None and not self.sample_map.flags

    @cached_property
    def is_like_earlier(self) -> bool:
        """Whether the difference from the page before is smoother than the samples are."""
        if self.earlier is None or not self.may_be_predicted:
            return False
        rows = self.coded[::BLOCK].astype(np.int32)
        difference = rows - self.earlier[::BLOCK]
        return bool(
            np.abs(np.diff(difference, axis=1)).sum() <= np.abs(np.diff(rows, axis=1)).sum()
        )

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
        return self._error(self.samples, decoded)

    def coded_error(self, decoded: Samples) -> int:
        """The same before the sample map is undone."""
        return self._error(self.coded, decoded)

    def _error(self, samples: Samples, decoded: Samples) -> int:
        if self.visible is not None:
            decoded = where(self.visible, decoded, samples)
        return squared_error(samples, decoded)

    @property
    def is_screen(self) -> bool:
        """Whether the screen content coder is worth a try."""
        repeats = self._sparse_survey.repeats
        is_repetitive = repeats.sum() >= _MOSTLY_REPEATS * np.count_nonzero(repeats)
        return bool(self.drawn_share > _LEAST_DRAWN or is_repetitive)

    @property
    def drawn_share(self) -> float:
        """About how many are drawn, of the blocks that are not plain."""
        survey = self._sparse_survey
        return float(survey.drawn.sum() / max(np.count_nonzero(survey.repeats * ~survey.plain), 1))

    @property
    def screen_share(self) -> float:
        """About how many of all blocks are drawn or plain."""
        survey = self._sparse_survey
        return float((survey.drawn | survey.plain).sum() / max(np.count_nonzero(survey.repeats), 1))

    @property
    def may_have_background(self) -> bool:
        """Unlike a clipped highlight, a background is large or lies along most of the border."""
        survey, coded = self._sparse_survey, with_channels(self.coded)
        share = survey.plain.sum() / max(np.count_nonzero(survey.repeats), 1)
        if share < _LEAST_PLAIN or share >= _MUCH_PLAIN:
            return bool(share >= _MUCH_PLAIN)
        border = np.concatenate([coded[0], coded[-1], coded[:, 0], coded[:, -1]])
        return bool(np.mean((border == np.median(border, 0)).all(1)) > 0.5)

    @cached_property
    def survey(self) -> Survey:
        return self._survey(1)

    @cached_property
    def _sparse_survey(self) -> Survey:
        blocks = self.coded.shape[0] * self.coded.shape[1] // BLOCK**2
        return self._survey(min(blocks // _GLANCE_BLOCKS, _MOST_STRIDE) | 1)

    def _survey(self, stride: int) -> Survey:
        """Hidden blocks count as not seen."""
        full_range = int(np.ptp(self.coded[::BLOCK]))
        survey = Survey.of(self.coded, full_range, stride)
        if self.visible is None:
            return survey
        drawing = Survey.of(self.pixel_encoder.samples, full_range, stride)
        seen = block_sums(self.visible) > 0
        return Survey(drawing.repeats * seen, survey.plain & seen, drawing.drawn & ~survey.plain)

    @cached_property
    def pixel_encoder(self) -> PixelEncoder:
        """A smooth fill would spoil the repeats, so hidden pixels get the commonest colour here."""
        samples = self.coded
        if self.visible is not None and self.visible.any():
            shown = samples[self.visible]
            shown = shown[:: max(len(shown) // _VOTERS, 1)]
            colours, counts = np.unique(shown, axis=0, return_counts=True)
            samples = where(self.visible, samples, colours[counts.argmax()])
        return PixelEncoder(samples, self.sample_map.coded_maximum)
