"""The trained parts of the clips' syntax. They belong to the format, as a filter's taps do, so no
stream names them and they are never replaced.
"""

from lvqcodec.model.file import Model
from lvqcodec.model.store import load_model

KIND = "clips"


def extended_arrays() -> Model:
    """The loop filter, and the first counts of block motion in the extended syntax."""
    return load_model(KIND, "extended")


def affine_arrays() -> Model:
    """The first odds of block motion in the affine syntax."""
    return load_model(KIND, "affine")
