"""Coding a tile in one given partition."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.planes import WHITE, Mask, from_planes, to_planes, where
from lvqcodec.coding.screen.encoder import RD_LAMBDA, CodedPixels, PixelEncoder
from lvqcodec.coding.screen.survey import BLOCK
from lvqcodec.picture import Samples, sample_type
from lvqcodec.schemes.parts.base import LOSSLESS, Job, Scheme
from lvqcodec.still.blocks import block_sums
from lvqcodec.still.inpainting import inpaint
from lvqcodec.still.screen_layer import ScreenLayer
from lvqcodec.still.source import Source
from lvqcodec.still.tile import Layers, TileParts


@dataclass(frozen=True, eq=False)
class Partition:
    """How a tile is shared out between the screen layer and the scheme's."""

    layers: Layers
    holes: Mask | None = None
    """Of the screen layer, at its own scale."""


@dataclass(frozen=True)
class Coding:
    partition: Partition
    parts: TileParts
    decoded: Samples
    """Before the sample map is undone."""

    @property
    def size(self) -> int:
        return len(self.parts.screen_data) + len(self.parts.scheme_data) + len(self.parts.dpcm_data)


@dataclass(frozen=True)
class LayerEncoder:
    tile: Source
    scheme: Scheme
    job: Job
    """Without shapes."""

    @cached_property
    def rd_lambda(self) -> float:
        """In squared levels of the coded samples."""
        return RD_LAMBDA * (self.job.step * self._maximum / WHITE) ** 2

    def cost(self, coding: Coding) -> float:
        """Return r + d / λ, in bits."""
        error = self.rd_lambda and self.tile.coded_error(coding.decoded) / self.rd_lambda
        return 8 * coding.size + error

    def code(self, partition: Partition, pixels: CodedPixels | None = None) -> Coding:
        """`pixels` is the screen layer, if it has been coded already."""
        layers, holes = partition.layers, partition.holes
        parts, samples = TileParts(self.job.step, self.tile.sample_map, layers), self.tile.coded
        if layers == Layers.STORED:
            data = samples.astype(samples.dtype.newbyteorder(">")).tobytes()
            return Coding(partition, replace(parts, scheme_data=data), samples)
        if layers == Layers.SCHEME:
            data, decoded = self._scheme_layer(samples)
            return Coding(partition, replace(parts, scheme_data=data), decoded)
        if layers == Layers.PREDICTED_SCHEME:
            data, decoded = self._difference_layer(samples)
            return Coding(partition, replace(parts, scheme_data=data), decoded)
        pixels = pixels or self.screen_layer(partition)
        parts = replace(parts, screen_data=pixels.data)
        if holes is None:
            return Coding(partition, parts, pixels.samples)
        if layers == Layers.BLOCK_MASK:
            screen = ScreenLayer.of_blocks(pixels.samples, holes, samples.shape)
        else:
            screen = ScreenLayer(pixels.samples, holes)
        if screen.box is None:
            return Coding(partition, parts, screen.samples)
        under = samples[screen.box] if layers == Layers.BLOCK_MASK else self._filled(screen)
        data, decoded = self._scheme_layer(under)
        return Coding(partition, replace(parts, scheme_data=data), screen.over(decoded))

    def screen_layer(self, partition: Partition) -> CodedPixels:
        if partition.layers == Layers.BLOCK_MASK:
            corners = self.tile.coded[::BLOCK, ::BLOCK]
            return PixelEncoder(corners, self._maximum).encode(holes=partition.holes)
        return self.tile.pixel_encoder.encode(
            self.rd_lambda, holes=partition.holes, lambda_scale=self.job.lambda_scale
        )

    def block_costs(self, pixels: CodedPixels) -> NDArray[np.float32]:
        """Return r + d / λ of each block of a screen layer. That of a hole means nothing."""
        costs = pixels.bits
        if self.rd_lambda:
            errors = np.atleast_3d(np.subtract(pixels.samples, self.tile.coded, dtype=np.float32))
            distortion = sum(np.square(channel) for channel in np.moveaxis(errors, -1, 0))
            visible = True if self.tile.visible is None else self.tile.visible
            costs += distortion * visible / np.float32(self.rd_lambda)
        return block_sums(costs)

    def _filled(self, screen: ScreenLayer) -> Samples:
        """Replace what the screen layer covers by something cheap."""
        samples, holes = self.tile.coded[screen.box], screen.holes[screen.box]
        if self.job.step == LOSSLESS:  # a smooth fill would cost its rounding errors
            return where(holes, samples, samples[holes].mean(0).astype(samples.dtype))
        visible = self.tile.visible
        return inpaint(samples, holes if visible is None else holes & visible[screen.box])

    def _difference_layer(self, samples: Samples) -> tuple[bytes, Samples]:
        """Code what the page before lacks, about the middle of the range."""
        assert self.tile.earlier is not None
        offsets = self.tile.earlier.astype(np.int32) - (self._maximum + 1) // 2
        kind = sample_type(self._maximum)
        difference = (samples - offsets).clip(0, self._maximum).astype(kind)
        data, decoded = self._scheme_layer(difference)
        return data, (decoded + offsets).clip(0, self._maximum).astype(kind)

    def _scheme_layer(self, samples: Samples) -> tuple[bytes, Samples]:
        is_exact, axes = self.job.step == LOSSLESS, self.scheme.has_visual_axes
        planes, writer = to_planes(samples, self._maximum, is_exact, axes), self.scheme.writer()
        job = replace(self.job, shapes=[plane.shape for plane in planes])
        planes = self.scheme.code(writer, job, planes)
        decoded = samples if is_exact else from_planes(planes, self._maximum, visual_axes=axes)
        return writer.finish(), decoded

    @property
    def _maximum(self) -> int:
        return self.tile.sample_map.coded_maximum
