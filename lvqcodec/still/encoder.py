"""A picture to a stream, at any of the rates."""

import io
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from lvqcodec import limits
from lvqcodec.coding.grain.analysis import picture_grain, picture_grain_bytes
from lvqcodec.coding.grain.synthesis import grainy_picture
from lvqcodec.coding.planes import WHITE, interleave, where, with_channels
from lvqcodec.coding.rate import BEST_QUALITY, Rate, mean_square_at, psnr, squared_error
from lvqcodec.coding.search import Goal, Trial
from lvqcodec.coding.signature import signature_of
from lvqcodec.coding.steps import LAST_RESORTS, storable
from lvqcodec.coding.threads import Progress, in_order, no_progress
from lvqcodec.container import Chunk, Header, Kind, PictureFormat, StreamReader, StreamWriter
from lvqcodec.errors import TargetError, UsageError, warn
from lvqcodec.metric.ssimulacra2 import score_of
from lvqcodec.picture import Picture, Samples, sample_type
from lvqcodec.presets import DEFAULT_PRESET, Preset
from lvqcodec.schemes.parts.base import LOSSLESS, UNIT, Scheme
from lvqcodec.still.estimate import Curve, value_at
from lvqcodec.still.floats import encode_floats, float_psnr
from lvqcodec.still.generations import was_coded_before
from lvqcodec.still.levels import is_grey, is_linear_light, narrow_range
from lvqcodec.still.metadata import pack_metadata
from lvqcodec.still.quality import Viewing, find_quality, for_later_generation
from lvqcodec.still.sample_map import SampleMap
from lvqcodec.still.source import Source
from lvqcodec.still.tile import typical_step
from lvqcodec.still.tile_encoder import CodedTile, TileEncoder
from lvqcodec.still.tile_pool import Coded, TilePool, finest_step, summed
from lvqcodec.still.tiling import Tiling, Window

_WINDOW = 0.01  # how far under its ceiling a result may lie; a narrower one takes more trials
_SMALL_FILE = 2000  # below this, the window is wider than _WINDOW
_MOSTLY_DRAWN = 0.7  # of the blocks; with fewer, photographs make large tiles slow and big
_TINY = 16  # bytes, within which no guess can tell two streams apart
_NEAR_LOSSLESS = 0.6  # of the estimate at a step of one level
_LEAST_PROBED = 1 << 18  # pixels; a smaller picture is soon coded whole
_PROBE_STRIPES = 6  # to a tile; a thinner one is coded sooner, and settles less often


@dataclass(frozen=True)
class EncodedPicture:
    data: bytes
    decoded: Picture
    """Without grain."""
    step: float
    """The median over the tiles, in levels of an 8-bit sample; 0 for lossless."""
    psnr: float
    """Over the colour that can be seen, or over lossy alpha if that is lower."""
    quality: float | None = None
    """The SSIMULACRA 2 score, if one was asked for."""

    @property
    def header(self) -> Header:
        return StreamReader(io.BytesIO(self.data)).header

    @property
    def shown(self) -> Picture:
        """What a decoder gives."""
        header, picture = self.header, self.decoded
        if not header.grain:
            return picture
        shape = picture.height, picture.width
        samples = grainy_picture(picture.samples, header.grain, header.format.maximum, shape)
        return replace(picture, samples=samples.astype(sample_type(picture.maximum), copy=False))


def encode_picture(
    picture: Picture,
    scheme: Scheme,
    rate: Rate,
    *,
    preset: Preset = DEFAULT_PRESET,
    threads: int = 1,
    lossy_alpha: bool = False,
    keep_hidden: bool = False,
    grain: bool = False,
    progress: Progress = no_progress,
    is_page: bool = False,
    earlier: Samples | None = None,
) -> EncodedPicture:
    """Lossy coding leaves out the colour of fully transparent pixels, unless `keep_hidden`.

    A page is to become part of a stack. `earlier` is the one before, if that may predict it.
    """
    limits.check_size(picture.width, picture.height)
    if rate.kbps:
        raise UsageError("--kbps is for clips: give a picture --bpp or --bytes")
    if picture.is_floating:
        return _encode_floating(picture, scheme, rate, earlier, threads, progress)
    rate = rate.for_whole_numbers(picture.maximum)
    has_dpcm = is_page or picture.signed or rate.max_error is not None
    pool = TilePool(TileEncoder(scheme, preset, has_dpcm=has_dpcm), threads, progress)
    layers = _layers(picture, keep_hidden, earlier)
    encoder = _Encoder(picture, layers, pool, lossy_alpha, grain)
    if rate.max_error:
        if not scheme.can_be_lossless:
            raise TargetError(f"{scheme.name} cannot bound the error: use the scheme lvq")
        return encoder.bounded(int(rate.max_error))
    if rate.lossless:
        if not scheme.can_be_lossless:
            raise _never_lossless(scheme.name, encoder.at_step(finest_step(layers[0])).psnr)
        return encoder.exact
    if used := narrow_range(layers[0].samples, picture.maximum, layers[0].visible):
        if picture.signed:
            warn(
                "signed samples count from the least to the most that their type holds: "
                "--max-error counts in their own levels"
            )
        else:
            rate = _rate_for_range(rate, layers[0].sample_map, *used)
    if rate.quality is not None:
        return encoder.looking(rate.quality, Viewing(layers, used))
    if (budget := rate.budget(picture.width * picture.height)) is not None:
        return encoder.within(budget)
    lossy = encoder.reaching(rate.psnr) if rate.psnr else encoder.at_step(rate.fixed_step)
    if lossy.step == LOSSLESS:
        return lossy
    return encoder.exactly_within(len(lossy.data)) or lossy


def _encode_floating(
    picture: Picture,
    scheme: Scheme,
    rate: Rate,
    earlier: Samples | None,
    threads: int,
    progress: Progress,
) -> EncodedPicture:
    if not (rate.lossless or rate.max_error is not None):
        raise UsageError("floating-point samples have no white: give --lossless or --max-error")
    bound = float(rate.max_error or 0)
    tiling = replace(Tiling.plan((picture.height, picture.width)), overlap=0)

    def encode(box: Window) -> CodedTile:
        return encode_floats(picture.samples[box], bound, None if earlier is None else earlier[box])

    tiles, decoded = [], np.empty_like(picture.samples)
    for box, tile in zip(tiling.boxes(), in_order(encode, tiling.boxes(), threads), strict=True):
        tiles.append(tile)
        decoded[box] = tile.decoded
        progress(len(tiles), tiling.count)
    data = _stream(picture, scheme, tiling, tiles, bound or None)
    quality = float_psnr(picture.samples, decoded)
    return EncodedPicture(data, replace(picture, samples=decoded), LOSSLESS, quality)


def measure(picture: Picture, decoded: Samples, maximum: int) -> tuple[float, float]:
    """Return the mean square error and the SSIMULACRA 2 score, as the encoder takes them."""
    picture = replace(
        picture, samples=picture.samples.astype(sample_type(maximum)), maximum=maximum
    )
    layers = _layers(picture, keep_hidden=False)
    parts = list(_colour_and_alpha(decoded.astype(sample_type(maximum))))[: len(layers)]
    viewing = Viewing(layers, narrow_range(layers[0].samples, maximum, layers[0].visible))
    return layers[0].error(parts[0]) / max(layers[0].count, 1), score_of(viewing.loss(parts))


def has_narrow_range(picture: Picture, keep_hidden: bool) -> bool:
    colour = _layers(picture, keep_hidden)[0]
    return narrow_range(colour.samples, picture.maximum, colour.visible) is not None


def _rate_for_range(rate: Rate, sample_map: SampleMap, low: int, high: int) -> Rate:
    """Let a quality or the default step refer to a narrow range; of any other rate only warn."""
    fact = f"the picture's values lie in {low} to {high}, though white is {sample_map.maximum}"
    if rate.quality is not None:
        warn(f"{fact}: the quality is judged on that range; --maximum says what white is")
        return rate
    if rate != Rate():
        white = min((1 << high.bit_length()) - 1, sample_map.maximum)
        warn(
            f"{fact}: the step and the PSNR refer to that white, so detail may be lost; "
            f"give --maximum {white if white < sample_map.maximum else high}, or no rate"
        )
        return rate
    ends = replace(sample_map, grey=False).apply(np.array([[low, high]], np.uint16))
    step = storable(rate.fixed_step * int(np.ptp(ends)) / sample_map.coded_maximum) / UNIT
    warn(f"{fact}: the step is {step:.3g} to suit that range; --maximum says what white is")
    return Rate(step=step)


def _never_lossless(scheme: str, best: float) -> TargetError:
    quality = f"about {best:.1f} dB" if math.isfinite(best) else "above 99 dB"
    return TargetError(
        f"{scheme} cannot be lossless: use the scheme lvq, or --psnr; "
        f"its best quality here is {quality}"
    )


class _Encoder:
    """Colour and alpha are layers: each is cut into the same tiles, and coded on its own."""

    def __init__(
        self, picture: Picture, layers: list[Source], pool: TilePool, lossy_alpha: bool, grain: bool
    ) -> None:
        self._has_grain = grain
        self._budget: int | None = None
        self._picture, self._pool = picture, pool
        self._scheme = pool.encoder.scheme
        self._layers = layers
        self._lossy_layers = layers if lossy_alpha else layers[:1]
        self._exact_layers = [] if lossy_alpha else layers[1:]
        self._tiling = Tiling.plan((picture.height, picture.width))
        if self._tiling.count > 1 and pool.encoder.mixes:
            whole = Source(layers[0].samples, SampleMap(picture.maximum))
            self._tiling = Tiling.plan(self._tiling.shape, whole.screen_share > _MOSTLY_DRAWN)
        self._tiles = _cut(self._lossy_layers, self._tiling)

    def at_step(self, step: int) -> EncodedPicture:
        return self._finish(self._pool.code(self._tiles, step))

    def bounded(self, bound: int) -> EncodedPicture:
        """Tiles do not overlap here, and hidden colour keeps the bound too."""
        picture, tiling = self._picture, replace(self._tiling, overlap=0)
        layers = [*(replace(each, bound=bound) for each in self._lossy_layers), *self._exact_layers]
        tiles = self._pool.code(_cut(layers, tiling), LOSSLESS).result
        parts = (tile.decoded for tile in tiles)
        decoded = [tiling.join(parts) for _ in layers]
        mean_square = squared_error(layers[0].samples, decoded[0]) / decoded[0].size
        return EncodedPicture(
            _stream(picture, self._scheme, tiling, tiles, bound),
            replace(picture, samples=interleave(decoded)),
            LOSSLESS,
            psnr(mean_square, picture.maximum),
        )

    def within(self, budget: int) -> EncodedPicture:
        if exact := self.exactly_within(budget):
            return exact
        self._budget = budget
        overhead = self._overhead + self._room_for_grain(budget)
        slack = _WINDOW * max(budget, min(3 * budget, _SMALL_FILE))
        goal = Goal("size", budget - slack, budget).less(overhead)
        coded = self._pool.meet(self._tiles, goal, self._size_curves)
        if not goal.allows(coded):
            return self._smallest(budget)
        if budget >= _SMALL_FILE and coded.error and not goal.is_met(coded):
            warn(
                f"{self._scheme.name} cannot use all {budget} bytes on this picture: "
                f"its best within them has {overhead + coded.size}"
            )
        return self._finish(coded)

    def _room_for_grain(self, budget: int) -> int:
        if not self._has_grain:
            return 0
        most = bytes(picture_grain_bytes(self._tiling.shape, budget))
        return len(self._stream(self._tiling, self._exact_tiles, most)) - self._overhead

    def _grain(self, decoded: Samples, coded: Coded) -> bytes | None:
        if not self._has_grain:
            return None
        colour, size = self._layers[0], self._budget or coded.size
        source = colour.samples
        source = source if colour.visible is None else where(colour.visible, source, decoded)
        seed = coded.size  # so that the pages of a stack differ
        return picture_grain(source, decoded, self._picture.maximum, size, seed) or None

    def reaching(self, decibels: float) -> EncodedPicture:
        """Colour and lossy alpha each reach the floor, so that neither makes up for the other."""
        mean_square = mean_square_at(decibels, self._picture.maximum)
        if self._sample_count * mean_square < 1 and self._scheme.can_be_lossless:
            return self.exact
        colour, *lossy_alpha = self._lossy_layers
        alpha_tiles: list[CodedTile] = []
        if lossy_alpha:
            alpha_tiles = self._with_error(lossy_alpha[0], mean_square).result
            if colour.visible is not None:  # where alpha is no longer zero, the colour shows
                shows = self._tiling.join(tile.decoded for tile in alpha_tiles) > 0
                colour = replace(colour, visible=colour.visible | shows)
        coded = summed([*self._with_error(colour, mean_square).result, *alpha_tiles])
        result = self._finish(coded, colour)
        if result.psnr >= decibels:
            return result
        if self._scheme.can_be_lossless:
            return self.exact
        raise TargetError(
            f"{self._scheme.name} cannot reach {decibels:g} dB on this picture: "
            f"its best quality is {math.floor(100 * result.psnr) / 100:.2f} dB"
        )

    def _with_error(self, layer: Source, mean_square: float) -> Coded:
        """Overlaps count twice here, which can only make the joined picture better than asked."""
        tiles, ceiling = _cut([layer], self._tiling), max(layer.count, 1) * mean_square
        goal = Goal("error", (1 - _WINDOW) * ceiling, ceiling)
        return self._pool.meet(tiles, goal, self._pool.estimates(tiles, "error"))

    def looking(self, quality: float, viewing: Viewing) -> EncodedPicture:
        """Reach a SSIMULACRA 2 score, measured on the picture as a decoder will join it."""
        has_screen = self._pool.has_screen(self._tiles)
        latest: dict[tuple[int, float], Coded] = {}

        def code(step: int, lambda_scale: float) -> Coded:
            """Keep only the latest: it is as large as the picture, and mostly the best."""
            if (step, lambda_scale) not in latest:
                latest.clear()
                latest[step, lambda_scale] = self._pool.code(self._tiles, step, lambda_scale)
            return latest[step, lambda_scale]

        def trial(step: int, lambda_scale: float) -> Trial[tuple[Callable[[], Coded], float]]:
            coded = code(step, lambda_scale)
            loss = viewing.loss(self._joined(coded))
            # The loss of screen content jumps, so there any trial may stay the best.
            again = (lambda: coded) if has_screen else partial(code, step, lambda_scale)
            return Trial(coded.size, loss, (again, score_of(loss)))

        if quality < BEST_QUALITY or not self._scheme.can_be_lossless:
            finest = finest_step(self._layers[0])
            is_rough, aim = self._tiling.count > 1 or has_screen, quality
            if not has_screen and was_coded_before(self._layers[0].samples, self._picture.maximum):
                aim = for_later_generation(quality)
            again, score = find_quality(trial, aim, viewing.span, finest, is_rough).result
            if score >= quality:
                lossy = replace(self._finish(again()), quality=score)
                if not self.exactly_within(len(lossy.data)):
                    return lossy
            elif not self._scheme.can_be_lossless:
                raise TargetError(
                    f"{self._scheme.name} cannot reach the quality {quality:g} on this picture: "
                    f"its best is {math.floor(10 * score) / 10:.1f}"
                )
        return replace(self.exact, quality=BEST_QUALITY)

    def exactly_within(self, size: int) -> EncodedPicture | None:
        """Return the lossless stream if it is no larger. Code it only if that is plausible."""
        if not (self._scheme.can_be_lossless and self._may_be_exact_in(size - self._overhead)):
            return None
        if self._part_takes_more(size - self._overhead):
            return None
        return self.exact if len(self.exact.data) <= size else None

    def _part_takes_more(self, room: int) -> bool:
        """Code the busiest stripe exactly, since the guess knows little of screen content."""
        height, width = self._tiling.shape
        if height * width < _LEAST_PROBED or not self._pool.has_screen(self._tiles):
            return False
        stripes = [stripe for tile in self._tiles for stripe in _stripes(tile)]
        busiest = max(stripes, key=lambda part: np.count_nonzero(np.diff(part.samples, axis=1)))
        return self._pool.code([busiest], LOSSLESS).size > room

    @cached_property
    def exact(self) -> EncodedPicture:
        tiling = replace(self._tiling, overlap=0)
        coded = self._pool.code(_cut(self._layers, tiling), LOSSLESS)
        return EncodedPicture(self._stream(tiling, coded.result), self._picture, LOSSLESS, math.inf)

    def _may_be_exact_in(self, room: float) -> bool:
        """Say whether the lossy tiles could, at a hopeful guess, be exact in so many bytes."""
        for tile, curve in zip(self._tiles, self._size_curves, strict=True):
            hoped = _NEAR_LOSSLESS * value_at(curve, WHITE / self._picture.maximum)
            room -= hoped * (1 - tile.screen_share) ** 2 if tile.is_screen else hoped
            if room < -_TINY:
                return False
        return True

    @cached_property
    def _overhead(self) -> int:
        """The bytes that no step changes: container, metadata and exact alpha."""
        return len(self._stream(self._tiling, self._exact_tiles))

    @cached_property
    def _sample_count(self) -> int:
        """Of those whose errors count."""
        return max(sum(layer.count for layer in self._lossy_layers), 1)

    @cached_property
    def _size_curves(self) -> list[Curve]:
        return self._pool.estimates(self._tiles, "size")

    @cached_property
    def _exact_tiles(self) -> list[CodedTile]:
        return self._pool.code(_cut(self._exact_layers, self._tiling), LOSSLESS).result

    def _smallest(self, budget: int) -> EncodedPicture:
        """Try the last resorts, and else say what makes the smallest of them so large.

        They do not depend on the budget, so the size that is named will be accepted.
        """
        resorts = [self.at_step(step) for step in LAST_RESORTS]
        least = min(len(resort.data) for resort in resorts)
        exact = self.exactly_within(least)
        if fitting := [r for r in (*resorts, exact) if r and len(r.data) <= budget]:
            return max(fitting, key=lambda resort: resort.psnr)
        message = (
            f"no stream fits in {budget} bytes: the smallest of this picture under "
            f"{self._scheme.name} has {len(exact.data) if exact else least}"
        )
        if self._picture.metadata:
            message += f"; --strip saves {len(pack_metadata(self._picture.metadata))} of metadata"
        if self._exact_tiles:
            alpha = sum(tile.size for tile in self._exact_tiles)
            message += f"; --lossy-alpha saves up to {alpha} of alpha"
        raise TargetError(message)

    def _joined(self, coded: Coded) -> list[Samples]:
        """Return every layer as decoded."""
        tiles = (tile.decoded for tile in coded.result)
        lossy = [self._tiling.join(tiles) for _ in self._lossy_layers]
        return lossy + [layer.samples for layer in self._exact_layers]

    def _finish(self, coded: Coded, colour: Source | None = None) -> EncodedPicture:
        """`colour` says which pixels count, if lossy alpha has uncovered more of them."""
        layers, (own, *lossy_alpha) = self._joined(coded), self._lossy_layers
        mean_square = max(
            source.error(decoded) / max(source.count, 1)
            for source, decoded in zip([colour or own, *lossy_alpha], layers, strict=False)
        )
        tiles = [*coded.result, *self._exact_tiles]
        return EncodedPicture(
            self._stream(self._tiling, tiles, self._grain(layers[0], coded)),
            replace(self._picture, samples=interleave(layers)),
            typical_step([tile.chunk for tile in coded.result]) / UNIT,
            psnr(mean_square, self._picture.maximum),
        )

    def _stream(
        self, tiling: Tiling, tiles: Sequence[CodedTile], grain: bytes | None = None
    ) -> bytes:
        return _stream(self._picture, self._scheme, tiling, tiles, grain=grain)


def _stream(
    picture: Picture,
    scheme: Scheme,
    tiling: Tiling,
    tiles: Sequence[CodedTile],
    bound: float | None = None,
    grain: bytes | None = None,
) -> bytes:
    geometry = PictureFormat(
        picture.width, picture.height, picture.channels, picture.maximum, picture.signed
    )
    header = Header(signature_of(scheme), geometry, tiling.to_bytes(), max_error=bound, grain=grain)
    parts: list[bytes] = []
    writer = StreamWriter(parts.append, header)
    if picture.metadata:
        writer.add(Chunk(Kind.METADATA, pack_metadata(picture.metadata)))
    for tile in tiles:
        writer.add(tile.chunk)
    writer.finish()
    return b"".join(parts)


def _layers(picture: Picture, keep_hidden: bool, earlier: Samples | None = None) -> list[Source]:
    colour, alpha = _colour_and_alpha(picture.samples)
    colour_before, alpha_before = (None, None) if earlier is None else _colour_and_alpha(earlier)
    visible = alpha > 0 if picture.has_alpha and not keep_hidden else None
    grey, curve = is_grey(colour, visible), is_linear_light(picture.metadata)
    layers = [Source(colour, SampleMap(picture.maximum, grey, curve), visible, colour_before)]
    if picture.has_alpha:
        layers.append(Source(alpha, SampleMap(picture.maximum), earlier=alpha_before))
    return layers


def _colour_and_alpha(samples: Samples) -> tuple[Samples, Samples]:
    """The second means nothing if there is no alpha."""
    channels = with_channels(samples)
    return channels[..., :3] if channels.shape[2] >= 3 else channels[..., 0], channels[..., -1]


def _stripes(tile: Source) -> list[Source]:
    height = len(tile.samples)
    rows = -(-height // _PROBE_STRIPES)
    return [tile.crop((slice(top, top + rows), slice(None))) for top in range(0, height, rows)]


def _cut(layers: Sequence[Source], tiling: Tiling) -> list[Source]:
    return [layer.crop(box) for layer in layers for box in tiling.boxes()]
