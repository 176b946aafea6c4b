"""The encoder's decisions to save time: on a residual, the loop filter, or a second way to code.

A residual takes far longer to code and decode than motion does. So with `early_skip` one
that barely pays is dropped too, and one that is no larger than a recent failure is not tried.
"""

from collections import defaultdict

from lvqcodec.presets import Preset
from lvqcodec.schemes.parts.base import Job
from lvqcodec.video.frame._planes import Unfiltered

_LEAST_PROFIT = 0.003  # of a B frame's residual, as a share of the bits of the latest P frame's
_MARGIN, _FADING = 1.05, 0.97  # of the energy that is known not to pay
_FILTER_PIXELS_PER_BIT = 1500  # the loop filter must save at least a bit's worth on so many
_CLEAR_WIN, _TRUSTED_FRAMES = 0.7, 7  # so many frames follow intra blocks that cost only this share
_FILTER_PAUSE = 3  # B frames of a layer that are not filtered after one that did not gain


class Skipper:
    """Remembers the residuals since a key frame. Energies are the bits that they are worth."""

    def __init__(self) -> None:
        self._futile: dict[int, float] = defaultdict(float)  # by role
        self._anchor_bits = 0.0
        self._filter_pauses: dict[int, int] = defaultdict(int)  # by role
        self._screen_frames = 0  # that may yet be taken for screen content without a rival

    def is_hopeless(self, job: Job, role: int, energy: float) -> bool:
        self._futile[role] *= _FADING
        is_b_frame = job.prediction is not None and job.prediction.layer > 0
        return is_b_frame and job.preset.early_skip and energy < self._futile[role]

    def pays(self, job: Job, role: int, energy: float, left: float, bits: float) -> bool:
        """Judge a residual that takes so many bits to bring `energy` down to `left`."""
        least = 1.0
        if job.prediction and not job.prediction.layer:
            self._anchor_bits = bits
        elif job.preset.early_skip:
            least += _LEAST_PROFIT * self._anchor_bits
        pays = energy - left - bits > least
        if not pays:
            self._futile[role] = _MARGIN * energy
        return pays

    def may_filter(self, job: Job, role: int, frame: Unfiltered) -> bool:
        if not frame.prediction.layer or not job.preset.early_skip:
            return True
        self._filter_pauses[role] -= 1
        return self._filter_pauses[role] < 0

    def filter_pays(self, job: Job, role: int, frame: Unfiltered, saved: float) -> bool:
        least = frame.planes[0].size / _FILTER_PIXELS_PER_BIT if job.preset.early_skip else 0
        pays = saved > least
        self._filter_pauses[role] = 0 if pays else _FILTER_PAUSE
        return pays

    def trusts_screen(self, preset: Preset) -> bool:
        return preset.early_skip and self._screen_frames > 0

    def note_screen(self, has_won: bool, cost: float, rival: float | None) -> None:
        """Remember how a frame fared as screen content, and against what, if anything."""
        if rival is None:
            self._screen_frames -= 1
        else:
            self._screen_frames = _TRUSTED_FRAMES if has_won and cost < _CLEAR_WIN * rival else 0
