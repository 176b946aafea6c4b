"""The predictor: which decoded values a coefficient's mean and class are made from, and how.

A model lists its own *taps*, each a source, a map, an offset and a right shift. The taps are
divided by their joint size before the network sees them, and both outputs are multiplied by it
again, so one network serves all steps and depths. Its inputs are, in this order: the signed taps,
least-squares *fits*, the unsigned taps, the loudness, and the side inputs.

A *refiner* is a predictor that runs once a level is complete. Its taps see all around a
coefficient, and its mean is a correction to it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lvqcodec.errors import ModelError
from lvqcodec.model._network import GatedKernel
from lvqcodec.model.file import Model
from lvqcodec.model.network import load_gated
from lvqcodec.schemes.lvq._band import octaves
from lvqcodec.schemes.lvq.maps import MAP_COUNT, MARGIN, PHASES, Source
from lvqcodec.schemes.parts.base import UNIT

EXPERTS = 3 * len(PHASES)
"""Each pass of each band has its own taps and weights."""

REFINED = 0, 1, 4, 5
"""The passes that a refiner goes over again. The others knew their best neighbours when coded."""

SIDE_INPUTS = 5
MOST_FITS = 8


def coarseness(step: int) -> int:
    """Turn a step into a network's input: half its log2, with 0 at a step of 16."""
    return (octaves(step) - octaves(16 * UNIT)) >> 1


@dataclass(frozen=True)
class Predictor:
    network: GatedKernel
    taps: NDArray[np.int8]
    """(expert, tap, [source, map, down, across, shift])."""
    fits: NDArray[np.int16]
    """(fit, [length, first tap of the guide, the guide's tap at the coefficient itself])."""
    signed_taps: int
    least_warmth: int
    """Where the warmth is no more than this, in 1/16 steps, the network is not run: class 0."""
    least_lead: int
    least_mean: int
    """After a band's first pass it also needs a surprise near, or that pass to have had a class of
    `least_lead` or a mean above `least_mean` / 256 steps. A refiner always needs the surprise."""
    refining: bool

    @classmethod
    def load(cls, model: Model, name: str) -> "Predictor":
        refining = name.endswith(".refiner")
        experts = len(REFINED) if refining else EXPERTS
        network = load_gated(model, name)
        fits = model.array(f"{name}.fits", np.int16, None, 3)
        count = network.inputs - len(fits) - 1 - SIDE_INPUTS
        taps = model.array(f"{name}.taps", np.int8, experts, count, 5)
        signed = model.arrays[f"{name}.filters.weights"].shape[2] - len(fits)
        least = [0, 0, -MARGIN, -MARGIN, 0]
        most = [len(Source) - 1, MAP_COUNT - 1, MARGIN, MARGIN, 15]
        length, guide, twin = fits.astype(int).T
        if not (
            0 <= signed <= count
            and len(fits) <= MOST_FITS
            and ((least <= taps) & (taps <= most)).all()
            and (fits >= 0).all()
            and ((guide + length <= count) & (twin < count)).all()
        ):
            raise ModelError(f"the model is damaged: {name} has impossible taps")
        warmth, lead, mean = model.array(f"{name}.thresholds", np.int16, 3).tolist()
        return cls(network, taps, fits, signed, warmth, lead, mean, refining)
