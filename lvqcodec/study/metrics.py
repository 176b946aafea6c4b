"""How far decoded samples are from the original ones. A picture counts as a clip of one frame."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import zip_longest
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from lvqcodec.api.reports import Report
from lvqcodec.coding.planes import interleave
from lvqcodec.coding.rate import psnr, squared_error
from lvqcodec.errors import InputError
from lvqcodec.media import Clip
from lvqcodec.media.rgb import to_rgb
from lvqcodec.metric.ssimulacra2 import LEAST_SIDE, ssimulacra2
from lvqcodec.picture import Frame, Picture, Samples
from lvqcodec.study import vmaf
from lvqcodec.study.similarity import WINDOW, similarities

Media = Picture | Clip

AVERAGES = {"samples": "PSNR of all samples", "frames": "mean of the frames' PSNR"}
_ALPHA = "a"
_CHANNELS = {1: "y", 2: "ya", 3: "rgb", 4: "rgba"}


@dataclass(frozen=True)
class Method:
    """The choices in measuring."""

    average: str = "samples"
    """A key of AVERAGES."""
    vmaf: bool = False
    keep_hidden: bool = False
    """Whether colour counts where both pictures are fully transparent."""


class Scores(NamedTuple):
    """Each report has the scores of all colour samples, and under "planes" those of each plane."""

    whole: Report
    frames: list[Report]


class _PlaneError(NamedTuple):
    """Of one plane in one frame."""

    samples: int
    squares: int
    largest: int
    is_flat: bool
    """In the original."""
    windowed: int
    """The plane's size if it is large enough to have similarities, or else 0."""
    ssim: float
    ms_ssim: float


@dataclass
class _FrameError:
    planes: Mapping[str, _PlaneError]
    ssimulacra2: float | None
    vmaf: float | None = None


_PLAINLY = Method()


def frames_of(item: Media) -> Iterable[Frame]:
    if isinstance(item, Clip):
        return item
    return [tuple(np.moveaxis(np.atleast_3d(item.samples), 2, 0))]


def measure(original: Media, decoded: Iterable[Frame], method: Method = _PLAINLY) -> Scores:
    """Score the whole, and each frame.

    The similarities are means, in which a plane weighs as much as it has samples. Alpha counts
    only towards the largest error. SSIMULACRA 2 and VMAF are means over the frames.
    """
    errors: list[_FrameError] = []
    with vmaf.started(original) if method.vmaf else nullcontext() as meter:
        for ours, theirs in zip_longest(frames_of(original), decoded):
            if ours is None or theirs is None:
                shorter, count = "first" if ours is None else "second", len(errors)
                message = f"the {shorter} clip ends after {count} frames: try --frames {count}"
                raise InputError(message)
            errors.append(_frame_error(ours, theirs, original, method.keep_hidden))
            if meter:
                meter.add(ours, theirs)
        if meter:
            for error, score in zip(errors, meter.scores(), strict=True):
                error.vmaf = score
    whole = _report(errors, original, method)
    if isinstance(original, Clip):
        whole |= {"frame_count": len(errors), "average": method.average}
    return Scores(whole, [_report([error], original, method) for error in errors])


def psnr_by_plane(report: Report) -> Report:
    return {f"psnr_{name}": plane["psnr"] for name, plane in report["planes"].items()}


def weighted_psnr(y: float, u: float, v: float) -> float:
    return (6 * y + u + v) / 8


def _maximum(item: Media) -> int:
    return item.format.maximum if isinstance(item, Clip) else item.maximum


def _frame_error(ours: Frame, theirs: Frame, like: Media, keep_hidden: bool) -> _FrameError:
    maximum, hidden, score = _maximum(like), None, None
    if isinstance(like, Clip):
        names = f"{like.format.colour}a"[: len(like.format.shapes)]
    else:
        names = _CHANNELS[like.channels]
        if like.has_alpha and not keep_hidden:
            hidden = (ours[-1] == 0) & (theirs[-1] == 0)
    planes = {
        name: _plane_error(a, b, maximum, None if name == _ALPHA else hidden)
        for name, a, b in zip(names, ours, theirs, strict=True)
    }
    if min(ours[0].shape) >= LEAST_SIDE:
        score = ssimulacra2(_as_shown(ours, like), _as_shown(theirs, like), maximum)
    return _FrameError(planes, score)


def _as_shown(frame: Frame, like: Media) -> Samples:
    return to_rgb(frame, like.format) if isinstance(like, Clip) else interleave(frame)


def _plane_error(original: Samples, decoded: Samples, maximum: int, hidden: Any) -> _PlaneError:
    samples = original.size
    if hidden is not None:
        samples -= int(hidden.sum())
        original, decoded = original * ~hidden, decoded * ~hidden
    squares = squared_error(original, decoded)
    largest = int((np.maximum(original, decoded) - np.minimum(original, decoded)).max())
    windowed = original.size if min(original.shape) >= WINDOW else 0
    ssim, ms_ssim = similarities(original, decoded, maximum) if windowed else (0, 0)
    return _PlaneError(samples, squares, largest, not np.ptp(original), windowed, ssim, ms_ssim)


def _report(frames: Sequence[_FrameError], like: Media, method: Method) -> Report:
    def scores(names: Iterable[str]) -> Report:
        chosen = [[frame.planes[name] for name in names] for frame in frames]
        return _scores(chosen, _maximum(like), method.average)

    planes = {name: scores([name]) for name in frames[0].planes}
    report = scores([name for name in planes if name != _ALPHA])
    report["max_error"] = max(plane["max_error"] for plane in planes.values())
    report["ssimulacra2"] = _mean([frame.ssimulacra2 for frame in frames])
    if method.vmaf:
        report["vmaf"] = _mean([frame.vmaf for frame in frames])
    if isinstance(like, Clip):
        chroma = [frame.planes[name] for frame in frames for name in "uv" if name in planes]
        if all(plane.is_flat for plane in chroma):  # flat chroma would give any figure
            report["psnr_yuv"] = planes.get("y", report)["psnr"]
        else:
            report["psnr_yuv"] = weighted_psnr(*(planes[name]["psnr"] for name in "yuv"))
    return report | {"planes": planes}


def _scores(frames: Sequence[Sequence[_PlaneError]], maximum: int, average: str) -> Report:
    planes = [plane for frame in frames for plane in frame]
    windowed = sum(p.windowed for p in planes)
    return {
        "psnr": _mean_psnr(frames if average == "frames" else [planes], maximum),
        "ssim": sum(p.ssim * p.windowed for p in planes) / windowed if windowed else None,
        "ms_ssim": sum(p.ms_ssim * p.windowed for p in planes) / windowed if windowed else None,
        "max_error": max(p.largest for p in planes),
    }


def _mean_psnr(groups: Sequence[Sequence[_PlaneError]], maximum: int) -> float:
    """An exact group among others counts as one sample off by one, or the mean were infinite."""
    squares = [sum(plane.squares for plane in group) for group in groups]
    if not any(squares):
        return math.inf
    sizes = [max(sum(plane.samples for plane in group), 1) for group in groups]
    pairs = zip(squares, sizes, strict=True)
    return fmean(psnr(max(total, 1) / size, maximum) for total, size in pairs)


def _mean(scores: Sequence[Any]) -> float | None:
    return None if None in scores else fmean(scores)
