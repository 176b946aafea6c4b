import pytest

from lvqcodec import limits
from lvqcodec.errors import LimitError


@pytest.mark.parametrize(
    ("check", "largest"),
    [
        (limits.check_size, (1 << 15, 1 << 14)),
        (limits.check_size, (1 << 20, 1)),
        (limits.check_frame_size, (8192, 8192)),
        (limits.check_frame_size, (16384, 1)),
        (limits.check_metadata, (16 << 20,)),
        (limits.check_header, (65536,)),
    ],
)
def test_each_limit_is_where_the_manual_states_it(check, largest):
    check(*largest, "a.png")
    with pytest.raises(LimitError, match=r"^a\.png .*beyond the limit"):
        check(largest[0] + 1, *largest[1:], "a.png")
