import numpy as np
import pytest

from lvqcodec.errors import LimitError, StreamError
from lvqcodec.still import packed
from lvqcodec.still.metadata import pack_metadata, unpack_metadata

CHANCE = np.random.default_rng(0)
FORMS = {
    0: CHANCE.integers(0, 2, (40, 50), np.uint8) * 255,
    1: np.multiply.outer(np.arange(40), np.arange(900, 950)).astype(np.uint16),
    2: CHANCE.integers(0, 1 << 16, (200, 3), np.uint16)[CHANCE.integers(0, 200, (40, 50))],
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_chosen_where_it_suits_and_is_exact(form):
    samples = FORMS[form]
    payload, maximum = packed.pack(samples), np.iinfo(samples.dtype).max
    assert payload[0] == form
    assert np.array_equal(packed.unpack(payload, samples.shape, maximum), samples)
    with pytest.raises(StreamError):
        packed.unpack(payload, (41, *samples.shape[1:]), maximum)


def test_a_photograph_does_not_look_drawn_and_its_outline_does(photo):
    assert not packed.looks_drawn(photo)
    assert not packed.looks_drawn(photo[..., 1])
    assert packed.looks_drawn(photo & 192)


def test_metadata_is_deflated_only_where_that_wins_and_is_bounded():
    small, large = {"gAMA": b"\0\0\xb1\x8f"}, {"iCCP": bytes(9000), "sRGB": b""}
    assert [unpack_metadata(pack_metadata(m)) for m in (small, large)] == [small, large]
    assert len(pack_metadata(small)) == 10
    assert len(pack_metadata(large)) < 100
    with pytest.raises(LimitError):
        unpack_metadata(pack_metadata({"iCCP": bytes(17 << 20)}))


@pytest.mark.parametrize("payload", [b"", b"\2gAMA\0"])
def test_metadata_of_an_unknown_form_is_refused(payload):
    with pytest.raises(StreamError, match="unknown form"):
        unpack_metadata(payload)
