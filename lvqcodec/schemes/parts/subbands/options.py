"""The options that the subband schemes share: the transform, and our additions to the papers."""

from dataclasses import replace

from lvqcodec.picture import Shape
from lvqcodec.schemes.parts.options import Option, addition, whole_number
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
ONNO_GUILLEMOT_TRANSFORM = replace(WAVELET, paper="sym4"), replace(LEVELS, paper="3")
"""Their filters are not published, but have the eight taps of sym4."""

CONTEXTS = addition("contexts", "pick each table by what is decoded nearby")
DPCM = addition("dpcm", "predict the low band; off quantises it like the others")
SEARCH = addition("search", "choose by least d + λr; off takes the nearest", stored=False)
EQUALISE = addition("equalise", "make up for the ripple of the QMF", stored=False)


def depth_for(shape: Shape, levels: int) -> int:
    """Stop splitting when no side of the low band is above 8."""
    return min(levels, ((max(shape) - 1) // _SMALLEST_SIDE).bit_length())
