import io
from fractions import Fraction

import pytest

from lvqcodec.container import (
    Chunk,
    Header,
    Kind,
    PictureFormat,
    Signature,
    StreamReader,
    StreamWriter,
    chunk_size,
    empty_size,
)
from lvqcodec.errors import StreamError
from lvqcodec.picture import ClipFormat

PICTURE = Header(Signature(0, b"hash"), PictureFormat(768, 512, 3, 255), b"ab")
CLIP = Header(
    Signature(5, None, {"wavelet": "db4"}),
    ClipFormat(175, 143, "422", 10, Fraction(30000, 1001), ("Ip", "XNOTE=é\udcff")),
)
GROUPS = [
    chunk
    for key in (0, 3, 6)
    for chunk in (Chunk(Kind.KEY, b"key", key), Chunk(Kind.DATA, b"one"), Chunk(Kind.DATA, b"two"))
]


def stream(chunks, header=CLIP):
    file = io.BytesIO()
    writer = StreamWriter(file.write, header)
    for chunk in chunks:
        writer.add(chunk)
    writer.finish()
    return file.getvalue()


def reader(data):
    return StreamReader(io.BytesIO(data))


@pytest.mark.parametrize("header", [PICTURE, CLIP])
def test_headers_and_chunks_come_back_at_the_predicted_size(header):
    chunks = [*GROUPS, Chunk(Kind.DATA, bytes(5000)), Chunk(Kind.KEY, bytes(1023), 300)]
    data = stream(chunks, header)
    assert (reader(data).header, list(reader(data))) == (header, chunks)
    sizes = [chunk_size(chunk.kind, len(chunk.payload), chunk.frame) for chunk in chunks]
    assert len(data) == empty_size(header) + sum(sizes)


def test_a_picture_has_under_32_bytes_around_it_and_a_small_frame_three():
    assert len(stream([Chunk(Kind.DATA, bytes(500_000))], PICTURE)) - 500_000 < 32
    assert chunk_size(Kind.DATA, 63) == 63 + 3


def test_every_cut_is_detected():
    data = stream(GROUPS)
    for length in range(1, len(data)):
        with pytest.raises(StreamError, match="truncated"):
            list(reader(data[:length]))


def test_every_flipped_bit_is_detected():
    data = stream(GROUPS)
    for bit in range(8 * len(data)):
        damaged = bytearray(data)
        damaged[bit // 8] ^= 1 << bit % 8
        with pytest.raises(StreamError, match=r"damaged|not an lvq"):
            list(reader(damaged))


def test_a_lost_chunk_is_detected():
    with pytest.raises(StreamError, match="checksum"):
        list(reader(stream(GROUPS).replace(Chunk(Kind.DATA, b"one").to_bytes(), b"", 1)))


def test_unknown_chunks_are_skipped_if_optional_and_named_if_not():
    assert list(reader(stream([Chunk(103, b"new"), *GROUPS]))) == GROUPS
    with pytest.raises(StreamError, match="kind 101"):
        list(reader(stream([Chunk(101, b"new")])))


def test_an_unknown_version_is_named():
    with pytest.raises(StreamError, match="version 9"):
        reader(b"\x8bLVQ\x09" + stream([])[5:])


def test_the_reader_takes_no_byte_beyond_the_chunk_it_yields():
    file = io.BytesIO(stream(GROUPS))
    next(StreamReader(file))
    assert file.tell() == len(stream(GROUPS[:1])) - 1


@pytest.mark.parametrize(("frame", "first"), [(0, 0), (2, 0), (3, 3), (5, 3), (99, 6)])
def test_seeking_stops_at_the_key_before(frame, first):
    chunks = reader(stream(GROUPS))
    chunks.seek(frame)
    assert list(chunks) == GROUPS[first:]


def test_the_next_key_is_found_after_damage():
    damaged = stream(GROUPS).replace(b"\x06one", b"\x7eone", 1)
    chunks = reader(damaged)
    assert next(chunks) == GROUPS[0]
    with pytest.raises(StreamError):
        next(chunks)
    assert chunks.find_key()
    assert list(chunks) == GROUPS[3:]
    assert not chunks.find_key()

    chunks = reader(damaged)
    chunks.seek(4)
    assert list(chunks) == GROUPS[3:]


@pytest.mark.parametrize(("colour", "version"), [("yuv", 1), ("ict", 2), ("rct", 2)])
def test_only_an_rgb_clip_needs_version_2(colour, version):
    header, file = Header(Signature(0), ClipFormat(8, 8, "444", colour=colour)), io.BytesIO()
    StreamWriter(file.write, header).finish()
    assert file.getvalue()[4] == version
    assert StreamReader(io.BytesIO(file.getvalue())).header == header


def test_rgb_cannot_be_subsampled():
    with pytest.raises(StreamError, match="colour space"):
        Header.from_bytes(Header(Signature(0), ClipFormat(8, 8, colour="rct")).to_bytes())
