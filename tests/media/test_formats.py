"""AVIF, HEIC, JPEG 2000, JPEG XL, and what Pillow would lose of BMP and JPEG."""

import io
import struct
import sys

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageCms

from lvqcodec.errors import InputError, LvqWarning
from lvqcodec.media import exif
from tests.media.helpers import assert_same, noise, read, saved

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
ENCODERS = {
    "avif": lambda samples, **more: imagecodecs.avif_encode(samples, 100, speed=10, **more),
    "jp2": imagecodecs.jpeg2k_encode,
    "j2k": lambda samples, **more: imagecodecs.jpeg2k_encode(samples, codecformat="j2k", **more),
    "jxl": lambda samples, **more: imagecodecs.jpegxl_encode(samples, lossless=True, **more),
}


def box(kind, content):
    return (8 + len(content)).to_bytes(4) + kind + content


def turned_exif():
    (data := Image.Exif())[exif.ORIENTATION] = 6
    data[271] = "Maker"
    return data.tobytes()


@pytest.mark.parametrize("format", ENCODERS)
@pytest.mark.parametrize(("channels", "bits"), [(1, 10), (3, 8), (3, 12), (4, 10)])
def test_every_bit_is_read(format, channels, bits):
    picture = noise(channels, (1 << bits) - 1, 16, 24)
    got = read(ENCODERS[format](picture.samples, bitspersample=bits))
    assert_same(got, picture)
    assert set(got.metadata) <= {"iCCP"}  # imagecodecs marks deep JPEG XL as linear


def test_avif_keeps_its_metadata_and_colour_space():
    found = read(saved(noise().samples, "AVIF", icc_profile=PROFILE, exif=turned_exif())).metadata
    assert (found["iCCP"], exif.orientation(found["eXIf"])) == (PROFILE, 6)
    hdr = ENCODERS["avif"](noise(3, 1023).samples, bitspersample=10, primaries=9, transfer=16)
    assert read(hdr).metadata == {"cICP": bytes([9, 16, 0, 1])}


def test_jpeg_xl_keeps_its_boxes_and_a_colour_space_that_is_not_srgb():
    data = ENCODERS["jxl"](noise(3, 65535).samples, usecontainer=True)
    data += box(b"Exif", bytes(4) + turned_exif()[6:])
    data += box(b"brob", b"xml " + imagecodecs.brotli_encode(b"<x/>"))
    found = read(data).metadata
    assert (found["xmpk"], exif.orientation(found["eXIf"])) == (b"<x/>", 1)
    jpeg = saved(noise().samples, "JPEG", icc_profile=PROFILE)
    assert read(imagecodecs.jpegxl_encode_jpeg(jpeg)).metadata["iCCP"] == PROFILE


def test_jpeg_2000_keeps_its_xmp():
    packet = box(b"uuid", bytes.fromhex("be7acfcb97a942e89c71999491e3afac") + b"<x/>")
    assert read(saved(noise().samples, "JPEG2000") + packet).metadata == {"xmpk": b"<x/>"}


def test_heic_is_read_at_its_depth_or_its_extra_is_named(monkeypatch):
    pillow_heif = pytest.importorskip("pillow_heif", reason="the extra heic is not installed")
    picture = noise(1, 1023, 16, 24)
    heic = pillow_heif.from_bytes("L;16", (24, 16), (picture.samples << 6).tobytes())
    heic.save(file := io.BytesIO(), quality=-1, xmp=b"<x/>")
    assert_same(got := read(file.getvalue()), picture)
    assert got.metadata["xmpk"] == b"<x/>"
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(InputError, match=r"\[heic\]"):
        read(file.getvalue())


def test_bmp_of_16_bits_keeps_its_alpha():
    masks = 0xF00, 0xF0, 0xF, 0xF000
    header = struct.pack("<IiiHHI20x4I", 56, 1, 2, 1, 16, 3, *masks)
    data = b"BM" + struct.pack("<I4xI", 78, 70) + header + struct.pack("<II", 0x1234, 0xF00F)
    assert np.array_equal(read(data).samples, [[[0, 0, 255, 255]], [[34, 51, 68, 17]]])


def test_what_is_attached_to_a_jpeg_is_named_but_padding_and_thumbnails_are_not():
    plain = saved(noise().samples, "JPEG")
    data = saved(noise().samples, "JPEG", comment=plain, progressive=True)
    read(data + bytes(9))
    for rest, kind in (plain, "gain map"), (b"\0\0\0\x18ftypmp42", "a clip"):
        with pytest.warns(LvqWarning, match=f"{len(rest)} bytes after.*{kind}"):
            read(data + rest)
