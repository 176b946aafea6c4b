"""The motions in a frame, found from coarse to fine, and which of them each cell follows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from lvqcodec.presets import Preset
from lvqcodec.video.motion.matching import BLOCK
from lvqcodec.video.motion.regions.field import Affine
from lvqcodec.video.motion.regions.fitting import ONE, Canvas, Fit, Floats, Labels

REGION_BITS = 60
"""About the least that a polygon and its motion take."""

_SMALLEST_TILE = 4  # cells
_PROMISE = 20  # the bits that a motion must save in its own tile to be tried everywhere
_BLUR = 1.0  # cells


@dataclass(frozen=True)
class Segmentation:
    affines: Affine
    """(motions, 2, 3), to the first reference; that of the most cells first."""
    costs: Floats
    """(motions, rows, columns)."""
    labels: Labels
    """(rows, columns)."""


def segment(canvas: Canvas, vectors: NDArray[np.int32], preset: Preset) -> Segmentation:
    """`vectors` are those of block matching, from which the affine fits may start."""
    rounds = preset.region_fit_rounds
    levels = list(_levels(canvas, vectors, rounds))
    found = _merged(canvas, *_promising(canvas, levels, most=preset.region_candidates))
    for _ in range(preset.region_refits):
        affines = canvas.fit(0, found.labels.ravel(), [found.affines], rounds - 1).affines
        found = _merged(canvas, affines, np.array([_costs(canvas, each) for each in affines]))
    return found


def _costs(canvas: Canvas, affine: Affine) -> Floats:
    return canvas.costs(canvas.errors(0, affine))


def _levels(
    canvas: Canvas, vectors: NDArray[np.int32], rounds: int
) -> Iterator[tuple[Labels, Fit]]:
    """Fit the whole frame, then its quarters and so on, each from its parent or from a match."""
    rows, columns, cell = canvas.grid
    affines, shifts = np.zeros((1, 1, 2, 3), np.int64), np.median(vectors, axis=(0, 1))
    for depth in range(max((max(rows, columns) // _SMALLEST_TILE).bit_length(), 1)):
        side = 1 << depth
        if depth:
            middles = [
                (2 * np.arange(side) + 1) * n * cell // (2 * side * BLOCK) for n in (rows, columns)
            ]
            shifts = vectors.take(middles[0], 0, mode="clip").take(middles[1], 1, mode="clip")
            affines = affines.repeat(2, axis=0).repeat(2, axis=1)
        matched = np.zeros_like(affines)
        matched[..., 0] = ONE * shifts
        labels = np.add.outer(
            np.arange(rows) * side // rows * side, np.arange(columns) * side // columns
        )
        starts = [each.reshape(-1, 2, 3) for each in (affines, matched)]
        fit = canvas.fit(0, labels.ravel(), starts, rounds)
        affines = fit.affines.reshape(affines.shape)
        yield labels.ravel(), fit


def _promising(
    canvas: Canvas, levels: list[tuple[Labels, Fit]], most: int
) -> tuple[Affine, Floats]:
    """To the global motion and to rest, add in turn the motion that its tile misses the most."""
    tiles = np.concatenate([fit.affines for _, fit in levels])
    affines = [tiles[0], np.zeros_like(tiles[0])]
    costs = [levels[0][1].costs, _costs(canvas, affines[1])]
    least = np.minimum(*costs)
    while len(affines) < most:
        gains = [np.bincount(labels, least - fit.costs, len(fit.affines)) for labels, fit in levels]
        best = (savings := np.concatenate(gains)).argmax()
        if savings[best] < _PROMISE:
            break
        affines.append(tiles[best])
        costs.append(_costs(canvas, tiles[best]))
        least = np.minimum(least, costs[-1])
    return np.array(affines), np.array(costs)


def _merged(canvas: Canvas, affines: Affine, costs: Floats) -> Segmentation:
    """While a motion saves fewer bits than a region takes, give its cells to the others."""
    costs = costs.reshape(-1, *canvas.grid[:2])
    smooth, kept = gaussian_filter(costs, (0, _BLUR, _BLUR), radius=2), np.arange(len(costs))
    while True:
        labels = smooth[kept].argmin(axis=0)
        if len(kept) == 1:
            break
        best, next_best = np.sort(smooth[kept], axis=0)[:2]
        savings = np.bincount(labels.ravel(), (next_best - best).ravel(), len(kept))
        if savings.min() > REGION_BITS:
            break
        kept = np.delete(kept, savings.argmin())
    order = np.argsort(-np.bincount(labels.ravel(), minlength=len(kept)), kind="stable")
    return Segmentation(affines[kept[order]], costs[kept[order]], np.argsort(order)[labels])
