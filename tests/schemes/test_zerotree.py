import numpy as np
from PIL import Image

import lvqcodec
from lvqcodec.entropy import Counter
from lvqcodec.schemes import open_scheme
from lvqcodec.schemes.parts.base import UNIT, Job
from lvqcodec.schemes.zerotree import ISOLATED_ZERO, NEGATIVE, POSITIVE, ZEROTREE
from lvqcodec.transform import packets
from lvqcodec.transform.filterbank import named_bank

HAAR = named_bank("haar")


class Listener(Counter):
    """Keeps the symbols of the dominant passes."""

    def __init__(self):
        super().__init__()
        self.heard = []

    def adaptive_run(self, tables, rows, values):
        if self.ledger.labels["part"] == "dominant":
            self.heard += values.tolist()
        return super().adaptive_run(tables, rows, values)


def code_one_coefficient(value):
    """Code a 32×32 plane of two levels, whose only coefficient lies in the finest band."""
    bands = packets.analyse(np.zeros((32, 32), np.int32), packets.wavelet_paths(2), HAAR)
    bands[(3,)][5, 9] = value * UNIT
    scheme, listener = open_scheme("zerotree", {"wavelet": "haar"}), Listener()
    (plane,) = scheme.code(listener, Job([(32, 32)], UNIT), [packets.synthesise(bands, HAAR)])
    return listener.heard, packets.analyse(plane, bands, HAAR)[(3,)][5, 9] / UNIT


def test_one_symbol_stands_for_each_tree_without_a_significant_coefficient():
    """The way down has two isolated zeros. 63 roots, 2 uncles and 3 siblings are zerotrees."""
    counts = np.bincount(code_one_coefficient(-1.5)[0], minlength=4)
    assert counts[[ZEROTREE, ISOLATED_ZERO, POSITIVE, NEGATIVE]].tolist() == [68, 2, 0, 1]


def test_a_coefficient_is_found_once_and_then_refined_to_the_step():
    heard, decoded = code_one_coefficient(45.2)
    assert heard.count(POSITIVE) == 1
    assert 45 < decoded < 46


def test_lena_at_a_quarter_bit_has_the_quality_known_of_this_coder(shared):
    lena = np.asarray(Image.open(shared / "data/classic/lena.pgm"))
    decoded = lvqcodec.decode(lvqcodec.encode(lena, scheme="zerotree", bpp=0.25))
    assert np.square(decoded - lena.astype(float)).mean() < 255**2 / 10**3.3
