"""The predictor: which decoded values a coefficient's mean and class are made from, and how.

A model lists its own *taps*, each a source, a map (core/sizes.h), an offset and a right shift. The
taps are divided by their joint size before the network sees them, and both outputs are multiplied
by it again, so one network serves all steps and depths. Its inputs are, in this order: the signed
taps, least-squares *fits*, the unsigned taps, the log scale, and the side inputs. Each pass of each
band is an *expert*, with its own taps and weights.

A *refiner* is a predictor that runs once a level is complete. Its taps see all around a
coefficient, and its mean is a correction to it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lvqcodec.errors import ModelError
from lvqcodec.model.file import Model
from lvqcodec.model.network import Network
from lvqcodec.schemes.lvq import _core
from lvqcodec.schemes.lvq._core import MARGIN


class Thresholds(NamedTuple):
    """Where the network is run. Elsewhere a coefficient has mean 0 and class 0.

    The local activity must be above `activity` / 16 steps. After a band's first pass there must
    also be a nonzero residual near, or that pass must have had a class of `first_class` or a mean
    above `first_mean` / 256 steps. A refiner always needs the residual.
    """

    activity: int = 0
    first_class: int = 0
    first_mean: int = 0


@dataclass(frozen=True)
class Predictor:
    network: Network
    taps: NDArray[np.int8]
    """(expert, tap, [source, map, down, across, shift])."""
    fits: NDArray[np.int16]
    """(fit, [length, first tap of the guide, the guide's tap at the coefficient itself])."""
    signed_taps: int
    thresholds: Thresholds

    @classmethod
    def load(cls, model: Model, name: str, experts: int) -> "Predictor":
        network = Network.load(model, name)
        fits = model.array(f"{name}.fits", np.int16, None, 3).copy()
        count = network.inputs - len(fits) - 1 - _core.SIDE_INPUTS
        taps = model.array(f"{name}.taps", np.int8, experts, count, 5).copy()
        signed = network.filters.inputs - len(fits)
        least = [0, 0, -MARGIN, -MARGIN, 0]
        most = [_core.SOURCES - 1, _core.MAP_COUNT - 1, MARGIN, MARGIN, _core.MOST_SHIFT]
        length, guide, twin = fits.astype(int).T
        if not (
            0 <= signed <= count
            and len(fits) <= _core.MOST_FITS
            and ((least <= taps) & (taps <= most)).all()
            and (fits >= 0).all()
            and ((guide + length <= signed) & (twin < signed)).all()
        ):
            raise ModelError(f"the model is damaged: {name} has impossible taps")
        thresholds = Thresholds(*model.array(f"{name}.thresholds", np.int16, 3).tolist())
        return cls(network, taps, fits, signed, thresholds)
