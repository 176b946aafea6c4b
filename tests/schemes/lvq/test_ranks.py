import numpy as np

from lvqcodec.entropy import Writer
from lvqcodec.model.store import load_model
from lvqcodec.schemes.lvq._core import code_class
from lvqcodec.schemes.lvq.codebook import LatticeCodebook

CODEBOOK = LatticeCodebook.load(load_model("lvq", "fast"), "lossless", is_exact=True)


def test_ranks_list_the_whole_samples_by_their_distance_from_the_guess():
    samples = 256 * np.arange(-9, 10, dtype=np.int32)
    for guess in range(-256, 257):
        residuals, ranks = samples - guess, np.zeros_like(samples)
        code_class(Writer().engine, CODEBOOK, 30, ranks, residuals, 256)
        order = sorted(range(len(samples)), key=lambda i: (abs(residuals[i]), -residuals[i]))
        assert ranks[order[:15]].tolist() == list(range(15))
