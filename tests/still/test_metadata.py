import pytest

from lvqcodec.errors import LimitError, StreamError
from lvqcodec.still.metadata import pack_metadata, unpack_metadata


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
