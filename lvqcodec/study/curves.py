"""Rate-distortion curves from a sweep's rows: their means, and the BD-rates between them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from lvqcodec.api.reports import Report
from lvqcodec.study.rows import DECIMALS, Row

Curve = Sequence[tuple[float, float]]
"""Points of rate and quality."""

VISUAL_METRIC = "ssimulacra2"
METRICS: Mapping[str, str] = {
    "psnr": "PSNR",
    "psnr_y": "PSNR of Y",
    "psnr_yuv": "PSNR of Y, U and V, 6:1:1",
    "ssim": "SSIM",
    "ms_ssim": "MS-SSIM",
    VISUAL_METRIC: "SSIMULACRA 2",
}
_COMPRESSAI_KEYS = {
    "bpp": "bpp",
    "psnr": "psnr",
    "ms-ssim": "ms_ssim",
    "encoding_time": "encode_seconds",
    "decoding_time": "decode_seconds",
}


def bd_rate(anchor: Curve, tested: Curve) -> float | None:
    """Return by how many per cent the tested rate is larger at equal quality, if the curves meet.

    This is Bjøntegaard's mean difference of log rates, with piecewise cubic Hermite interpolation.
    """
    from scipy.interpolate import PchipInterpolator  # slow to import, and workers need none

    curves = [np.array(_rising(curve)) for curve in (anchor, tested)]
    if min(map(len, curves)) < 2:
        return None
    low, high = max(curve[0, 1] for curve in curves), min(curve[-1, 1] for curve in curves)
    if low >= high:
        return None
    first, second = (
        PchipInterpolator(c[:, 1], np.log(c[:, 0])).integrate(low, high) for c in curves
    )
    return 100 * math.expm1((second - first) / (high - low))


def overlap(anchor: Curve, tested: Curve) -> float:
    """Return the share that both curves cover, of the range of quality that either does."""
    ranges = [(points[0][1], points[-1][1]) for points in map(_rising, (anchor, tested))]
    lows, highs = zip(*ranges, strict=True)
    return (min(highs) - max(lows)) / (max(highs) - min(lows))


def _rising(curve: Curve) -> Curve:
    """Leave out each point that is no better than a smaller file."""
    kept: list[tuple[float, float]] = []
    for rate, quality in sorted(curve, key=lambda point: (point[0], -point[1])):
        if not kept or quality > kept[-1][1]:
            kept.append((rate, quality))
    return kept


@dataclass(frozen=True)
class Comparison:
    """The rows of the pictures, or of the clips, by codec and then by file."""

    kind: str
    metric: str
    rows: Mapping[str, Mapping[str, Sequence[Row]]]

    @property
    def common_files(self) -> list[str]:
        """Those that every codec has coded. Means over any others would not be comparable."""
        first, *rest = self.rows.values()
        return [file for file in first if all(file in files for files in rest)]

    def means(self, codec: str) -> list[Row]:
        """Average the figures of each point that all the common files have reached."""
        files = self.common_files
        points = _grouped((row for file in files for row in self.rows[codec][file]), "rate")
        means = [
            {"codec": codec, "rate": rate} | {column: _mean(rows, column) for column in DECIMALS}
            for rate, rows in points.items()
            if len(rows) == len(files)
        ]
        return sorted(means, key=lambda mean: mean["bpp"] or 0)

    def curve(self, rows: Iterable[Row], rate: str = "bpp") -> Curve:
        """Give the points, without those of exact samples. SSIM is turned into decibels."""
        points = [(row[rate], row[self.metric]) for row in rows if row[self.metric] is not None]
        if self.metric.endswith("ssim"):
            return [(x, -10 * math.log10(1 - y)) for x, y in points if y < 1]
        exact = 100 if self.metric == VISUAL_METRIC else math.inf
        return [(x, y) for x, y in points if y < exact]

    def bd_rates(self, codec: str, anchor: str) -> dict[str, float]:
        """Give the BD-rate of each file that has one."""
        ours, theirs = self.rows.get(codec, {}), self.rows.get(anchor, {})
        rates = {
            file: bd_rate(self.curve(theirs[file]), self.curve(rows))
            for file, rows in ours.items()
            if file in theirs
        }
        return {file: rate for file, rate in rates.items() if rate is not None}

    def least_overlap(self, codec: str, anchor: str) -> float:
        """Give the least `overlap` among the files that have a BD-rate."""
        ours, theirs = self.rows[codec], self.rows[anchor]
        files = self.bd_rates(codec, anchor)
        return min(overlap(self.curve(theirs[file]), self.curve(ours[file])) for file in files)


def comparisons(rows: Sequence[Row], metric: str | None = None) -> list[Comparison]:
    """Sort the rows by kind. Pictures have no Y, U and V, so their PSNR is always the plain one."""
    pictures, clips = ([r for r in rows if (r["kbps"] is not None) == wanted] for wanted in (0, 1))
    picture_metric = metric if metric and "ssim" in metric else "psnr"
    kinds = ("picture", picture_metric, pictures), ("clip", metric or "psnr_yuv", clips)
    return [
        Comparison(
            kind, chosen, {c: _grouped(r, "file") for c, r in _grouped(own, "codec").items()}
        )
        for kind, chosen, own in kinds
        if own
    ]


def compressai_curves(rows: Sequence[Row]) -> Report:
    """Give each codec's mean curve as the object that CompressAI's plot tool reads from a file."""
    curves = []
    for comparison in comparisons(rows):
        keys = dict(_COMPRESSAI_KEYS)
        if comparison.kind == "picture":
            keys |= {"psnr-rgb": "psnr", "ms-ssim-rgb": "ms_ssim"}
        else:
            keys |= {"bitrate": "kbps", "psnr-y": "psnr_y", "psnr-yuv": "psnr_yuv"}
        description = f"mean of {counted(len(comparison.common_files), comparison.kind)}"
        for codec in comparison.rows:
            means = [m for m in comparison.means(codec) if math.isfinite(m["psnr"] or math.inf)]
            results = {key: [mean[column] for mean in means] for key, column in keys.items()}
            curves.append({"name": codec, "description": description, "results": results})
    return {"curves": curves}


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _grouped(rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return dict(groups)


def _mean(rows: Sequence[Row], column: str) -> float | None:
    values = [row[column] for row in rows]
    return None if None in values else fmean(values)
