"""The lp weights in the stream. They travel as integers, since k^p differs between machines."""

import numpy as np

from lvqcodec.entropy import Coder, IntegerModel
from lvqcodec.entropy.integers import ONE
from lvqcodec.errors import StreamError
from lvqcodec.lattice.leaders import Weights
from lvqcodec.schemes.leaders.code import Reach


class WeightCoder:
    """A band names an earlier list of weights or a new one, and adds only what that lacks."""

    def __init__(self, reach: Reach) -> None:
        self._most_norm = reach.norm
        self._lists: list[Weights] = []
        self._length_model = IntegerModel(reach.magnitude - 1)
        self._bend_model = IntegerModel(reach.norm)
        self._last_length = 3

    def code(self, coder: Coder, weights: Weights | None) -> Weights:
        wanted = len(weights) - 2 if weights else None
        self._last_length = self._length_model.code_one(
            coder, ONE * self._last_length + ONE // 2, wanted
        )
        length = self._last_length + 2
        offered = [*self._lists, (0,)]
        number = coder.number(len(offered), _first_agreeing(offered, weights) if weights else None)
        if len(offered[number]) < length:
            offered[number] = self._extend(coder, offered[number], length, weights)
            self._lists[number : number + 1] = [offered[number]]
        return offered[number][:length]

    def _extend(
        self, coder: Coder, known: Weights, length: int, weights: Weights | None
    ) -> Weights:
        """The weights lie on a smooth curve, so code their second differences."""
        bends = np.diff(known, 2, prepend=-1)
        wanted = np.diff(weights, 2, prepend=-1)[len(bends) :] if weights else None
        more = self._bend_model.code_signed(coder, np.full(length - len(known), ONE // 2), wanted)
        rises = 1 + np.append(bends, more).cumsum()
        if rises[0] < 1 or rises.min() < 0 or rises.sum() > self._most_norm:
            raise StreamError("the stream is damaged: it holds impossible weights for a norm")
        return 0, *rises.cumsum().tolist()


def _first_agreeing(lists: list[Weights], weights: Weights) -> int:
    return next(
        n for n, known in enumerate(lists) if known[: len(weights)] == weights[: len(known)]
    )
