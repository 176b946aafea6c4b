"""Making a clean photograph look as if it came from another source, for a general model."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from lvqcodec.picture import Samples, sample_type

Pixels = NDArray[np.float32]
"""(height, width, channels), in levels of an 8-bit sample."""

_BRIGHTNESS = np.array([[0.299], [0.587], [0.114]], np.float32)


def augment(samples: Samples, maximum: int, rng: np.random.Generator) -> Samples:
    if rng.random() < 0.5:
        samples = samples.swapaxes(0, 1)
    if rng.random() < 0.15:
        samples = samples[..., rng.permutation(samples.shape[2])]
    pixels = samples * np.float32(255 / maximum)
    for chance, change in _CHANGES:
        if rng.random() < chance:
            pixels = change(pixels, rng)
    return (pixels * (maximum / 255)).round().clip(0, maximum).astype(sample_type(maximum))


def _grey(pixels: Pixels, rng: np.random.Generator) -> Pixels:
    return pixels.mean(axis=2, keepdims=True)


def _woven(pixels: Pixels, rng: np.random.Generator) -> Pixels:
    """Lay bent stripes or checks over some parts, as cloth, fences and tiles have them."""
    shape = pixels.shape[:2]
    places = np.indices(shape, np.float32)
    for _ in range(2):
        bent = places + [_swell(shape, rng) * rng.uniform(0.5, 7) for _ in places]
        angle, turns = rng.uniform(0, np.pi), rng.uniform(0.07, 0.48)  # turns a sample
        pattern = np.zeros(shape, np.float32)
        for direction in (angle, angle + rng.normal(np.pi / 2, 0.2))[: rng.choice([1, 1, 2])]:
            phase = 2 * np.pi * turns * (bent[0] * np.sin(direction) + bent[1] * np.cos(direction))
            pattern += np.sin(phase)
            if turns < 0.25:
                pattern += rng.uniform(0, 0.5) * np.sin(2 * phase + rng.uniform(0, 2 * np.pi))
        where = (30 * (_swell(shape, rng) - 0.4)).clip(0, 1) * np.exp(0.4 * _swell(shape, rng))
        pixels = pixels * (1 + rng.uniform(0.04, 0.3) * where * pattern)[..., None]
    return pixels.astype(np.float32)


def _swell(shape: tuple[int, ...], rng: np.random.Generator) -> Pixels:
    """Make a smooth random surface of about unit size, from a few long waves."""
    down, across = (
        np.cos(np.arange(side)[:, None] * rng.normal(0, 0.035, 4) + rng.uniform(0, 7, 4))
        for side in shape
    )
    return (down @ across.T).astype(np.float32)


def _soft(pixels: Pixels, rng: np.random.Generator) -> Pixels:
    return ndimage.gaussian_filter(pixels, (*rng.uniform(0.3, 0.8, 2), 0))


def _grainy(pixels: Pixels, rng: np.random.Generator) -> Pixels:
    grain = rng.standard_normal((*pixels.shape[:2], rng.choice([1, pixels.shape[2]])), np.float32)
    return pixels + grain * np.float32(rng.uniform(0.5, 4))


def _soft_colour(pixels: Pixels, rng: np.random.Generator) -> Pixels:
    """Keep colour at half the resolution, as JPEG, video and many cameras and scanners do."""
    if pixels.shape[2] < 3:
        return pixels
    brightness = pixels @ _BRIGHTNESS
    colour = ndimage.gaussian_filter(pixels - brightness, (*[rng.uniform(0.3, 1)] * 2, 0))
    kept = np.zeros_like(colour)
    kept[::2, ::2] = colour[::2, ::2]
    spread = [[1, 2, 1], [1, 3, 3, 1], [-1, 0, 9, 16, 9, 0, -1]][rng.integers(3)]
    for axis in 0, 1:
        kept = ndimage.convolve1d(kept, 2 * np.divide(spread, sum(spread)), axis, mode="mirror")
    return kept + (brightness.round() if rng.random() < 0.5 else brightness)


_CHANGES = (0.12, _grey), (0.12, _woven), (0.2, _soft), (0.25, _grainy), (0.3, _soft_colour)
