"""No encoder writes these tiles any more, so they are built here as docs/format.md says."""

import lzma

import numpy as np
import pytest

from lvqcodec.errors import StreamError
from lvqcodec.still.packed import unpack

SAMPLES = np.array([[7, 300, 300], [7, 7, 300]], np.uint16)
FORMS = {
    0: SAMPLES.astype(">u2").tobytes(),
    1: np.array([7, 293, 0, 0, -293, 293], ">i2").tobytes(),
    2: bytes([1, 0, 0, 1, 1, 0]) + np.array([300, 7], ">u2").tobytes(),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_read_and_must_fit_its_tile(form):
    filters = [{"id": lzma.FILTER_LZMA2, "dict_size": 4096}]
    payload = bytes([form]) + lzma.compress(FORMS[form], lzma.FORMAT_RAW, filters=filters)
    assert np.array_equal(unpack(payload, (2, 3), 1000), SAMPLES)
    with pytest.raises(StreamError):
        unpack(payload, (4, 3), 1000)
