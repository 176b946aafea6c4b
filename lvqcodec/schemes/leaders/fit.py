"""The encoder's two models of a band: the shape of its law, and its rate-distortion curve."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lvqcodec.schemes.parts.product.quantiser import LatticePlan

_SHAPES = np.arange(2, 11) / 5
_MOST_SAMPLES = 1 << 13  # more fit the shape better, and take longer
_WEIGHTS_BITS = 64  # about what a new list of weights takes in the stream
_SMOOTHING = 1e-3  # how far a spline may pass from a point, as a part of the distortion's range
_CURVE_POINTS = 65


def fit_shape(vectors: NDArray[np.floating]) -> float:
    """Fit the p of a generalised Gaussian, exp(-|x / a|^p), with a scale a free for each vector.

    The norm is coded apart and carries the scale, so only the direction has to fit. Its density
    is proportional to 1 / (‖x‖_p^n × the volume of the unit ball), whatever the scale. The vectors
    are in steps; what rounds to zero says nothing of the shape. A small band keeps the l1 norm
    unless another saves more than its weights take in the stream.
    """
    magnitudes = np.abs(vectors[np.abs(vectors).max(axis=1) > 1].astype(np.float64))
    count, n = magnitudes.shape
    if not count:
        return 1.0
    sample = magnitudes[:: count * n // _MOST_SAMPLES + 1]

    def length(p: float) -> float:
        log_ball = n * math.lgamma(1 + 1 / p) - math.lgamma(1 + n / p)
        nats = log_ball + n / p * float(np.log((sample**p).sum(axis=1)).mean())
        return count * nats / math.log(2) + _WEIGHTS_BITS * (p != 1)

    return float(min(_SHAPES, key=length))


def scale_at_slope(trials: Sequence[LatticePlan], rd_lambda: float) -> int:
    """Find the scale at which a smoothing B-spline D(R) on the trials falls by λ a bit."""
    from scipy.interpolate import splev, splrep

    hull = lower_hull(trials)
    if len(hull) < 3:
        return min(hull, key=lambda trial: trial.cost).scale
    rates, distortions = np.array([(trial.bits, trial.distortion) for trial in hull]).T
    tolerance = len(hull) * (_SMOOTHING * np.ptp(distortions)) ** 2
    degree = min(len(hull) - 1, 3)
    # With full output, a spline that only nearly meets the tolerance brings no warning.
    spline, *_ = splrep(rates, distortions, k=degree, s=tolerance, full_output=True)
    curve = np.linspace(rates[0], rates[-1], _CURVE_POINTS)
    rate = curve[np.argmin(splev(curve, spline) + rd_lambda * curve)]
    return round(np.interp(rate, rates, [trial.scale for trial in hull]))


def lower_hull(trials: Sequence[LatticePlan]) -> list[LatticePlan]:
    """Keep, by rising rate, the trials that are the best at some slope."""
    hull: list[LatticePlan] = []
    for trial in sorted(trials, key=lambda trial: (trial.bits, trial.distortion)):
        if hull and trial.distortion >= hull[-1].distortion:
            continue
        while len(hull) > 1 and _gain(hull[-2], hull[-1]) <= _gain(hull[-1], trial):
            hull.pop()
        hull.append(trial)
    return hull


def _gain(coarser: LatticePlan, finer: LatticePlan) -> float:
    return (coarser.distortion - finer.distortion) / (finer.bits - coarser.bits)
