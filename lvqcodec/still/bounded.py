"""The ways to code a tile by DPCM, so that no sample is off by more than its bound."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lvqcodec.coding import dpcm
from lvqcodec.coding.planes import WHITE
from lvqcodec.coding.steps import storable
from lvqcodec.picture import Samples, sample_type
from lvqcodec.schemes.parts.base import LOSSLESS, Job, Scheme
from lvqcodec.still.layer_encoder import Coding, LayerEncoder, Partition
from lvqcodec.still.source import Source
from lvqcodec.still.tile import Layers, TileParts

_STEP_PER_BIN = 1.15
"""Of the lossy coding under the corrections. A coarser one leaves more to correct than it saves."""


def snapped(samples: Samples, bound: int, maximum: int) -> Samples:
    """Move each sample to the nearest of as few levels as the bound allows."""
    width = 2 * bound + 1
    levels = (np.arange(maximum + 1) + bound) // width * width
    return np.minimum(levels, maximum).astype(sample_type(maximum))[samples]


def dpcm_codings(tile: Source, scheme: Scheme, job: Job) -> Iterator[Coding]:
    """Yield the tile alone, after the page before, and as corrections of a lossy coding."""
    maximum = tile.sample_map.coded_maximum

    def coding(parts: TileParts, reference: Samples | None) -> Coding:
        coded = dpcm.encode(tile.coded, maximum, tile.bound, reference)
        return Coding(Partition(parts.layers), replace(parts, dpcm_data=coded.data), coded.decoded)

    yield coding(TileParts(LOSSLESS, tile.sample_map, Layers.DPCM), None)
    if tile.may_be_predicted:
        yield coding(TileParts(LOSSLESS, tile.sample_map, Layers.PREDICTED_DPCM), tile.earlier)
    if tile.bound and scheme.can_be_lossless:
        step = storable(_STEP_PER_BIN * (2 * tile.bound + 1) * WHITE / maximum)
        lossy = LayerEncoder(tile, scheme, replace(job, step=step)).code(Partition(Layers.SCHEME))
        yield coding(replace(lossy.parts, layers=Layers.CORRECTED), lossy.decoded)
