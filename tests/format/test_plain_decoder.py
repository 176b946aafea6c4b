from pathlib import Path

import numpy as np
import pytest

import lvqcodec
from tests.format import plain_decoder

SHIPPED = Path(lvqcodec.__file__).parent / "model" / "shipped"

CASES = {
    "colour": (np.s_[:99, :101], {"step": 20}),
    "grey and fine": (np.s_[:30, :41, 1], {"step": 2}),
    "turned": (np.s_[:37, :22], {"step": 9, "effort": 9}),
    "one row": (np.s_[:1, :150], {"step": 12}),
}


@pytest.mark.parametrize("model", ["default", "fast"])
@pytest.mark.parametrize("case", CASES)
def test_a_decoder_written_from_the_docs_gives_the_same_samples(photo, model, case):
    window, options = CASES[case]
    data = lvqcodec.encode(photo[window], model=model, **options)
    plain = plain_decoder.decode(data, (SHIPPED / f"lvq-{model}.lvqm").read_bytes())
    assert np.array_equal(plain, lvqcodec.decode(data))


def test_it_also_reads_the_long_norms_of_a_deep_picture():
    deep = np.random.default_rng(0).integers(0, 1 << 16, (20, 24), np.uint16)
    data = lvqcodec.encode(deep, step=0.03)
    plain = plain_decoder.decode(data, (SHIPPED / "lvq-default.lvqm").read_bytes())
    assert np.array_equal(plain, lvqcodec.decode(data))
