"""Small clips, a quick scheme, and round trips through real streams."""

import io
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter

from lvqcodec.coding.rate import Rate
from lvqcodec.container import StreamReader
from lvqcodec.entropy import Ledger, Tables
from lvqcodec.picture import ClipFormat, sample_type
from lvqcodec.schemes import open_scheme
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.transform import lifting
from lvqcodec.video.decoder import decode_clip
from lvqcodec.video.encoder import encode_clip
from lvqcodec.video.options import ClipOptions
from lvqcodec.video.reports import EncodedClip

_LENGTHS = Tables([[int(4e6 * ratio**n) + 1 for n in range(32)] for ratio in (0.01, 0.1, 0.4, 0.8)])


class Scalar(Scheme):
    """Two wavelet levels and a dead zone: poor, but it takes a fraction of a millisecond."""

    name = "lvq"
    can_be_lossless = True

    def code(self, coder, job, source):
        wavelet, step = (
            (lifting.CDF_97, job.step) if job.step else (lifting.Wavelet((-(1 << 19),)), 1)
        )
        sources = source or [np.zeros(shape, np.int32) for shape in job.shapes]
        pyramids = []
        for plane in sources:
            middle, fine = lifting.split(plane, wavelet)
            low, coarse = lifting.split(middle, wavelet)
            pyramids.append((low, *coarse, *fine))
        bands = [band for pyramid in pyramids for band in pyramid]
        values = np.concatenate(bands, axis=None).astype(np.int64)
        wanted = np.sign(values) * ((abs(values) + step // 3) // step) if source else None
        values = _code_integers(coder, len(values), wanted) * step
        for band in bands:
            band[:], values = values[: band.size].reshape(band.shape), values[band.size :]
        return [
            lifting.merge(lifting.merge(p[0], p[1:4], wavelet), p[4:], wavelet) for p in pyramids
        ]


def _code_integers(coder, count, values):
    lengths = None if values is None else np.frexp(values)[1]
    row = coder.number(4, None if values is None else _LENGTHS.bits[:, lengths].sum(1).argmin())
    sizes = 1 << coder.symbols(_LENGTHS, np.full(count, row), lengths).astype(np.int64)
    digits = coder.uniform(sizes, None if values is None else values + (values < 0) * (sizes - 1))
    return digits - (2 * digits < sizes) * (sizes - 1)


SCALAR = Scalar({}, None)
SCHEMES = {"scalar": SCALAR, "lvq": open_scheme("lvq")}
SMALL = ClipFormat(40, 24)


def texture(height, width, seed=0, blur=1.5):
    """Return smooth noise between 0 and 1."""
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=(height, width)), blur)
    return (0.5 + noise / noise.std() / 6).clip(0, 1)


def pan(clip, count, speed=(0, 1), seed=0, noise=0.0):
    """Film a texture with a camera that moves by whole luma samples, to and fro."""
    reach = 60
    scenes = [
        texture(
            clip.height + reach * speed[0] + 8, clip.width + reach * speed[1] + 8, (seed, plane)
        )
        for plane in range(len(clip.shapes))
    ]
    rng, frames = np.random.default_rng(seed), []
    for time in range(count):
        top, left = (s * (reach - abs(time % (2 * reach) - reach)) for s in speed)
        planes = []
        for scene, (height, width) in zip(scenes, clip.shapes, strict=True):
            down, across = round(clip.height / height), round(clip.width / width)
            view = scene[top::down, left::across][:height, :width]
            view = (view + rng.normal(0, noise / 255, view.shape)).clip(0, 1)
            planes.append(np.round(view * clip.maximum).astype(sample_type(clip.maximum)))
        frames.append(tuple(planes))
    return frames


@dataclass
class Coded:
    data: bytes
    recon: list
    summary: EncodedClip

    @property
    def kinds(self):
        return "".join(frame.kind for frame in self.summary.frames)


def encode(frames, clip=SMALL, rate=None, scheme=SCALAR, count=None, effort=1, **options):
    file, recon = io.BytesIO(), []
    count = len(frames) if isinstance(frames, list) else count
    options = ClipOptions(effort=effort, **options)
    rate = rate or Rate()
    summary = encode_clip(
        frames, clip, scheme, rate, file.write, options, count=count, recon=recon.append
    )
    assert summary.size == file.tell()
    return Coded(file.getvalue(), recon, summary)


def decoded(data, scheme=SCALAR, **keywords):
    return decode_clip(StreamReader(io.BytesIO(data)), scheme, **keywords)


def decode(data, scheme=SCALAR, **keywords):
    return [frame.samples for frame in decoded(data, scheme, **keywords)]


def inspect(data):
    return list(decoded(data, ledger=Ledger()))


def same(frames, others):
    return len(frames) == len(others) and all(
        np.array_equal(plane, other) and plane.dtype == other.dtype
        for frame, twin in zip(frames, others, strict=True)
        for plane, other in zip(frame, twin, strict=True)
    )


def psnr(frames, others, maximum=255):
    ours, theirs = (np.concatenate([p.ravel() for f in c for p in f]) for c in (frames, others))
    return 10 * np.log10(maximum**2 / np.mean((ours.astype(float) - theirs) ** 2))
