import io
import warnings
import zlib

import numpy as np
import png
import pytest
from PIL import Image, PngImagePlugin

from lvqcodec.errors import InputError, LimitError, LvqWarning
from lvqcodec.media.png.chunks import HEADER, MAGIC, pack
from tests.media.helpers import assert_same, noise, opened, read, saved, written

KINDS = [(1, 1), (1, 2), (1, 4), *((channels, n) for channels in (1, 2, 3, 4) for n in (8, 16))]


def by_pypng(picture, **options):
    depth = picture.maximum.bit_length()
    kind = {"greyscale": not picture.has_colour, "alpha": picture.has_alpha, "bitdepth": depth}
    writer = png.Writer(picture.width, picture.height, **kind | options)
    writer.write(file := io.BytesIO(), picture.samples.reshape(picture.height, -1).tolist())
    return file.getvalue()


def meaning(data):
    """Return pypng's reading as 16-bit RGBA, which is the same however a picture is stored."""
    width, height, rows, info = png.Reader(bytes=data).read()
    stored = np.array([*map(list, rows)]).reshape(height, width, -1)
    if stored.shape[2] == 1 and not info["greyscale"]:
        return 257 * np.array([(*colour, 255)[:4] for colour in info["palette"]])[stored[..., 0]]
    wide = stored * (65535 // (2 ** info["bitdepth"] - 1))
    if not info["alpha"]:
        wide = np.dstack([wide, 65535 * (stored != info.get("transparent", -1)).any(axis=2)])
    return wide[..., [0, 0, 0, 1]] if info["greyscale"] else wide


def made(*chunks, size=(2, 1), depth=8, colour_type=0, rows=b"\0\1\2"):
    header = "IHDR", HEADER.pack(*size, depth, colour_type, 0, 0, 0)
    body = [header, *chunks, ("IDAT", zlib.compress(rows)), ("IEND", b"")]
    return MAGIC + b"".join(pack(*chunk) for chunk in body)


@pytest.mark.parametrize("interlace", [False, True])
@pytest.mark.parametrize(("channels", "depth"), KINDS)
def test_every_kind_that_pypng_writes_is_read_exactly(channels, depth, interlace):
    for height, width in (1, 1), (3, 2), (9, 11):
        picture = noise(channels, 2**depth - 1, height, width)
        assert_same(read(by_pypng(picture, interlace=interlace)), picture)


@pytest.mark.parametrize(("channels", "depth"), KINDS)
def test_pypng_reads_every_kind_that_is_written(channels, depth):
    picture = noise(channels, 2**depth - 1)
    assert np.array_equal(meaning(written(picture, "png")), meaning(by_pypng(picture)))


def test_the_filter_carries_over_from_stripe_to_stripe():
    picture = noise(3, 255, 300, 500)
    assert np.array_equal(opened(written(picture, "png")), picture.samples)


@pytest.mark.parametrize(("channels", "depth"), [kind for kind in KINDS if kind[0] % 2])
def test_a_transparent_colour_becomes_alpha(channels, depth):
    picture = noise(channels, 2**depth - 1)
    data = by_pypng(picture, transparent=tuple(np.atleast_1d(picture.samples[2, 3]).tolist()))
    assert read(data).samples[2, 3, -1] == 0
    assert np.array_equal(meaning(written(read(data), "png")), meaning(data))


def test_a_palette_with_fewer_opacities_than_colours_is_opaque_in_the_rest():
    data = made(("PLTE", b"abcdefghi"), ("tRNS", b"\0\7"), colour_type=3)
    assert read(data).samples.tobytes() == b"def\7ghi\xff"


def test_every_valid_file_of_pngsuite_comes_back_with_its_metadata(shared):
    paths = sorted((shared / "data" / "pngsuite").glob("[!x]*.png"))
    assert len(paths) > 150
    for path in paths:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*not kept: (hIST|sPLT|PLTE)$")
            picture = read(path.read_bytes())
        again = written(picture, "png")
        assert np.array_equal(meaning(again), meaning(path.read_bytes())), path.name
        assert read(again).metadata == picture.metadata, path.name


def test_every_invalid_file_of_pngsuite_is_refused_by_name(shared):
    paths = sorted((shared / "data" / "pngsuite").glob("x*.png"))
    assert len(paths) == 14
    for path in paths:
        with pytest.raises(InputError, match=f"^{path.name} is damaged"):
            read(path.read_bytes(), path.name)


def test_a_file_cut_anywhere_is_refused():
    data = made(("gAMA", bytes(4)))
    for size in range(len(MAGIC), len(data)):
        with pytest.raises(InputError, match="truncated"):
            read(data[:size], pipe=size % 2)


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (made(size=(2, 2)), "truncated: it has 3 of 6 bytes"),
        (made(size=(20000, 20000)), "truncated"),
        (made(size=(0, 1)), "size is 0x1"),
        (made(rows=b"\5\1\2"), "unknown filter"),
        (made(("IDAT", b"junk")), "cannot be inflated"),
        (made(("NEWS", b"")), "critical PNG chunk NEWS"),
        (made(colour_type=3), "palette"),
        (made(("PLTE", bytes(6)), colour_type=3), "not in its palette"),
        (made(depth=3), "no bit depth 3"),
        (made().replace(b"IDATx", b"IDATy"), "checksum of its IDAT"),
        (made().replace(b"\r\n", b"\n", 1), "signature"),
    ],
)
def test_bad_files_are_refused_with_the_cause(data, says):
    with pytest.raises(InputError, match=says):
        read(data)


def test_sizes_and_inflated_metadata_beyond_the_limits_are_refused():
    text = "zTXt", b"k\0\0" + zlib.compress(bytes(9 << 20), 1)
    for data in made(size=(1 << 16, 1 << 16)), made(text, text):
        with pytest.raises(LimitError):
            read(data)


@pytest.mark.parametrize(
    ("chunk", "says"),
    [(("prVt", b""), "prVt"), (("iCCP", b"k\0\0junk"), "damaged iCCP"), (("tRNS", b"1"), "tRNS")],
)
def test_chunks_that_are_not_kept_are_warned_of(chunk, says):
    with pytest.warns(LvqWarning, match=says):
        assert read(made(chunk)).samples.tolist() == [[1, 2]]


def test_an_animation_gives_its_first_frame_and_a_warning():
    first = noise()
    data = saved(first.samples, "PNG", save_all=True, append_images=[Image.new("RGB", (7, 5))])
    with pytest.warns(LvqWarning, match="animation"):
        assert_same(read(data), first)


def test_text_of_all_three_kinds_comes_back():
    texts = PngImagePlugin.PngInfo()
    texts.add_text("Title", "Été")
    texts.add_text("Comment", "long " * 50, zip=True)
    texts.add_itxt("Author", "著者", "ja", "作者", zip=True)
    texts.add_text("Empty", "")
    got = opened(written(read(saved(noise().samples, "PNG", pnginfo=texts)), "png")).text
    assert got == {"Title": "Été", "Comment": "long " * 50, "Author": "著者", "Empty": ""}
    assert (got["Author"].lang, got["Author"].tkey) == ("ja", "作者")


def test_colour_chunks_come_back_byte_for_byte():
    chunks = ("gAMA", b"\0\0\xb1\x8f"), ("cHRM", bytes(range(32))), ("cICP", b"\x09\x10\0\1")
    data = written(read(made(*chunks)), "png")
    assert all(pack(*chunk) in data for chunk in chunks)


def test_exif_in_imagemagicks_text_chunk_is_found():
    note = b"Raw profile type exif\0\nexif\n  10\n" + b"Exif\0\0MM\0*".hex().encode() + b"\n"
    assert read(made(("tEXt", note))).metadata == {"eXIf": b"MM\0*"}


def test_twelve_bits_are_rescaled_so_that_pypng_finds_them_again():
    picture = noise(1, 4095)
    with pytest.warns(LvqWarning, match="4095.*rescaled to 65535"):
        rows = png.Reader(bytes=written(picture, "png")).asDirect()[2]
    assert [*map(list, rows)] == picture.samples.tolist()
