"""The encoder's decision to leave a predicted frame's residual out.

A residual takes far longer to code and decode than motion does. So below the highest efforts one
that barely pays is dropped too, and one that is no larger than a recent failure is not tried.
"""

from collections import defaultdict

from lvqcodec.schemes.parts.base import Job

_PATIENT_EFFORT = 7  # from here on, time is no reason to leave a residual out
_LEAST_PROFIT = 0.006  # of a B frame's residual, as a share of the bits of the latest P frame's
_MARGIN, _FADING = 1.15, 0.97  # of the energy that is known not to pay


class Skipper:
    """Remembers the residuals since a key frame. Energies are the bits that they are worth."""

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
