"""The restorer: a small convolutional network that takes ringing and blur out of decoded planes.

It works on cells of 2×2 luma samples, each sample a channel, in units of the step. For a residual
it sees the whole frame, prediction included, so in video it is a loop filter. The encoder says
how much of the correction to apply, so it does no harm to pictures unlike those it has learnt.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import Coder, Tables
from lvqcodec.errors import ModelError
from lvqcodec.model.file import Model
from lvqcodec.model.network import ACTIVATION_BITS, load_convolutions
from lvqcodec.picture import Plane, Shape
from lvqcodec.schemes.base import Job
from lvqcodec.schemes.lvq.predictor import coarseness
from lvqcodec.schemes.lvq.quantiser import PRICE
from lvqcodec.transform.lifting import low_shape

PLANES = 3
OUTPUTS = 16  # four for each plane, filled up to a width that the kernel takes
OUTPUT_BITS = ACTIVATION_BITS + 3  # corrections are small, so they come in eighths of a step
INPUTS = {"picture": 14, "residual": 22}

_LEAST_EFFORT = 2
_STRENGTHS = np.array([0, 2, 4, 5])  # in quarters
_STRENGTH_TABLES = Tables([[2, 3, 10, 1], [4, 3, 8, 1]])  # for luma, and for chroma


class Restorer:
    def __init__(self, model: Model, mode: str) -> None:
        self._network = load_convolutions(model, f"{mode}.restorer")
        if (self._network.inputs, self._network.outputs) != (INPUTS.get(mode), OUTPUTS):
            raise ModelError(f"the model is damaged: the restorer of {mode} has the wrong size")

    def code(
        self, coder: Coder, job: Job, decoded: list[Plane], source: Sequence[Plane] | None
    ) -> list[Plane]:
        """Write or read the strengths, and return the restored planes."""
        roles = np.minimum(np.arange(min(len(decoded), PLANES)), 1)
        corrections = choices = None
        if source is not None and job.effort < _LEAST_EFFORT:
            choices = np.zeros_like(roles[:2])
        elif source is not None:
            corrections = self._corrections(job, decoded)
            errors = [wanted - got for wanted, got in zip(source, decoded, strict=True)]
            choices = _choose(job, roles, errors, corrections)
        coder.label(level="side", part="side")
        strengths = _STRENGTHS[coder.symbols(_STRENGTH_TABLES, roles[:2], choices)].tolist()
        coder.label(level=None, part=None)
        if any(strengths):
            for number, correction in enumerate(corrections or self._corrections(job, decoded)):
                decoded[number] += correction * strengths[roles[number]] >> 2
        return decoded

    def _corrections(self, job: Job, decoded: Sequence[Plane]) -> list[Plane]:
        outputs = self._network(restorer_inputs(job, decoded))
        corrections = []
        for number, shape in enumerate(job.shapes[:PLANES]):
            steps = _from_cells(outputs[4 * number : 4 * number + 4], shape, job.shapes[0])
            corrections.append((steps * np.int64(job.step) >> OUTPUT_BITS).astype(np.int32))
        return corrections


def _choose(
    job: Job, roles: NDArray[np.integer], errors: Sequence[Plane], corrections: Sequence[Plane]
) -> NDArray[np.integer]:
    """Find each role's strength of least d + λr."""
    prices = PRICE * job.thrift * float(job.step) ** 2 * _STRENGTH_TABLES.bits[roles[:2]]
    shares = _STRENGTHS / 4
    for role, error, correction in zip(roles, errors, corrections, strict=False):
        change = correction.astype(np.float32)
        prices[role] += shares * (shares * np.sum(change * change) - 2 * np.sum(change * error))
    return prices.argmin(axis=1)


def restorer_inputs(job: Job, decoded: Sequence[Plane]) -> NDArray[np.int16]:
    """Stack the planes less their local means, two constants, and for video two more planes."""
    luma, prediction = job.shapes[0], job.prediction
    channels = np.zeros((INPUTS["residual" if prediction else "picture"], *low_shape(luma)), "i2")
    for number, plane in enumerate(decoded[:PLANES]):
        cells = to_cells(plane + prediction.planes[number] if prediction else plane, luma)
        channels[4 * number : 4 * number + 4] = _in_steps(cells - _local_mean(cells), job.step)
    channels[12], channels[13] = coarseness(job.step), 256
    if prediction:
        channels[13] += 64 * min(prediction.layer, 8)
        channels[14:18] = _in_steps(to_cells(decoded[0], luma), job.step)
        channels[18:22] = _in_steps(to_cells(prediction.doubt[0], luma), job.step)
    return channels


def _in_steps(values: Plane, step: int) -> Plane:
    limit = min(16 * step, 1 << 21)
    return (values.clip(-limit, limit) << ACTIVATION_BITS) // step


def _local_mean(cells: Plane) -> Plane:
    """Average over 3×3 cells, with the weights 1, 2, 1 each way and the edges repeated."""
    sums = cells.sum(axis=0, dtype=np.int32)
    for _ in range(2):
        padded = np.concatenate([sums[:1], sums, sums[-1:]])
        sums = (padded[:-2] + padded[2:] + 2 * sums).T
    return sums >> 6


def _factors(shape: Shape, luma: Shape) -> Shape:
    return -(-luma[0] // shape[0]), -(-luma[1] // shape[1])


def to_cells(plane: Plane, luma: Shape) -> Plane:
    """Repeat samples up to the luma's size, made even, and return the four of each cell."""
    height, width = low_shape(luma)
    for axis, (factor, side) in enumerate(
        zip(_factors(plane.shape, luma), (height, width), strict=True)
    ):
        if plane.shape[axis] != 2 * side:
            plane = plane.take(np.arange(2 * side) // factor, axis, mode="clip")
    return np.stack([plane[::2, ::2], plane[::2, 1::2], plane[1::2, ::2], plane[1::2, 1::2]])


def _from_cells(cells: NDArray[np.int16], shape: Shape, luma: Shape) -> NDArray[np.int16]:
    whole = np.empty((2 * cells.shape[1], 2 * cells.shape[2]), np.int16)
    whole[::2, ::2], whole[::2, 1::2], whole[1::2, ::2], whole[1::2, 1::2] = cells
    down, across = _factors(shape, luma)
    return whole[: luma[0] : down, : luma[1] : across]
