"""`tune=visual`: coarser steps where the picture hides errors, and finer ones where they show.

We make up the error that even steps would leave in the brightness, and ask how much SSIMULACRA 2
minds it in each block. The best step goes with the root of that weight's reciprocal; but half of
the measure's loss is in 4-norms, whose weights fall steeply with the error, so we go only part of
that way. Then the map is smoothed where its own bits would cost more than it gains. The constants
were fitted together on training pictures.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lvqcodec.metric.sensitivity import error_weights, pooled
from lvqcodec.metric.ssimulacra2 import Floats
from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq._core import GRADED_BLOCK, GRADES, MOST_OFFSET, PLAIN_GRADE
from lvqcodec.schemes.lvq.step_map import StepMap
from lvqcodec.schemes.parts.base import STEP_BLOCK, UNIT, Job
from lvqcodec.transform.lifting import CDF_97, Details, low_shape, merge, split

LAMBDA_SCALE = 0.72
"""A narrower dead zone keeps texture, at some cost in PSNR."""

_BLOCK = 4  # log2 of the side; a finer map costs more bits than it gains
_LEVELS = np.array(
    [[2, 0, -1, -2, -2, -2, -2], [3, 2, 0, -1, 0, 0, 0], [2, 1, 0, -2, -1, -1, -1]], np.int32
)
"""Offsets by plane, from the finest level up. A steeper row trades sharpness for smooth areas."""
_STRENGTH = 0.9  # quarter octaves for an octave of weight; with 1-norms alone it would be 2
_PLAIN_WEIGHT = 12.0  # log2 of that with no offset; a step then gives about its untuned size
_LARGEST_ERROR = 0.34  # in steps, of a made-up error; smaller coefficients are lost whole
_HALF_CODED = 0.25  # the energy, in squared steps, at which a coefficient counts half as coded
_MISFIT_BITS = 0.043  # for a coded coefficient, times the square of its offset's error
_LEAST_CODED = 0.3  # in a block, for the sake of the coarser levels; more follows flat areas closer
_CHANGE_BITS = 0.5  # for a difference of one between neighbours; more makes a smoother map
_SMOOTHING_ROUNDS = 3

_FRAME_LEVELS = np.array([[1, 0, -1, -2, -2, -2, -2], *[[0, -1, -2, -2, -2, -2, -2]] * 2], np.int32)
"""As _LEVELS, for the luma and the chroma of a clip."""
_DEEPEST_MASKED = 2  # of a GOP's layers; deeper ones have too few bits to pay for a map

_WINDOW_LEVELS = 3  # the graded map takes variances over 8×8
_GRADED_STRENGTH = 0.6  # trades PSNR for SSIM
_SSIM_C = (0.03 * 255) ** 2


def masked_steps(planes: Sequence[Plane], step: int) -> StepMap:
    luma = planes[0]
    if min(luma.shape) < 1 << _BLOCK:
        return StepMap(np.zeros(low_shape(luma.shape, _BLOCK), np.int32), _BLOCK, _LEVELS)
    is_rgb = len(planes) == 3 and planes[1].shape == luma.shape
    offsets, coded = _wanted_offsets(luma, step, 3**0.5 if is_rgb else 1)
    return StepMap(_smoothed(offsets, coded), _BLOCK, _LEVELS)


def masked_frame_steps(job: Job, planes: Sequence[Plane], planned: StepMap | None) -> StepMap:
    """The same for a frame of a clip, on top of the look-ahead's map. The mean step stays."""
    known, block = job.prediction, STEP_BLOCK.bit_length() - 1
    grid = low_shape(planes[0].shape, block)
    offsets = planned.offsets if planned else np.zeros(grid, np.int32)
    if min(planes[0].shape) >= 1 << _BLOCK and (known.layer if known else 0) <= _DEEPEST_MASKED:
        luma = planes[0] + known.planes[0] if known else planes[0]
        wanted, coded = _wanted_offsets(luma, job.step, 1)
        wanted = _block_means(wanted - np.average(wanted, weights=coded), block - _BLOCK)
        offsets = np.rint(offsets + wanted).clip(-MOST_OFFSET, MOST_OFFSET).astype(np.int32)
    return StepMap(offsets, block, _FRAME_LEVELS)


def _wanted_offsets(luma: Plane, step: int, gain: float) -> tuple[Floats, Floats]:
    """Give each block's best offset and its coded coefficients. Luma is `gain` times brightness."""
    per_white = np.float32(1 / (255 * UNIT * gain))
    error, coded = _made_up_error(luma, step)
    brightness, change = (plane.astype(np.float32) * per_white for plane in (luma, error))
    octaves = np.log2(error_weights(brightness, change, _BLOCK)) - _PLAIN_WEIGHT
    return (-_STRENGTH * octaves).clip(-MOST_OFFSET, MOST_OFFSET), coded


def _made_up_error(luma: Plane, step: int) -> tuple[Plane, Floats]:
    """Guess the error of coding with no map, and how many coefficients each block would code."""
    levels: list[Details] = []
    coded = np.full(low_shape(luma.shape, _BLOCK), _LEAST_CODED, np.float32)
    for level in range(_BLOCK):
        luma, (across, down, both) = split(luma, CDF_97)
        own_step, halvings = step * 2 ** (int(_LEVELS[0, level]) / 4), _BLOCK - 1 - level
        shares = np.zeros(luma.shape, np.float32)
        for band in across, down, both:
            energies = np.square(band.astype(np.float32) / own_step)
            shares[: band.shape[0], : band.shape[1]] += energies / (energies + _HALF_CODED)
        coded += pooled(shares, halvings) * 4**halvings
        most = round(_LARGEST_ERROR * own_step)
        levels.append((across.clip(-most, most), down.clip(-most, most), both.clip(-most, most)))
    lost = np.zeros_like(luma)
    for details in reversed(levels):
        lost = merge(lost, details, CDF_97)
    return -lost, coded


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
    return StepMap(2 * (grades - PLAIN_GRADE), GRADED_BLOCK)


def _block_means(values: NDArray[np.floating], levels: int) -> NDArray[np.floating]:
    side, (height, width) = 1 << levels, low_shape(values.shape, levels)
    padded = np.pad(values, [(0, -length % side) for length in values.shape], "edge")
    return padded.reshape(height, side, width, side).mean(axis=(1, 3))
