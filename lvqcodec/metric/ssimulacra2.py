"""SSIMULACRA 2, Jon Sneyers's measure of how a coded picture looks: 100 is the source itself.

Both pictures are halved five times in linear light. At each scale, and in each plane of the colour
space XYB, three maps are made: one minus SSIM, edges gained (ringing) and edges lost (blur). The
*loss* is a weighted sum of the maps' 1-norms and 4-norms, and the score falls as it rises.
Samples are taken as sRGB. As in Cloudinary's program, zeros lie beyond the borders.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.metric._ssimulacra2 import RADIUS, term_sums, xyb
from lvqcodec.picture import Samples, Shape

Floats = NDArray[np.float32]
Rows = Callable[[NDArray[np.intp]], Floats]
"""Gives these rows of a picture in linear light, as (3, rows, width)."""

LEAST_SIDE = 8
SCALES = 6

# fmt: off
WEIGHTS = np.array([
    # X
    [0, 0.0007376607, 0, 0, 0.0007793482, 0],
    [0, 0.0004371156, 0, 1.104173, 0.0006628483, 0.0001523163],
    [0, 0.001640644, 0, 1.842246, 11.44117, 0],
    [0.0007989109, 0.0001768164, 0, 1.878759, 10.94907, 0],
    [0.0007289347, 0.9677937, 0, 0.0001400342, 0.9981767, 0.0003194976],
    [0.0004550992, 0, 0, 0.001364877, 0, 0],
    # Y
    [0, 0, 0, 7.46689, 0, 17.44583],
    [0.0006235602, 0, 0, 6.683678, 0.0003772441, 1.02789],
    [225.2052, 0, 0, 19.21324, 0.001140152, 0.001237756],
    [176.3932, 0, 0, 24.43301, 0.285208, 0.0004485437],
    [0, 0, 0, 34.77906, 44.83563, 0],
    [0, 0, 0, 0, 0, 0],
    # B
    [0, 0.0008680557, 0, 0, 0, 0],
    [0, 0.0005313192, 0, 0.0001653381, 0, 0],
    [0, 0, 0, 0.0004179172, 0.001729083, 0],
    [0.002082701, 0, 0, 8.826983, 23.19243, 0],
    [95.10805, 0.9863978, 0.9834383, 0.001228641, 171.2667, 0.9807859],
    [0, 0, 0, 0.0005130065, 0, 0.0001085406],
])
"""A row for each plane and scale: the 1-norms of the three maps, then their 4-norms."""
# fmt: on

_LOSS_SCALE = 0.9562382616834844
_CUBIC = np.array([6.248496625763138e-05, -0.020884521182843837, 2.326765642916932, 0])
_EXPONENT = 0.6276336467831387
_BACKGROUNDS = 0.1, 0.9  # a picture with alpha is seen on both, and the worse counts
_BAND_PIXELS = 1 << 16  # measured at once: more leave the cache, fewer repeat more rows
_LEAST_BAND = 32
_MOST_KEPT = 1 << 21  # pixels of a halved picture; a larger one is made again, band by band


def ssimulacra2(source: Samples, decoded: Samples, maximum: int) -> float:
    """Score grey or RGB samples, with or without alpha."""
    return score_of(loss(source, decoded, maximum))


def score_of(loss: float) -> float:
    return float(100 - 10 * np.polyval(_CUBIC, _LOSS_SCALE * loss) ** _EXPONENT)


def loss_at(score: float) -> float:
    """The inverse of `score_of`. The cubic rises everywhere, so it has one real root."""
    roots = np.roots(_CUBIC - [0, 0, 0, ((100 - score) / 10) ** (1 / _EXPONENT)])
    return float(min(roots, key=lambda root: abs(root.imag)).real / _LOSS_SCALE)


def loss(source: Samples, decoded: Samples, maximum: int) -> float:
    """A picture with a side below LEAST_SIDE has no score of its own, and is mirrored to that.

    One with a side up to 112 has fewer scales, and the later planes' weights move up.
    """
    pair = [_at_least(samples) for samples in (source, decoded)]
    has_alpha = pair[0].shape[2] % 2 == 0
    if has_alpha and all(samples[..., -1].min() == maximum for samples in pair):
        pair, has_alpha = [samples[..., :-1] for samples in pair], False
    height, width = pair[0].shape[:2]
    losses = []
    for background in _BACKGROUNDS if has_alpha else [None]:
        norms = _norms([partial(_light, x, maximum, background) for x in pair], (height, width))
        losses.append((norms.ravel() * WEIGHTS.ravel()[: norms.size]).sum())
    return float(max(losses))


def _linear_light(values: NDArray[np.floating]) -> Floats:
    """Undo the curve of sRGB, from 0 to 1."""
    curved = ((np.maximum(values, 0) + 0.055) / 1.055) ** 2.4
    return np.where(values <= 0.04045, values / 12.92, curved).astype(np.float32)


def halved(planes: Floats) -> Floats:
    """Average squares of 2×2, or what is left of them, along the last two axes."""
    height, width = planes.shape[-2:]
    if height % 2 or width % 2:
        others = [(0, 0)] * (planes.ndim - 2)
        planes = np.pad(planes, [*others, (0, height % 2), (0, width % 2)], "edge")
    rows = planes[..., ::2, :] + planes[..., 1::2, :]
    return (rows[..., ::2] + rows[..., 1::2]) * np.float32(0.25)


def _norms(pictures: list[Rows], shape: Shape) -> NDArray[np.float64]:
    """Return them by plane, scale and term."""
    norms: list[NDArray[np.float64]] = []
    for _ in range(SCALES):
        means, pictures = _compare(pictures, shape)
        norms.append(np.hstack([means[:, :3], np.sqrt(np.sqrt(means[:, 3:]))]))
        if min(shape) < LEAST_SIDE:
            break
        shape = _half_of(shape)
    return np.stack(norms, axis=1)


def _compare(pictures: list[Rows], shape: Shape) -> tuple[NDArray[np.float64], list[Rows]]:
    """Return each plane's mean terms at one scale, and the pictures at the next."""
    height, width = shape
    band = max(_BAND_PIXELS // width, _LEAST_BAND) & ~1
    sums = np.zeros((3, WEIGHTS.shape[1]))
    is_kept = height * width <= 4 * _MOST_KEPT
    halves = [np.empty((3, *_half_of(shape)), np.float32) for _ in pictures if is_kept]
    for top in range(0, height, band):
        wanted = np.arange(top - RADIUS, min(top + band, height) + RADIUS)
        lights = [rows(wanted.clip(0, height - 1)) for rows in pictures]
        source, decoded = map(xyb, lights)
        outside = (wanted < 0) | (wanted >= height)
        source[:, outside] = decoded[:, outside] = 0
        sums += [term_sums(*planes) for planes in zip(source, decoded, strict=True)]
        for half, light in zip(halves, lights, strict=False):
            half[:, top // 2 : (top + band) // 2] = halved(light[:, RADIUS:-RADIUS])
    if is_kept:
        return sums / (height * width), [partial(_rows_of, half) for half in halves]
    return sums / (height * width), [partial(_halved_rows, rows, height) for rows in pictures]


def _half_of(shape: Shape) -> Shape:
    return -(-shape[0] // 2), -(-shape[1] // 2)


def _halved_rows(picture: Rows, height: int, rows: NDArray[np.intp]) -> Floats:
    pairs = 2 * rows[:, None] + np.arange(2)
    return halved(picture(np.minimum(pairs.ravel(), height - 1)))


def _rows_of(light: Floats, rows: NDArray[np.intp]) -> Floats:
    return light.take(rows, axis=1)


def _light(
    samples: Samples, maximum: int, background: float | None, rows: NDArray[np.intp]
) -> Floats:
    channels = np.moveaxis(samples[rows], -1, 0)
    if background is None:
        light = _light_table(maximum).take(channels, mode="clip")
    else:
        values = channels / np.float32(maximum)
        light = _linear_light(background + values[-1] * (values[:-1] - background))
    return np.ascontiguousarray(np.broadcast_to(light, (3, *light.shape[1:])))


@lru_cache(maxsize=2)
def _light_table(maximum: int) -> Floats:
    return _linear_light(np.arange(maximum + 1, dtype=np.float32) / maximum)


def _at_least(samples: NDArray[Any]) -> NDArray[Any]:
    samples = np.atleast_3d(samples)
    lacking = [(0, max(LEAST_SIDE - side, 0)) for side in samples.shape[:2]]
    return np.pad(samples, [*lacking, (0, 0)], "symmetric") if np.any(lacking) else samples
