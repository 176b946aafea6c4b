"""One tile of colour or alpha to one chunk, in the partition of least distortion and rate."""

from dataclasses import dataclass, replace

import numpy as np

from lvqcodec.coding.planes import WHITE, Mask
from lvqcodec.coding.screen.encoder import PixelEncoder
from lvqcodec.container import Chunk, chunk_size
from lvqcodec.picture import Samples
from lvqcodec.presets import DEFAULT_PRESET, Preset
from lvqcodec.schemes.parts.base import LOSSLESS, Job, Scheme
from lvqcodec.still import segmentation
from lvqcodec.still.bounded import dpcm_codings, snapped
from lvqcodec.still.estimate import block_costs
from lvqcodec.still.layer_encoder import Coding, LayerEncoder, Partition
from lvqcodec.still.levels import exact_map, is_grey
from lvqcodec.still.sample_map import SampleMap
from lvqcodec.still.source import Source
from lvqcodec.still.tile import Layers

_EDGE_BITS = {False: 60.0, True: 150.0}
"""What the side of a block costs on a boundary between the layers, with loss and without. Less
gives the scheme smaller patches, which seldom repay their trial."""
_WORTH_A_TRIAL = 1.3  # the scheme's guessed cost over the best so far; more wastes more trials
_SMALLER_FAVOUR = 1.05  # so that a cut-out does not grow for the sake of a slight gain
_BACKGROUND_PRICE = 0.1  # the most that an exact background may add to a tile's size
_HARDLY_SMALLER = 0.85  # than the samples; then they may be noise, or repeats of it
_PROBE_PIXELS = 1 << 15  # more would find longer repeats in noise


@dataclass(frozen=True)
class CodedTile:
    chunk: Chunk
    decoded: Samples
    partition: Partition
    error: int = 0
    """The sum of the squared errors."""

    @property
    def size(self) -> int:
        return chunk_size(self.chunk.kind, len(self.chunk.payload))


@dataclass(frozen=True)
class TileEncoder:
    scheme: Scheme
    preset: Preset = DEFAULT_PRESET
    threads: int = 1
    has_dpcm: bool = False
    """Whether the stream is of a version that has DPCM."""

    @property
    def mixes(self) -> bool:
        """Whether lossy tiles may have a screen layer. The papers' schemes are studied alone."""
        return self.scheme.can_be_lossless

    def encode(
        self, tile: Source, step: int, lambda_scale: float = 1.0, partition: Partition | None = None
    ) -> CodedTile:
        """Search for a partition, unless one is given."""
        job = Job([], step, preset=self.preset, lambda_scale=lambda_scale, threads=self.threads)
        if step == LOSSLESS:
            return self._within_bound(tile, job)
        encoder = LayerEncoder(tile, self.scheme, job)
        if not self.mixes:
            partition = Partition(Layers.SCHEME)
        coding = encoder.code(partition) if partition else _search(encoder)
        if not partition and tile.is_like_earlier:
            coding = min(coding, encoder.code(Partition(Layers.PREDICTED_SCHEME)), key=encoder.cost)
        decoded = tile.sample_map.undo(coding.decoded)
        return CodedTile(coding.parts.to_chunk(), decoded, coding.partition, tile.error(decoded))

    def _within_bound(self, tile: Source, job: Job) -> CodedTile:
        """Code exactly, or as nearly as the tile's bound asks, in the smallest way."""
        maximum = tile.sample_map.maximum
        samples = snapped(tile.samples, tile.bound, maximum) if tile.bound else tile.samples
        codings = [_code_exactly(LayerEncoder(_exact_source(samples, maximum), self.scheme, job))]
        if self.has_dpcm:
            # Under a bound, grey in three channels would not stay grey by itself.
            plain = SampleMap(maximum, grey=tile.bound > 0 and is_grey(tile.samples))
            codings += dpcm_codings(replace(tile, sample_map=plain, visible=None), self.scheme, job)
        best = min(codings, key=_payload_size)
        decoded = best.parts.sample_map.undo(best.decoded) if tile.bound else tile.samples
        return CodedTile(best.parts.to_chunk(), decoded, best.partition)


def _payload_size(coding: Coding) -> int:
    return len(coding.parts.to_chunk().payload)


def _exact_source(samples: Samples, maximum: int) -> Source:
    is_screen = Source(samples, SampleMap(maximum)).is_screen
    return Source(samples, exact_map(samples, maximum, is_screen))


def _code_exactly(encoder: LayerEncoder) -> Coding:
    samples = encoder.tile.coded
    if not encoder.scheme.can_be_lossless:
        return encoder.code(Partition(Layers.SCREEN))
    codings = [_search(encoder)]
    if codings[0].size > _HARDLY_SMALLER * samples.nbytes:
        codings.append(encoder.code(Partition(Layers.STORED)))
        probe = samples[: -(-_PROBE_PIXELS // samples.shape[1])]
        data = PixelEncoder(probe, encoder.tile.sample_map.coded_maximum).encode().data
        if len(data) < _HARDLY_SMALLER * probe.nbytes:
            codings.append(encoder.code(Partition(Layers.SCREEN)))
    return min(codings, key=_payload_size)


def _search(encoder: LayerEncoder) -> Coding:
    """Try the screen coder on all but photographs; give the scheme the parts that suit it more."""
    tile = encoder.tile
    if not tile.is_screen:
        return _code_by_scheme(encoder)
    natural = segmentation.natural_blocks(tile)
    trial = _partition(tile, natural)
    pixels = encoder.screen_layer(trial)
    is_exact = encoder.job.step == LOSSLESS
    step = encoder.job.step or WHITE // tile.sample_map.coded_maximum
    guesses = block_costs(tile, step, is_exact)
    gains = np.where(natural, np.float32(np.inf), encoder.block_costs(pixels) - guesses)
    blocks = segmentation.best_regions(gains, _EDGE_BITS[is_exact]) | natural
    is_new = not np.array_equal(blocks, natural)
    codings = [] if is_new and natural.any() else [encoder.code(trial, pixels)]
    if is_new:
        codings.append(encoder.code(_partition(tile, blocks)))
    best = min(codings, key=encoder.cost)
    if guesses.sum() >= _WORTH_A_TRIAL * encoder.cost(best):
        return best
    other = _code_by_scheme(encoder)
    favour = _SMALLER_FAVOUR if other.size < best.size else 1
    return other if encoder.cost(other) <= favour * encoder.cost(best) else best


def _partition(tile: Source, blocks: Mask) -> Partition:
    holes = segmentation.hole_pixels(tile, blocks)
    return Partition(Layers.PIXEL_MASK, holes) if holes.any() else Partition(Layers.SCREEN)


def _code_by_scheme(encoder: LayerEncoder) -> Coding:
    """Code all but a plain background, which stays exact unless that is dear."""
    background = segmentation.background_blocks(encoder.tile)
    if background is None:
        return encoder.code(Partition(Layers.SCHEME))
    masked = encoder.code(Partition(Layers.BLOCK_MASK, ~background))
    if len(masked.parts.screen_data) <= _BACKGROUND_PRICE * masked.size:
        return masked
    whole = encoder.code(Partition(Layers.SCHEME))
    is_cheap = masked.size <= (1 + _BACKGROUND_PRICE) * whole.size
    return masked if is_cheap else min(masked, whole, key=encoder.cost)
