"""Rate-distortion curves from a sweep's rows: their means, and the BD-rates between them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from statistics import fmean
from typing import NamedTuple

import numpy as np

from lvqcodec.api.reports import Report
from lvqcodec.study.rows import DECIMALS, Row

Curve = Sequence[tuple[float, float]]
"""Points of rate and quality."""

VISUAL_METRIC = "ssimulacra2"
METRICS: Mapping[str, str] = {
    "psnr_y": "PSNR of Y",
    "psnr_u": "PSNR of U",
    "psnr_v": "PSNR of V",
    "psnr_yuv": "PSNR of Y, U and V, 6:1:1",
    "psnr": "PSNR",
    "vmaf": "VMAF",
    "ssim": "SSIM",
    "ms_ssim": "MS-SSIM",
    VISUAL_METRIC: "SSIMULACRA 2",
}
SCORES = "vmaf", VISUAL_METRIC
"""The metrics that go up to 100. The others are drawn and interpolated in decibels."""
ALL_FILES = ""
"""Stands for the file of published points that are means over a whole set."""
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


class Overlap(NamedTuple):
    """The range of quality that two curves both cover."""

    low: float
    high: float
    share: float
    """Of the range that either covers."""


def overlap(anchor: Curve, tested: Curve) -> Overlap:
    ranges = [(points[0][1], points[-1][1]) for points in map(_rising, (anchor, tested))]
    lows, highs = zip(*ranges, strict=True)
    low, high = max(lows), min(highs)
    return Overlap(low, high, (high - low) / (max(highs) - min(lows)))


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
    average: str | None = None
    """For clips: whether their PSNR is that of all samples, or the mean over the frames."""

    @property
    def rate(self) -> str:
        return "bpp" if self.kind == "picture" else "kbps"

    @property
    def files(self) -> list[str]:
        every = (file for files in self.rows.values() for file in files if file != ALL_FILES)
        return list(dict.fromkeys(every))

    @property
    def common_files(self) -> list[str]:
        """Those that every codec has coded. Means over any others would not be comparable."""
        by_file = [files for files in self.rows.values() if ALL_FILES not in files]
        return [file for file in self.files if all(file in files for files in by_file)]

    def means(self, codec: str) -> list[Row]:
        """Average the figures of each point that all the common files have reached."""
        files = [ALL_FILES] if ALL_FILES in self.rows[codec] else self.common_files
        points = grouped((row for file in files for row in self.rows[codec][file]), "rate")
        means = [
            {"codec": codec, "rate": rate} | {column: _mean(rows, column) for column in DECIMALS}
            for rate, rows in points.items()
            if len(rows) == len(files)
        ]
        return sorted(means, key=lambda mean: mean["bpp"] or 0)

    def curve(self, rows: Iterable[Row]) -> Curve:
        """Give the points, without those of exact samples. SSIM is turned into decibels."""
        points = [(r[self.rate], r[self.metric]) for r in rows if r[self.metric] is not None]
        if self.metric.endswith("ssim"):
            return [(x, -10 * math.log10(1 - y)) for x, y in points if y < 1]
        exact = 100 if self.metric in SCORES else math.inf
        return [(x, y) for x, y in points if y < exact]

    def bd_rates(self, codec: str, anchor: str) -> dict[str, float]:
        """Give the BD-rate of each file that has one."""
        pairs = self._pairs(codec, anchor)
        rates = {file: bd_rate(*map(self.curve, pair)) for file, pair in pairs.items()}
        return {file: rate for file, rate in rates.items() if rate is not None}

    def overlaps(self, codec: str, anchor: str) -> dict[str, Overlap]:
        """Give the overlap of each file that has a BD-rate."""
        pairs = self._pairs(codec, anchor)
        files = self.bd_rates(codec, anchor)
        return {file: overlap(*map(self.curve, pairs[file])) for file in files}

    def lossless_rates(self, codec: str, anchor: str) -> dict[str, float]:
        """Say by how many per cent the smallest exact stream is larger, where both have one."""
        rates = {}
        for file, pair in self._pairs(codec, anchor).items():
            theirs, ours = ([row["bpp"] for row in rows if row["max_error"] == 0] for rows in pair)
            if theirs and ours:
                rates[file] = 100 * (min(ours) / min(theirs) - 1)
        return rates

    def opponents(self, peers: Sequence[str]) -> tuple[list[str], list[str]]:
        """Return the codecs to test, and their anchors: the peers, or else the first codec."""
        anchors = [codec for codec in self.rows if codec in peers] or [*self.rows][:1]
        return [codec for codec in self.rows if codec not in anchors], anchors

    def _pairs(self, codec: str, anchor: str) -> dict[str, tuple[Sequence[Row], Sequence[Row]]]:
        """Give the anchor's rows and the codec's, for each file that both have."""
        ours, theirs = self.rows.get(codec, {}), self.rows.get(anchor, {})
        if ALL_FILES in theirs:
            return {ALL_FILES: (theirs[ALL_FILES], self.means(codec))}
        return {file: (theirs[file], rows) for file, rows in ours.items() if file in theirs}


def comparisons(rows: Sequence[Row], metric: str | None = None) -> list[Comparison]:
    """Sort the rows by kind. Pictures have no Y, U and V, so their PSNR is always the plain one."""
    pictures = [row for row in rows if row["kbps"] is None]
    clips = [row for row in rows if row["kbps"] is not None]
    found = []
    if pictures:
        plain = "psnr" if not metric or metric.startswith("psnr") else metric
        found.append(Comparison("picture", plain, _by_codec_and_file(pictures)))
    if clips:
        average = clips[0].get("average") or "samples"
        found.append(Comparison("clip", metric or "psnr_yuv", _by_codec_and_file(clips), average))
    return found


def compressai_curves(rows: Sequence[Row]) -> Report:
    """Give each codec's mean curve as the object that CompressAI's plot tool reads from a file."""
    curves = []
    for comparison in comparisons(rows):
        keys = dict(_COMPRESSAI_KEYS)
        if comparison.kind == "picture":
            keys |= {"psnr-rgb": "psnr", "ms-ssim-rgb": "ms_ssim"}
        else:
            keys |= {"bitrate": "kbps", "psnr-yuv": "psnr_yuv"}
            keys |= {f"psnr-{plane}": f"psnr_{plane}" for plane in "yuv"}
        description = f"mean of {counted(len(comparison.common_files), comparison.kind)}"
        for codec in comparison.rows:
            means = [m for m in comparison.means(codec) if math.isfinite(m["psnr"] or math.inf)]
            results = {key: [mean[column] for mean in means] for key, column in keys.items()}
            curves.append({"name": codec, "description": description, "results": results})
    return {"curves": curves}


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def short_names(files: Sequence[str]) -> dict[str, str]:
    """Leave out the folders, unless the names alone would not tell the files apart."""
    names = {file: PurePath(file).name for file in files}
    return names if len({*names.values()}) == len(files) else {file: file for file in files}


def _by_codec_and_file(rows: Iterable[Row]) -> dict[str, dict[str, list[Row]]]:
    return {codec: grouped(own, "file") for codec, own in grouped(rows, "codec").items()}


def grouped(rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return dict(groups)


def _mean(rows: Sequence[Row], column: str) -> float | None:
    values = [row[column] for row in rows]
    return None if None in values else fmean(values)
