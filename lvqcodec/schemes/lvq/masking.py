"""`tune=visual`: coarser steps where the picture hides errors, and finer ones where they show.

SSIM weighs an error by 1 / (2σ² + C), with σ² the local variance, and the best step goes with the
root of that weight's reciprocal. A first map goes most of that way, at the three finest scales of
SSIMULACRA 2. But half of that measure's loss is in 4-norms, which the worst places decide. So we
make up the error that the first map would leave in the brightness, see where the measure would mind
it, and correct the map. Last, the map is smoothed where its own bits would cost more than it gains.
The constants were fitted together on training pictures.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lvqcodec.metric.sensitivity import Sensitivity, pooled
from lvqcodec.metric.ssimulacra2 import Floats
from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq.step_map import (
    GRADED_BLOCK,
    GRADED_LEVELS,
    GRADES,
    MOST_OFFSET,
    PLAIN_GRADE,
    StepMap,
)
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.transform.lifting import CDF_97, Details, low_shape, merge, split

LAMBDA_SCALE = 0.75
"""A narrower dead zone keeps texture, at some cost in PSNR."""

_BLOCK = 4  # log2 of the side; a finer map costs more bits than it gains
_LEVELS = np.array([[3, 1, 0, 0, 0, 0, 0]] * 3, np.int32)
"""Offsets by plane, from the finest level up. Higher ones trade sharpness for smooth areas."""
_SCALE_SHARES = 0.17, 0.33, 0.5  # of the masking; the finer the scale, the more texture hides
_STRENGTH = 1.3  # quarter octaves for an octave of masking; theory says 2
_PLAIN_OFFSET = -2.0  # where nothing masks; such that a step gives about the size it has untuned
_LARGEST_ERROR = 0.35  # in steps, of a made-up error; smaller coefficients are lost whole
_CORRECTION = 0.5  # quarter octaves for an octave of weight; more overshoots, as 4-norms are steep
_MOST_SURPRISE = 3.0  # octaves of weight that count; more trusts the made-up error further
_HALF_CODED = 0.25  # the energy, in squared steps, at which a coefficient counts half as coded
_MISFIT_BITS = 0.043  # for a coded coefficient, times the square of its offset's error
_LEAST_CODED = 0.3  # in a block, for the sake of the coarser levels; more follows flat areas closer
_CHANGE_BITS = 0.5  # for a difference of one between neighbours; more makes a smoother map
_SMOOTHING_ROUNDS = 3

_WINDOW_LEVELS = 3  # the graded map takes variances over 8×8
_GRADED_STRENGTH = 0.6  # trades PSNR for SSIM
_SSIM_C = (0.03 * 255) ** 2


def masked_steps(planes: Sequence[Plane], step: int) -> StepMap:
    luma = planes[0]
    if min(luma.shape) < 1 << _BLOCK:
        return StepMap(np.zeros(low_shape(luma.shape, _BLOCK), np.int32), _BLOCK, _LEVELS)
    is_rgb = len(planes) == 3 and planes[1].shape == luma.shape
    per_white = np.float32(1 / (255 * UNIT * (3**0.5 if is_rgb else 1)))
    eye = Sensitivity(luma.astype(np.float32) * per_white, _BLOCK)
    offsets = _PLAIN_OFFSET - _STRENGTH * np.log2(eye.visibility(_SCALE_SHARES))
    error, coded = _made_up_error(luma, step, offsets)
    # The best step goes with 1 / √weight, so this is the same everywhere under the best map.
    surprise = np.log2(eye.weights(error.astype(np.float32) * per_white)) + offsets / 2
    surprise -= np.average(surprise, weights=coded)
    offsets -= _CORRECTION * surprise.clip(-_MOST_SURPRISE, _MOST_SURPRISE)
    return StepMap(_smoothed(offsets.clip(-MOST_OFFSET, MOST_OFFSET), coded), _BLOCK, _LEVELS)


def _made_up_error(luma: Plane, step: int, offsets: Floats) -> tuple[Plane, Floats]:
    """Guess the error of coding under a map, and how many coefficients each block would code."""
    levels: list[Details] = []
    coded = np.full(offsets.shape, _LEAST_CODED, np.float32)
    for level in range(_BLOCK):
        luma, details = split(luma, CDF_97)
        halvings = _BLOCK - 1 - level
        steps = step * np.exp2((offsets + int(_LEVELS[0, level])) / 4)
        steps = steps.repeat(1 << halvings, 0).repeat(1 << halvings, 1)
        shares, errors = np.zeros(luma.shape, np.float32), []
        for band in details:
            box = np.s_[: band.shape[0], : band.shape[1]]
            values = band.astype(np.float32) / steps[box]
            errors.append(
                (-values.clip(-_LARGEST_ERROR, _LARGEST_ERROR) * steps[box]).astype(np.int32)
            )
            values *= values
            shares[box] += values / (values + _HALF_CODED)
        coded += pooled(shares, halvings) * 4**halvings
        levels.append((errors[0], errors[1], errors[2]))
    error = np.zeros_like(luma)
    for details in reversed(levels):
        error = merge(error, details, CDF_97)
    return error, coded


def _smoothed(wanted: Floats, coded: Floats) -> Plane:
    """Round the offsets at the least cost in bits, by iterated conditional modes."""
    offsets = wanted.round()
    choices = np.arange(offsets.min(), offsets.max() + 1, dtype=np.float32)[:, None, None]
    misfits = _MISFIT_BITS * coded * (choices - wanted) ** 2
    colours = np.indices(offsets.shape).sum(axis=0) % 2
    for colour in (0, 1) * _SMOOTHING_ROUNDS:
        gaps = np.abs(choices - np.pad(offsets, 1, "reflect"))
        changes = gaps[:, :-2, 1:-1] + gaps[:, 2:, 1:-1] + gaps[:, 1:-1, :-2] + gaps[:, 1:-1, 2:]
        best = choices.ravel()[(misfits + _CHANGE_BITS * changes).argmin(axis=0)]
        offsets = np.where(colours == colour, best, offsets)
    return offsets.astype(np.int32)


def graded_steps(planes: Sequence[Plane]) -> StepMap:
    """The map for a model without `step_maps`: from the finest scale's masking alone."""
    brightness = planes[0] / np.float32(UNIT * len(planes) ** 0.5)
    squares, means = (_block_means(x, _WINDOW_LEVELS) for x in (brightness**2, brightness))
    weights = _SSIM_C / (2 * np.maximum(squares - means**2, 0) + _SSIM_C)
    half_octaves = -_GRADED_STRENGTH * np.log2(_block_means(weights, GRADED_BLOCK - _WINDOW_LEVELS))
    grades = half_octaves.round().clip(0, GRADES - 1).astype(np.int32)
    return StepMap(2 * (grades - PLAIN_GRADE), GRADED_BLOCK, GRADED_LEVELS)


def _block_means(values: NDArray[np.floating], levels: int) -> NDArray[np.floating]:
    side, (height, width) = 1 << levels, low_shape(values.shape, levels)
    padded = np.pad(values, [(0, -length % side) for length in values.shape], "edge")
    return padded.reshape(height, side, width, side).mean(axis=(1, 3))
