import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lvqcodec.errors import InputError, LimitError, LvqWarning
from lvqcodec.media import pnm
from tests.media.helpers import assert_same, noise, opened, read, saved, written


@given(st.integers(1, 4), st.sampled_from([1, 2, 100, 255, 256, 4095, 65535]), st.booleans())
def test_any_channels_and_maximum_value_come_back(channels, maximum, pipe):
    picture = noise(channels, maximum)
    assert_same(read(written(picture, "pnm"), pipe=pipe), picture)


@pytest.mark.parametrize(("format", "channels"), [("pgm", 1), ("ppm", 3)])
def test_eight_bit_files_are_those_of_pillow(format, channels):
    picture = noise(channels)
    assert written(picture, format) == saved(picture.samples, "PPM")


def test_bitmaps_agree_with_pillow_on_what_is_black():
    picture = noise(1, 1, width=11)
    data = written(picture, "pbm")
    assert np.array_equal(opened(data), picture.samples)
    assert_same(read(data), picture)


@pytest.mark.parametrize("first", [b"\n", b" ", b"#", b"\r", b"7"])
@pytest.mark.parametrize(
    "header",
    [
        b"P5 3 1 255\n",
        b"P5 3 1 255 ",
        b"P5\t3\v1\f255\t",
        b"P5\r3 1\r255\r",
        b"P5\r\n3 1\r\n255\r\n",
        b"P5 3 1 255\r\n",
        b"P5 3 1 255 \n",
        b"P5#a\n003#b\r1 # 9 9\n\n#\n255\n",
        b"P5 3 1 255# late\n",
        b"P5 3 1 255\n# later\n",
        b"P7\n# c\nHEIGHT 1\n\n WIDTH  3\nMAXVAL 255\nDEPTH 1\nENDHDR\n",
        b"P7\r\nWIDTH 3\r\nHEIGHT 1\r\nDEPTH 1\r\nMAXVAL 255\r\nTUPLTYPE GRAYSCALE\r\nENDHDR\r\n",
    ],
)
def test_no_form_of_header_eats_or_adds_a_sample(header, first):
    assert read(header + first + b"ab").samples.tobytes() == first + b"ab"


@pytest.mark.parametrize("header", [b"P5 3 1 255\n", b"P5 3 1 255 ", b"P5\r3 1\r255\r"])
def test_a_line_feed_after_the_samples_does_not_shift_them(header):
    assert read(header + b"\nab\n").samples.tobytes() == b"\nab"


@pytest.mark.parametrize(
    ("text", "samples"),
    [
        ("P1\n3 2\n0 1 0\n1 1 0\n", [[1, 0, 1], [0, 0, 1]]),
        ("P1 3 2 010110", [[1, 0, 1], [0, 0, 1]]),
        ("P2\r\n# Été\r\n2 2 1000\r\n 0  007 # 5\r\n\r\n999\t1000", [[0, 7], [999, 1000]]),
        ("P3 1 1 9 1#\n2 3 # the end", [[[1, 2, 3]]]),
        ("P2 1 1 9 1\r\n\x1a", [[1]]),
    ],
)
@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
def test_plain_files_are_read_as_editors_save_them(text, samples, encoding):
    assert read(text.encode(encoding)).samples.tolist() == samples


@pytest.mark.parametrize("piece", range(12, 20))
def test_numbers_and_comments_may_lie_across_the_pieces_of_a_plain_file(piece, monkeypatch):
    monkeypatch.setattr(pnm, "_PIECE", piece)
    text = b"P2 5 1 999\n123 456 # 1 2 3 4 5 6 7 8 9 1 2 3 4 5 6\n789" + b" " * 50 + b"12 345"
    assert read(text).samples.tolist() == [[123, 456, 789, 12, 345]]


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (b"P5 1 1 255\naP5 1 1 255\nb", "only the first is read"),
        (b"P2 1 1 255 97\nP2 1 1 255 98", "only the first is read"),
        (b"P5 1 1 255\nabc", "more data"),
        (b"P2 1 1 255 97 98", "more data"),
    ],
)
def test_what_follows_the_first_image_is_warned_of(data, says):
    with pytest.warns(LvqWarning, match=says):
        assert read(data).samples.tolist() == [[97]]


@pytest.mark.parametrize("pipe", [False, True])
@pytest.mark.parametrize(
    ("data", "says"),
    [
        (b"P5", "truncated"),
        (b"P5 2 2 25", "truncated"),
        (b"P5 2 2 255\nabc", "truncated: it has 3 of the 4 bytes"),
        (b"P6 20000 20000 65535\n", "truncated"),
        (b"P2 2 2 255\n1 2 3 \n", "truncated: it has 3 of the 4 samples"),
        (b"P2 1 1 255\n \n", "truncated"),
        (b"P5 0 2 255\n", "width '0'"),
        (b"P5 2 -2 255\n", "height '-2'"),
        (b"P5 1 1 0\na", "maximum value '0'"),
        (b"P5 1 1 65536\nab", "65535 is the most"),
        (b"P5 1 1 96\na", "97, above its maximum value 96"),
        (b"P2 1 1 255 18446744073709551617", "above its maximum"),
        (b"P1 2 1 02", "above its maximum"),
        (b"P2 2 1 255 1 -2", "'-' stands after 1"),
        (b"P2 2 1 255 1 2.5", "'.' stands after 2"),
        (b"P7\nWIDTH 1\n", "ENDHDR"),
        (b"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 4\nMAXVAL 255\nTUPLTYPE CMYK\nENDHDR\nabcd", "CMYK"),
        ("P5 1 1 255\na".encode("utf-16"), "saved as text"),
    ],
)
def test_bad_files_are_refused_with_the_cause(data, says, pipe):
    with pytest.raises(InputError, match=says):
        read(data, pipe=pipe)


@pytest.mark.parametrize("header", [b"P5 99999 99999 255\n", b"P4 9999999 1\n", b"P5 #%70000d" % 0])
def test_sizes_beyond_the_limits_are_refused(header):
    with pytest.raises(LimitError):
        read(header)
