import io

import numpy as np

from lvqcodec.entropy import Ledger, Reader, Writer
from lvqcodec.presets import PRESETS
from lvqcodec.schemes import open_scheme
from lvqcodec.schemes.parts.base import UNIT, Job
from tests.format import plain_decoder, plain_lvq
from tests.format.plain_entropy import RangeDecoder


def streaks():
    """Noise that is smeared along one diagonal: unlike what the networks have learnt."""
    noise = np.random.default_rng(0).normal(0, 9 * UNIT, (96, 96))
    return sum((-1) ** n * np.roll(noise, (n, n), (0, 1)) for n in range(6)).astype(np.int32)


def test_a_patch_makes_an_unusual_picture_smaller_and_both_decoders_follow_it():
    scheme, plane, found = open_scheme("lvq", model="fast"), streaks(), {}
    for effort in 5, 6:
        job = Job([plane.shape], 4 * UNIT, preset=PRESETS[effort])
        (decoded,) = scheme.code(writer := Writer(), job, [plane])
        found[effort] = len(data := writer.finish()), np.square(decoded - plane, dtype=float).mean()
    assert found[6][0] < 0.98 * found[5][0] and found[6][1] < 1.05 * found[5][1]
    assert np.array_equal(scheme.code(Reader(data, ledger := Ledger()), job, None)[0], decoded)
    assert ledger.facets["part"]["side"] > 50
    model = plain_decoder.read_model(scheme.model.to_bytes(compressed=False))
    plain = plain_lvq.decode_planes(RangeDecoder(io.BytesIO(data)), model, job.shapes, job.step)
    assert np.array_equal(plain[0], decoded)
