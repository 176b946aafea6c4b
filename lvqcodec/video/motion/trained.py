"""The trained part of the extended syntax: the first counts of block motion, and the loop filter.

It is part of the format, as a filter's taps are, so no stream names it and it is never replaced.
"""

from lvqcodec.model.file import Model
from lvqcodec.model.store import load_model

KIND, NAME = "clips", "extended"


def trained_model() -> Model:
    return load_model(KIND, NAME)
