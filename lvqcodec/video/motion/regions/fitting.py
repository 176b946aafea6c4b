"""What a motion would leave to code in each cell, and the affine motion that leaves the least.

A cell with the mean squared error e, in steps², is taken to cost log(1 + e / knee) for each
sample, in bits or the distortion that they are worth. Reweighted Gauss-Newton steps minimise
the sum; the logarithm keeps cells that move otherwise from having much say.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from lvqcodec.video.motion.base import Stored
from lvqcodec.video.motion.padding import padded
from lvqcodec.video.motion.regions.compensation import bordered, warped
from lvqcodec.video.motion.regions.field import AFFINE_BITS, Affine, Grid

Floats = NDArray[np.floating]
Labels = NDArray[np.intp]
"""A number for each cell, in raster order."""

Cells = NDArray[np.intp] | slice
ALL = slice(None)

ONE = 1 << AFFINE_BITS

_KNEE = 0.1
_RD_LAMBDA = 0.12  # the squared error, in steps², that one bit of motion is worth
_DAMPING = 1e-3  # a gradient's square that is added in every direction, over the frame's mean
_LONGEST_STEP = 1 << 10  # samples


@dataclass(frozen=True)
class Fit:
    """A motion for each label."""

    affines: Affine
    costs: Floats
    """Of each cell, under its label's motion."""
    curvatures: Floats
    """(labels, 6, 6): a change d of an affine, in samples, costs about dᵀ C d more."""


class Canvas:
    """The frame that is to be predicted, cut into cells."""

    def __init__(self, grid: Grid, luma: Stored, references: Sequence[Stored], step: float) -> None:
        self.grid = grid
        self._sources = [*map(bordered, references)]
        self._scale = np.float32(1 / step)
        plane = padded(luma, 2, grid.cell) / np.float32(step)
        self._target = self._cut(plane[2:-2, 2:-2])
        gradients = _derivative(plane), _derivative(plane.T).T
        self._gradients = np.stack([*map(self._cut, gradients)], axis=1)
        places = np.indices(grid[:2], np.int64).reshape(2, -1).T
        self._corners = np.ascontiguousarray(places * grid.cell)
        self._basis = np.column_stack([np.ones(len(places)), (places + 0.5) * grid.cell])
        tensors = np.einsum("nak,nbk->nab", self._gradients, self._gradients)
        tensors = tensors + np.eye(2) * (_DAMPING * np.abs(tensors).mean() + 1e-9)
        moments = self._basis[:, :, None] * self._basis[:, None]
        self._normals = (tensors[:, :, None, :, None] * moments[:, None, :, None]).reshape(-1, 36)

    def errors(self, reference: int, affines: Affine, cells: Cells = ALL) -> Floats:
        """Give (cells, samples) in steps, for one affine or one for each cell."""
        corners, cell = self._corners[cells], self.grid.cell
        tiles = warped(self._sources[reference], affines, corners, (cell, cell))
        return self._target[cells] - tiles.reshape(-1, cell * cell) * self._scale

    def costs(self, errors: Floats) -> Floats:
        knee = _KNEE * errors.shape[1]
        return knee / _RD_LAMBDA * np.log1p(np.einsum("nk,nk->n", errors, errors) / knee)

    def fit(self, reference: int, labels: Labels, starts: Sequence[Affine], rounds: int) -> Fit:
        """Improve, for each label, the best of several starts. All labels go in step."""
        count = len(starts[0])
        members = csc_array(
            (np.ones(len(labels)), labels, np.arange(len(labels) + 1)), (count, len(labels))
        )
        affines, errors = starts[0].copy(), self.errors(reference, starts[0][labels])
        costs = self.costs(errors)

        def offer(others: Affine) -> NDArray[np.bool_]:
            their_errors = self.errors(reference, others[labels])
            their_costs = self.costs(their_errors)
            better = np.bincount(labels, their_costs - costs, count) < 0
            affines[better], cells = others[better], better[labels]
            np.copyto(errors, their_errors, where=cells[:, None])
            np.copyto(costs, their_costs, where=cells)
            return better

        for others in starts[1:]:
            offer(others)
        boldness = np.ones((count, 1, 1))
        curvatures, changes = self._step(members, errors, costs)
        for _ in range(rounds):
            boldness[~offer(affines + (ONE * boldness * changes).astype(np.int64))] /= 2
            curvatures, changes = self._step(members, errors, costs)
        return Fit(affines, costs, curvatures)

    def _step(self, members: csc_array, errors: Floats, costs: Floats) -> tuple[Floats, Floats]:
        """Give each label's curvature, and the change of its affine to the parabola's bottom."""
        weights = (
            np.exp(costs * (-_RD_LAMBDA / _KNEE / errors.shape[1]), dtype=np.float64) / _RD_LAMBDA
        )
        pulls = np.einsum("nak,nk->na", self._gradients, errors)[:, :, None] * self._basis[:, None]
        curvatures = (members @ (weights[:, None] * self._normals)).reshape(-1, 6, 6)
        curvatures = curvatures * (1 + 1e-6 * np.eye(6)) + 1e-12 * np.eye(6)
        changes = np.linalg.solve(
            curvatures, (members @ (weights[:, None] * pulls.reshape(-1, 6)))[..., None]
        )
        return curvatures, changes.reshape(-1, 2, 3).clip(-_LONGEST_STEP, _LONGEST_STEP)

    def _cut(self, plane: Floats) -> Floats:
        rows, columns, cell = self.grid
        return plane.reshape(rows, cell, columns, cell).swapaxes(1, 2).reshape(-1, cell * cell)


def _derivative(plane: Floats) -> Floats:
    """Differentiate down a plane that has a border of 2, with five taps."""
    inner = plane[:, 2:-2]
    return (8 * (inner[3:-1] - inner[1:-3]) - (inner[4:] - inner[:-4])) / 12
