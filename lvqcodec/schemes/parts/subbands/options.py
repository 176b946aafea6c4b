"""The options that choose a subband transform."""

from lvqcodec.picture import Shape
from lvqcodec.schemes.parts.options import Option, whole_number
from lvqcodec.transform.filterbank import bank_names

_SMALLEST_SIDE = 8

WAVELET = Option(
    "wavelet",
    "bior4.4",
    "haar, db1..38, sym2..20, coif1..17, biorN.M, rbioN.M or dmey",
    "the filter bank, by its name in PyWavelets",
    lambda name: name in bank_names(),
)
LEVELS = whole_number(
    "levels", 6, 1, 8, "the depth of the transform, if the picture is large enough"
)


def depth_for(shape: Shape, levels: int) -> int:
    """Stop splitting when no side of the low band is above 8."""
    return min(levels, ((max(shape) - 1) // _SMALLEST_SIDE).bit_length())
