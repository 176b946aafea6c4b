"""What the experiments on clips share: coding one for real."""

import io
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import lvqcodec
from benchmarks.papers.common import quality
from lvqcodec.coding.rate import Rate
from lvqcodec.media import Clip, open_input
from lvqcodec.picture import ClipFormat, Frame
from lvqcodec.schemes import open_scheme
from lvqcodec.video.encoder import encode_clip
from lvqcodec.video.options import ClipOptions
from lvqcodec.video.reports import FrameReport


@dataclass(frozen=True)
class Footage:
    format: ClipFormat
    frames: Sequence[Frame]


@dataclass(frozen=True)
class ClipResult:
    """A whole stream and the quality of its decoded luma. Speeds are in frames a CPU second."""

    stream: bytes
    bpp: float
    psnr: float
    frames: Sequence[FrameReport]
    encode_speed: float
    decode_speed: float


def footage(data: Path, name: str, frames: int | None = None, grey: bool = False) -> Footage:
    """Read a QCIF clip; if `grey`, only its luma."""
    with open_input(data / "video" / f"{name}_qcif.y4m") as clip:
        assert isinstance(clip, Clip)
        format = replace(clip.format, chroma="mono") if grey else clip.format
        return Footage(format, [frame[: len(format.shapes)] for frame in clip.part(0, frames)])


def measure_clip(
    clip: Footage,
    scheme: str,
    rate: Rate,
    settings: Mapping[str, str] | None = None,
    options: ClipOptions | None = None,
) -> ClipResult:
    file, count, started = io.BytesIO(), len(clip.frames), time.process_time()
    coder = open_scheme(scheme, settings)
    summary = encode_clip(clip.frames, clip.format, coder, rate, file.write, options, count=count)
    encoded = time.process_time()
    decoded = np.array([frame[0] for frame in lvqcodec.decode_video(file.getvalue())])
    speeds = count / (encoded - started), count / (time.process_time() - encoded)
    psnr = quality(np.array([frame[0] for frame in clip.frames]), decoded)
    return ClipResult(
        file.getvalue(), 8 * file.tell() / decoded.size, psnr, summary.frames, *speeds
    )
