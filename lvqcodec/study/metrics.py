"""How far decoded samples are from the original ones. A picture counts as a clip of one frame."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from statistics import fmean
from typing import Any

import numpy as np

from lvqcodec.api.reports import Report
from lvqcodec.coding.planes import interleave
from lvqcodec.coding.rate import psnr, squared_error
from lvqcodec.errors import InputError
from lvqcodec.media import Clip
from lvqcodec.media.rgb import to_rgb
from lvqcodec.metric.ssimulacra2 import LEAST_SIDE, ssimulacra2
from lvqcodec.picture import Frame, Picture, Samples
from lvqcodec.study.similarity import WINDOW, similarities

Media = Picture | Clip

_ALPHA = "a"
_CHANNELS = {1: "y", 2: "ya", 3: "rgb", 4: "rgba"}


def frames_of(item: Media) -> Iterable[Frame]:
    if isinstance(item, Clip):
        return item
    return [tuple(np.moveaxis(np.atleast_3d(item.samples), 2, 0))]


def measure(original: Media, decoded: Iterable[Frame], keep_hidden: bool = False) -> Report:
    """Give the scores of all colour samples together, and under "planes" those of each plane.

    PSNR comes from the mean square error of all frames. The similarities are means, in which a
    plane weighs as much as it has samples. Alpha counts only towards the largest error.
    Where both pictures are fully transparent their colour does not count, unless `keep_hidden`.
    SSIMULACRA 2 is for whole pictures, and that of a clip is the mean over its frames.
    """
    if isinstance(original, Clip):
        format = original.format
        names, maximum = f"{format.colour}a"[: len(format.shapes)], format.maximum
    else:
        names, maximum = _CHANNELS[original.channels], original.maximum
    planes = {name: _PlaneSums(maximum) for name in names}
    count, looks = 0, []
    for ours, theirs in zip_longest(frames_of(original), decoded):
        if ours is None or theirs is None:
            shorter = "first" if ours is None else "second"
            raise InputError(f"the {shorter} clip ends after {count} frames: try --frames {count}")
        hidden = None
        if isinstance(original, Picture) and original.has_alpha and not keep_hidden:
            hidden = (ours[-1] == 0) & (theirs[-1] == 0)
        for (name, sums), a, b in zip(planes.items(), ours, theirs, strict=True):
            sums.add(a, b, None if name == _ALPHA else hidden)
        if min(ours[0].shape) >= LEAST_SIDE:
            source, shown = _as_shown(ours, original), _as_shown(theirs, original)
            looks.append(ssimulacra2(source, shown, maximum))
        count += 1
    report = _scores([sums for name, sums in planes.items() if name != _ALPHA])
    report["max_error"] = max(sums.largest for sums in planes.values())
    report["ssimulacra2"] = fmean(looks) if looks else None
    if isinstance(original, Clip):
        weighted = _weighted_psnr([*planes.values()][:3]) if "y" in planes else report["psnr"]
        report |= {"psnr_yuv": weighted, "frame_count": count}
    return report | {"planes": {name: _scores([sums]) for name, sums in planes.items()}}


def _as_shown(frame: Frame, like: Media) -> Samples:
    return to_rgb(frame, like.format) if isinstance(like, Clip) else interleave(frame)


@dataclass
class _PlaneSums:
    """The sums for one plane, over the frames so far."""

    maximum: int
    samples: int = 0
    squares: int = 0
    largest: int = 0
    windowed: int = 0
    """The samples in planes that are large enough to have a similarity."""
    ssim: float = 0.0
    ms_ssim: float = 0.0
    is_flat: bool = True

    def add(self, original: Samples, decoded: Samples, hidden: Any) -> None:
        self.samples += original.size
        if hidden is not None:
            self.samples -= int(hidden.sum())
            original, decoded = original * ~hidden, decoded * ~hidden
        self.squares += squared_error(original, decoded)
        distance = np.maximum(original, decoded) - np.minimum(original, decoded)
        self.largest = max(self.largest, int(distance.max()))
        self.is_flat = self.is_flat and not np.ptp(original)
        if min(original.shape) >= WINDOW:
            single, multiscale = similarities(original, decoded, self.maximum)
            self.windowed += original.size
            self.ssim += single * original.size
            self.ms_ssim += multiscale * original.size


def _scores(planes: Sequence[_PlaneSums]) -> Report:
    mean_square = sum(p.squares for p in planes) / max(sum(p.samples for p in planes), 1)
    windowed = sum(p.windowed for p in planes)
    return {
        "psnr": psnr(mean_square, planes[0].maximum),
        "ssim": sum(p.ssim for p in planes) / windowed if windowed else None,
        "ms_ssim": sum(p.ms_ssim for p in planes) / windowed if windowed else None,
        "max_error": max(p.largest for p in planes),
    }


def _weighted_psnr(planes: Sequence[_PlaneSums]) -> float:
    """Weigh Y, U and V 6:1:1. Flat chroma would give any figure, so a grey clip gets that of Y."""
    luma, *chroma = (_scores([plane])["psnr"] for plane in planes)
    if all(plane.is_flat for plane in planes[1:]):
        return luma
    return (6 * luma + math.fsum(chroma)) / 8
