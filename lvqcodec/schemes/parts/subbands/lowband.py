"""The low band of a picture: a uniform quantiser, then exact predictive coding of its levels."""

import numpy as np

from lvqcodec.entropy import Coder, IntegerModel
from lvqcodec.entropy.integers import ONE
from lvqcodec.picture import Plane, Shape

_FIRST_GUESS = 8 * ONE  # of a prediction's error, until some are known


def code_low_band(coder: Coder, shape: Shape, step: int, source: Plane | None) -> Plane:
    """Write, price or read the band, and return it as decoded.

    A level is predicted as the median of left, above and left + above - corner. The levels on
    one anti-diagonal do not depend on each other, so they make one batch.
    """
    wanted = None if source is None else (source.astype(np.int64) + step // 2) // step
    levels = np.zeros((shape[0] + 1, shape[1] + 1), np.int64)  # with a border above and left
    misses = np.zeros_like(levels)
    model, usual = IntegerModel(), _FIRST_GUESS
    for diagonal in range(sum(shape) - 1):
        y = np.arange(max(0, diagonal + 1 - shape[1]), min(shape[0], diagonal + 1))
        x = diagonal - y
        left, above, corner = levels[y + 1, x], levels[y, x + 1], levels[y, x]
        guess = (left + above - corner).clip(np.minimum(left, above), np.maximum(left, above))
        nearby = misses[y + 1, x] + misses[y, x + 1] + misses[y, x]
        errors = None if wanted is None else wanted[y, x] - guess
        errors = model.code_signed(coder, (ONE * nearby + 2 * usual) // 6, errors)
        levels[y + 1, x + 1] = guess + errors
        if diagonal:  # the first level has no prediction, so its error says nothing
            misses[y + 1, x + 1] = np.abs(errors)
            usual = (usual + ONE * int(np.abs(errors).sum()) // len(errors)) // 2
    return (levels[1:, 1:] * step).astype(np.int32)
