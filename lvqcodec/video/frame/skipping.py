"""The encoder's decision to leave a predicted frame's residual out.

A residual takes far longer to code and decode than motion does. So below the highest efforts one
that barely pays is dropped too, and one that is no larger than a recent failure is not tried.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.base import Job

_RD_LAMBDA = 0.11  # λ in squared steps
_PATIENT_EFFORT = 7
_LEAST_PROFIT = 0.006  # of a B frame's residual, as a share of the bits of the latest P frame's
_MARGIN, _FADING = 1.15, 0.97  # of the energy that is known not to pay


class Skipper:
    """Remembers the residuals since a key frame. Energies are as `energy_of` gives them."""

    def __init__(self) -> None:
        self._futile: dict[int, float] = defaultdict(float)  # by role
        self._anchor_bits = 0.0

    def is_hopeless(self, job: Job, role: int, energy: float) -> bool:
        self._futile[role] *= _FADING
        is_b_frame = job.prediction is not None and job.prediction.layer > 0
        return is_b_frame and job.effort < _PATIENT_EFFORT and energy < self._futile[role]

    def pays(self, job: Job, role: int, energy: float, left: float, bits: float) -> bool:
        """Judge a residual that takes so many bits to bring `energy` down to `left`."""
        least = 1.0
        if job.prediction and not job.prediction.layer:
            self._anchor_bits = bits
        elif job.effort < _PATIENT_EFFORT:
            least += _LEAST_PROFIT * self._anchor_bits
        pays = energy - left - bits > least
        if not pays:
            self._futile[role] = _MARGIN * energy
        return pays


def energy_of(job: Job, planes: Sequence[Plane], chroma_gain: float) -> float:
    """Return the squared sum of the planes, as the bits that it is worth."""
    luma, *chroma = (np.einsum("ij,ij", plane, plane, dtype=np.float64) for plane in planes)
    return float(luma + chroma_gain**2 * sum(chroma)) / (
        _RD_LAMBDA * job.lambda_scale * job.step**2
    )
