"""From other colour spaces to sRGB, by way of linear light in which white is 1."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[Any]
Transfer = Callable[[Values], Values]
"""From a signal between 0 and 1 to linear light."""
Primaries = tuple[float, ...]
"""x and y of red, green, blue and white."""

_D65 = 0.3127, 0.3290
_P3 = 0.680, 0.320, 0.265, 0.690, 0.150, 0.060
BT_709: Primaries = 0.640, 0.330, 0.300, 0.600, 0.150, 0.060, *_D65
_WIDE_PRIMARIES: dict[int, Primaries] = {
    9: (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, *_D65),
    11: (*_P3, 0.314, 0.351),
    12: (*_P3, *_D65),
}
"""By their numbers in ITU-T H.273."""

_REFERENCE_WHITE, _HLG_PEAK, _PQ_PEAK = 203, 1000, 10_000  # cd/m²
_KNEE = 0.6  # HDR is compressed above it: higher keeps white brighter, lower keeps more highlights
_STEPS = (1 << 14) - 1  # of linear light: enough to reach each of sRGB's dark levels


def srgb_to_linear(signal: Values) -> Values:
    return np.where(signal <= 0.04045, signal / 12.92, ((signal + 0.055) / 1.055) ** 2.4)


def power_law(exponent: float) -> Transfer:
    return lambda signal: signal**exponent


def _pq_to_linear(signal: Values) -> Values:
    root = signal ** (32 / 2523)
    ratio = np.maximum(root - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * root)
    return ratio ** (8192 / 1305) * _PQ_PEAK / _REFERENCE_WHITE


def _hlg_to_linear(signal: Values) -> Values:
    """The display's gamma of 1.2 is applied to each channel, which is exact for greys."""
    upper = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
    return np.where(signal <= 0.5, signal**2 / 3, upper) ** 1.2 * _HLG_PEAK / _REFERENCE_WHITE


_TRANSFERS = {8: power_law(1), 16: _pq_to_linear, 17: power_law(2.6), 18: _hlg_to_linear}
"""By their numbers in ITU-T H.273. The others are shown as sRGB is."""
_TO_SIGNAL = np.searchsorted(
    srgb_to_linear(np.arange(0.5, 255) / 255), np.arange(_STEPS + 1) / _STEPS
).astype(np.uint8)


@dataclass(frozen=True)
class Space:
    transfer: Transfer
    matrix: Values
    """From its linear RGB to that of sRGB."""

    def to_srgb(self, linear: Values) -> NDArray[np.uint8]:
        """Colours outside sRGB's gamut are clipped."""
        colours = linear @ self.matrix.T
        if self.transfer in (_pq_to_linear, _hlg_to_linear):
            colours = _tone_mapped(colours)
        return _TO_SIGNAL[(colours.clip(0, 1) * _STEPS + 0.5).astype(np.uint16)]


def by_codes(primaries: int, transfer: int) -> Space | None:
    return space(_WIDE_PRIMARIES.get(primaries, BT_709), _TRANSFERS.get(transfer, srgb_to_linear))


def space(primaries: Primaries, transfer: Transfer) -> Space | None:
    """Return None for sRGB itself. Primaries that span no space are taken for sRGB's."""
    try:
        matrix = np.linalg.solve(_to_xyz(BT_709), _to_xyz(primaries))
    except np.linalg.LinAlgError:
        matrix = np.eye(3)
    white = matrix.sum(1, keepdims=True)
    matrix = matrix / white if (white > 0).all() else np.eye(3)
    if transfer is srgb_to_linear and np.allclose(matrix, np.eye(3), atol=1e-3):
        return None
    return Space(transfer, matrix.astype(np.float32))


def _to_xyz(primaries: Primaries) -> Values:
    x, y = np.reshape(primaries, (4, 2)).T
    columns = np.array([x, y, 1 - x - y])
    return columns[:, :3] * np.linalg.solve(columns[:, :3], columns[:, 3]) / max(y[3], 1e-3)


def _tone_mapped(colours: Values) -> Values:
    """Bend all above the knee towards 1, by the brightest channel so that hues stay."""
    brightest = np.maximum(np.maximum(colours[..., 0], colours[..., 1]), colours[..., 2])
    excess = np.maximum(brightest - _KNEE, 0)
    bent = _KNEE + (1 - _KNEE) * excess / (excess + 1 - _KNEE)
    return colours * (bent / (_KNEE + excess))[..., None]
