"""Scores, mean curves and BD-rates as tables of text."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from lvqcodec.api.reports import Report
from lvqcodec.study.curves import ALL_FILES, METRICS, Comparison, counted
from lvqcodec.study.metrics import AVERAGES

HEADINGS: Mapping[str, tuple[str, int]] = {
    "bpp": ("bpp", 4),
    "kbps": ("kbps", 2),
    "psnr": ("PSNR", 3),
    "psnr_y": ("PSNR Y", 3),
    "psnr_u": ("PSNR U", 3),
    "psnr_v": ("PSNR V", 3),
    "psnr_yuv": ("PSNR 6:1:1", 3),
    "ssim": ("SSIM", 5),
    "ms_ssim": ("MS-SSIM", 5),
    "ssimulacra2": ("SSIMULACRA 2", 2),
    "vmaf": ("VMAF", 2),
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
        title = f"{counted(report['frame_count'], 'frame')}; {AVERAGES[report['average']]}"
    columns = ["psnr", "ssim", "ms_ssim", "ssimulacra2", *_vmaf_in([report]), "max_error"]
    return Table(title, _figures("plane", planes, columns))


def sweep_tables(comparison: Comparison, peers: Sequence[str]) -> Iterator[Table]:
    """Give the mean curves, and the BD-rates against each peer or else against the first codec."""
    codecs = list(comparison.rows)
    means = {f"{codec} {m['rate']}": m for codec in codecs for m in comparison.means(codec)}
    qualities = ["kbps", "psnr", "psnr_y", "psnr_yuv"] if comparison.kind == "clip" else ["psnr"]
    looks = ["ms_ssim", "ssimulacra2", *_vmaf_in(means.values())]
    columns = ["bpp", *qualities, *looks, "encode_seconds", "decode_seconds"]
    if means:
        title = f"Mean of {counted(len(comparison.common_files), comparison.kind)}"
        if comparison.average:
            title += f"; {AVERAGES[comparison.average]}"
        yield Table(title, _figures("codec and rate", means, columns))
    tested, anchors = comparison.opponents(peers)
    if tested and len(means) != len(codecs):  # single points make no curves
        title = f"BD-rate at equal {METRICS[comparison.metric]} (negative is smaller)"
        rows = [[codec, *(_bd_rate(comparison, codec, a) for a in anchors)] for codec in tested]
        yield Table(title, [["against", *anchors], *rows])


def _bd_rate(comparison: Comparison, codec: str, anchor: str) -> str:
    rates = comparison.bd_rates(codec, anchor)
    if not rates:
        return "n/a"
    notes = []
    if ALL_FILES in rates:
        notes.append("of the mean curves")
    elif len(rates) < len(comparison.files):
        notes.append(f"{len(rates)} of {len(comparison.files)}")
    share = min(overlap.share for overlap in comparison.overlaps(codec, anchor).values())
    if share < _LEAST_OVERLAP:
        notes.append(f"overlap only {share:.0%}")
    return per_cent(fmean(rates.values())) + (f" ({'; '.join(notes)})" if notes else "")


def _vmaf_in(reports: Iterable[Report]) -> list[str]:
    """Give the column of VMAF if it has been measured."""
    return ["vmaf"] if any(report.get("vmaf") is not None for report in reports) else []


def per_cent(rate: float | None) -> str:
    return "n/a" if rate is None else f"{rate:+.1f} %"


def _figures(corner: str, rows: Mapping[str, Report], columns: Sequence[str]) -> list[list[str]]:
    def cell(row: Report, column: str) -> str:
        return "-" if row.get(column) is None else f"{row[column]:.{HEADINGS[column][1]}f}"

    body = [[name, *(cell(row, column) for column in columns)] for name, row in rows.items()]
    return [[corner, *(HEADINGS[column][0] for column in columns)], *body]
