"""Scores, mean curves and BD-rates as tables of text."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from lvqcodec.api.reports import Report
from lvqcodec.study.curves import METRICS, Comparison, counted

_HEADINGS: Mapping[str, tuple[str, int]] = {
    "bpp": ("bpp", 4),
    "kbps": ("kbps", 2),
    "psnr": ("PSNR", 3),
    "psnr_y": ("PSNR Y", 3),
    "psnr_yuv": ("PSNR 6:1:1", 3),
    "ssim": ("SSIM", 5),
    "ms_ssim": ("MS-SSIM", 5),
    "ssimulacra2": ("SSIMULACRA 2", 2),
    "max_error": ("largest error", 0),
    "encode_seconds": ("encode s", 3),
    "decode_seconds": ("decode s", 3),
}
"""Each figure's heading and decimals."""
_LEAST_OVERLAP = 0.5  # of two curves; a BD-rate over less may say little about the rest of them


class Table(NamedTuple):
    title: str
    rows: Sequence[Sequence[str]]
    """The first holds the headings."""


def scores_table(report: Report) -> Table:
    planes = {name.upper(): scores for name, scores in report["planes"].items()} | {"all": report}
    title = ""
    if "frame_count" in report:
        if "Y" in planes:
            planes["6:1:1"] = {"psnr": report["psnr_yuv"]}
        title = counted(report["frame_count"], "frame")
    columns = ["psnr", "ssim", "ms_ssim", "ssimulacra2", "max_error"]
    return Table(title, _figures("plane", planes, columns))


def sweep_tables(comparison: Comparison, peers: Sequence[str]) -> Iterator[Table]:
    """Give the mean curves, and the BD-rates against each peer or else against the first codec."""
    codecs = list(comparison.rows)
    means = {f"{codec} {m['rate']}": m for codec in codecs for m in comparison.means(codec)}
    qualities = ["kbps", "psnr", "psnr_y", "psnr_yuv"] if comparison.kind == "clip" else ["psnr"]
    columns = ["bpp", *qualities, "ms_ssim", "ssimulacra2", "encode_seconds", "decode_seconds"]
    if means:
        title = f"Mean of {counted(len(comparison.common_files), comparison.kind)}"
        yield Table(title, _figures("codec and rate", means, columns))
    anchors = [codec for codec in codecs if codec in peers] or codecs[:1]
    tested = [codec for codec in codecs if codec not in anchors]
    if tested and len(means) != len(codecs):  # single points make no curves
        yield bd_rate_table(comparison, tested, anchors)


def bd_rate_table(comparison: Comparison, codecs: Sequence[str], anchors: Sequence[str]) -> Table:
    files = {file for rows in comparison.rows.values() for file in rows}

    def cell(codec: str, anchor: str) -> str:
        rates = comparison.bd_rates(codec, anchor)
        if not rates:
            return "n/a"
        notes = [f"{len(rates)} of {len(files)}"] if len(rates) < len(files) else []
        if (overlap := comparison.least_overlap(codec, anchor)) < _LEAST_OVERLAP:
            notes.append(f"overlap only {overlap:.0%}")
        return per_cent(fmean(rates.values())) + (f" ({'; '.join(notes)})" if notes else "")

    title = f"BD-rate at equal {METRICS[comparison.metric]} (negative is smaller)"
    rows = [[codec, *(cell(codec, anchor) for anchor in anchors)] for codec in codecs]
    return Table(title, [["against", *anchors], *rows])


def per_cent(rate: float | None) -> str:
    return "n/a" if rate is None else f"{rate:+.1f} %"


def _figures(corner: str, rows: Mapping[str, Report], columns: Sequence[str]) -> list[list[str]]:
    def cell(row: Report, column: str) -> str:
        return "-" if row.get(column) is None else f"{row[column]:.{_HEADINGS[column][1]}f}"

    body = [[name, *(cell(row, column) for column in columns)] for name, row in rows.items()]
    return [[corner, *(_HEADINGS[column][0] for column in columns)], *body]
