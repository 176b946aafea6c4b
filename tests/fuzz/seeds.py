"""Small intact files for the fuzzer to start from."""

import io
import json
import random
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import cycle, islice
from pathlib import Path
from unittest import mock

import numpy as np
from PIL import Image

from lvqcodec import media, vq
from lvqcodec.api.files import FileEncoder
from lvqcodec.api.settings import Encoding
from lvqcodec.coding.rate import Rate
from lvqcodec.errors import ModelError, TargetError, UsageError
from lvqcodec.media import metadata
from lvqcodec.model.store import load_model, read_model, shipped_names
from lvqcodec.picture import ClipFormat, Picture, sample_type
from lvqcodec.schemes import SCHEME_IDS, scheme_class
from lvqcodec.schemes.parts import external
from lvqcodec.video.motion import MOTION_NAMES
from tests.fuzz.mutate import parse_stream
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
TINY_PICTURES = [(12, 18, 3, 255), (16, 24, 1, 255), (5, 9, 4, 65535), (3, 1, 2, 255)]
TINY_CLIPS = [ClipFormat(12, 8), ClipFormat(9, 5, "mono", 10), ClipFormat(24, 8, "mono")]
RATES = [Rate(step=3), Rate(step=30), Rate(lossless=True)]
STRUCTURES = [{}, {"keyint": 2}, {"low_delay": True}, *({"motion": name} for name in MOTION_NAMES)]
GOLDEN = Path(__file__).resolve().parents[2] / "testdata" / "golden"

_FRAMES = 3  # of a tiny clip: the fewest that hold a B frame
_LEAST_CALLS = 12  # more seeds reach more code, and each takes an encode
_GOLDEN_SHARE = 0.15  # of a scheme's cases: golden streams are richer, and slower
_PIXELS_PER_BYTE = 8  # that take as long to decode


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


@dataclass(frozen=True)
class Seed:
    """An intact stream, and its model's file unless that is shipped."""

    data: bytes
    model: Path | None = None

    @cached_property
    def header(self):
        return parse_stream(self.data)[0]

    @property
    def pixels(self):
        return self.header.format.width * self.header.format.height

    @property
    def is_clip(self):
        return isinstance(self.header.format, ClipFormat)

    @cached_property
    def work(self):
        """A measure of the time that decoding takes, which is the same on every run."""
        chunks = len(parse_stream(self.data)[1])
        return self.pixels * chunks + _PIXELS_PER_BYTE * len(self.data)


def quick_one(chance, seeds):
    """Draw a seed so that each gets about the same time in all."""
    return chance.choices(seeds, [1 / seed.work for seed in seeds])[0]


@cache
def golden(index="*"):
    """Return the streams that testdata/golden/INDEX.json lists."""
    return [
        Seed((GOLDEN / name).read_bytes(), GOLDEN / entry["model"] if "model" in entry else None)
        for path in sorted(GOLDEN.glob(f"{index}.json"))
        for name, entry in json.loads(path.read_text()).items()
    ]


@cache
def golden_of(scheme, video):
    return [
        seed
        for seed in golden()
        if (seed.header.signature.scheme, seed.is_clip) == (SCHEME_IDS[scheme], video)
    ]


def option_sets(scheme):
    """Return the defaults, and each stored option in turn at its other values or its ends."""
    options = [option for option in scheme_class(scheme).options if option.stored]
    return [()] + [
        ((option.name, value),)
        for option in options
        for value in option.valid.replace("..", "|").split("|")
        if value != option.default
    ]


@cache
def calls(scheme, video):
    """List a few calls that between them use every source, rate, structure and option."""
    rates = RATES if scheme_class(scheme).can_be_lossless else RATES[:-1]
    choices = TINY_CLIPS if video else TINY_PICTURES, rates, option_sets(scheme)
    structures, chance = STRUCTURES if video else [{}], random.Random(0)
    count = max(_LEAST_CALLS, *map(len, choices))
    columns = [[*islice(cycle(values), count)] for values in (*choices, structures)]
    return list(zip(*(chance.sample(column, count) for column in columns), strict=True))


def stream(chance, scheme, video):
    """Return a seed of a scheme: mostly a tiny one, which is made once, else a golden one."""
    if golden_of(scheme, video) and chance.random() < _GOLDEN_SHARE:
        return quick_one(chance, golden_of(scheme, video))
    for source, rate, options, structure in chance.choices(calls(scheme, video), k=100):
        if data := encoded(source, rate, scheme, options, **structure):
            return Seed(data)
    raise AssertionError(f"{scheme} refuses every call")


@contextmanager
def users_scheme():
    """Define a scheme from outside the package, with arrays for each of their three codes."""
    with mock.patch.dict(external._DEFINED):

        class Users(vq.Scheme):
            name = "users"

            def quantise(self, plane, step):
                return [np.rint(plane / step), np.sign(plane), np.rint(99 * np.diff(plane) ** 2)]

            def reconstruct(self, symbols, shape, step):
                return symbols[0] * step

        yield


@cache
def models(scheme):
    """Return the scheme's shipped and golden models, by the name or path that opens each."""
    own = {path: read_model(path) for path in sorted(GOLDEN.glob("*.lvqm"))}
    shipped = {name: load_model(scheme, name) for name in shipped_names(scheme)}
    return shipped | {path: model for path, model in own.items() if model.scheme == scheme}


@cache
def encoded(source, rate, scheme, options=(), model=None, **structure):
    """Return the stream of a picture or clip, or None if the scheme has no such mode."""
    encoding = Encoding(rate, scheme, dict(options), model, effort=1, threads=1, **structure)
    with tempfile.TemporaryDirectory() as folder:
        try:
            return encode(source, encoding, Path(folder))
        except (UsageError, TargetError, ModelError):
            return None


@cache
def _file_of(source):
    return y4m(source, _FRAMES) if source in TINY_CLIPS else written(picture(*source), "png")


def encode(source, encoding, folder):
    (folder / "source").write_bytes(_file_of(source))
    FileEncoder(encoding)(str(folder / "source"), str(folder / "coded"))
    return (folder / "coded").read_bytes()
