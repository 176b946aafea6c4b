import numpy as np

from lvqcodec.model.store import load_model
from lvqcodec.schemes.lvq.ranks import Ranker

RANKER = Ranker(load_model("lvq", "default"), "lossless")


def test_ranks_list_the_whole_samples_by_distance_and_lead_back_to_them():
    samples = 256 * np.arange(-9, 10, dtype=np.int32)
    vectors = RANKER.vectors(np.full(len(samples), 30, np.uint8))
    for guess in range(-256, 257):
        offsets = samples - guess
        ranks = RANKER.quantise(vectors, offsets, 256, 1.0)
        nearest_first = sorted(range(len(samples)), key=lambda i: (abs(offsets[i]), -offsets[i]))
        assert ranks[nearest_first[:15]].tolist() == list(range(15))
        guesses = np.full_like(samples, guess)
        assert np.array_equal(RANKER.reconstruct(vectors, ranks, 256, guesses), offsets)
