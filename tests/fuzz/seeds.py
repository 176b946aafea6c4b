"""Small intact files for the fuzzer to start from."""

import io
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image

from lvqcodec import media
from lvqcodec.api.files import FileEncoder
from lvqcodec.api.settings import Encoding
from lvqcodec.coding.rate import Rate
from lvqcodec.errors import ModelError, TargetError, UsageError
from lvqcodec.media import metadata
from lvqcodec.picture import ClipFormat, Picture, sample_type
from lvqcodec.schemes import scheme_class
from lvqcodec.video.motion import MOTION_IDS
from tests.media.helpers import saved, written

_EXIF = Image.Exif()
_EXIF.update({0x010F: "Maker", 0x0112: 6, 0x8769: {0x9003: "2020:01:02 03:04:05"}})
METADATA = {
    metadata.PROFILE: bytes(range(40)),
    metadata.EXIF: _EXIF.tobytes()[6:],
    metadata.XMP: b"<x/>",
    metadata.RESOLUTION: metadata.pack_dpi(300, 300),
    metadata.TEXT: metadata.pack_notes([metadata.Note("Comment", "text", "en")]),
}
PICTURES = [(37, 50, 3, 255), (33, 32, 1, 255), (9, 20, 4, 65535), (3, 1, 2, 255), (20, 9, 1, 1)]
"""Height, width, channels and maximum value."""
CLIPS = [ClipFormat(34, 24), ClipFormat(17, 9, "444", 10), ClipFormat(72, 16, "mono")]
RATES = [Rate(step=3), Rate(step=30), Rate(lossless=True)]
STRUCTURES = [{}, {"keyint": 3}, {"low_delay": True}, *({"motion": name} for name in MOTION_IDS)]


def waves(height, width, maximum, shift=0):
    """Return a plane with smooth parts, edges and noise, which moves with `shift`."""
    y, x = np.mgrid[:height, shift : shift + width]
    noise = np.random.default_rng(shift).random((height, width))
    level = 0.4 + 0.3 * np.sin(x / 5) * np.cos(y / 7) + 0.2 * (x > y) + 0.1 * noise * (x > 20)
    return np.rint(level * maximum).astype(sample_type(maximum))


def picture(height, width, channels, maximum):
    planes = [waves(height, width, maximum, 3 * channel) for channel in range(channels)]
    return Picture(np.dstack(planes) if channels > 1 else planes[0], maximum, METADATA)


def y4m(format, frames=5):
    writer = media.ClipWriter(file := io.BytesIO(), format, "y4m")
    for index in range(frames):
        writer.write(tuple(waves(*shape, format.maximum, index) for shape in format.shapes))
    return file.getvalue()


@cache
def files(format):
    if format == "y4m":
        return [y4m(ClipFormat(4, 3, tags=("Ip", "A1:1", "XYSCSS=420JPEG"))), *map(y4m, CLIPS)]
    found = [written(picture(*kind), format) for kind in PICTURES]
    palette = Image.fromarray(picture(*PICTURES[0]).samples).quantize(5)
    if format == "pnm":
        plain = b"P1 3 2 010 110", b"P2\r\n# c\r\n2 2 999\r\n1 22 #\r\n333 4", b"P3 1 1 9 1 2 3"
        found += [*plain, plain[1].decode().encode("utf-16"), b"P4 9 2\nabcd"]
    elif format in ("png", "bmp", "tiff"):
        found.append(saved(palette, format, transparency=1, compression="tiff_lzw"))
    return found


def option_sets(scheme):
    """Return the defaults, and each stored option in turn at its other values or its ends."""
    options = [option for option in scheme_class(scheme).options if option.stored]
    return [()] + [
        ((option.name, value),)
        for option in options
        for value in option.valid.replace("..", "|").split("|")
        if value != option.default
    ]


def stream(chance, scheme, video):
    """Return a stream under one of the many ways to call a scheme."""
    for _ in range(100):
        source = chance.choice(CLIPS if video else PICTURES)
        structure = chance.choice(STRUCTURES) if video else {}
        options = chance.choice(option_sets(scheme))
        if data := encoded(source, chance.choice(RATES), scheme, options, **structure):
            return data
    raise AssertionError(f"{scheme} refuses every call")


@cache
def encoded(source, rate, scheme, options=(), model=None, **structure):
    """Return the stream of one of PICTURES or CLIPS, or None if the scheme has no such mode."""
    encoding = Encoding(rate, scheme, dict(options), model, effort=1, threads=1, **structure)
    with tempfile.TemporaryDirectory() as folder:
        try:
            return encode(source, encoding, Path(folder))
        except (UsageError, TargetError, ModelError):
            return None


def encode(source, encoding, folder):
    data = y4m(source) if source in CLIPS else written(picture(*source), "png")
    (folder / "source").write_bytes(data)
    FileEncoder(encoding)(str(folder / "source"), str(folder / "coded"))
    return (folder / "coded").read_bytes()
