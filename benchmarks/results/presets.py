"""Time against size: our efforts for clips, beside the presets of x265 and SVT-AV1."""

from collections.abc import Mapping
from statistics import fmean, geometric_mean

from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

from benchmarks.papers.common import print_table
from benchmarks.results.bench import Bench
from benchmarks.results.sweeps import MOTION_SIZE
from lvqcodec.api.settings import Encoding
from lvqcodec.errors import UsageError
from lvqcodec.study.curves import Comparison, comparisons, counted
from lvqcodec.study.plots import draw_lines, save_figure

_CLIPS, _FRAMES = 2, 33
_EFFORTS = 1, 3, 5, 7, 9
_PEERS = {
    "x265": ("crf=18/25/32/39", ["ultrafast", "veryfast", "medium", "slow", "veryslow"]),
    "svt-av1": ("crf=22/36/50/63", ["12", "10", "8", "6", "4", "2"]),
}
"""The ladder and the presets of each."""
_ANCHOR = "x265 preset=medium"

Line = Mapping[str, tuple[float, float]]
"""The milliseconds a frame and the BD-rate, at each effort or preset."""


def run(bench: Bench) -> None:
    if "x265" in bench.without:
        raise UsageError("the part presets sets all sizes against x265")
    clips = [bench.scaled(p, MOTION_SIZE, _FRAMES) for p in bench.found("video-motion", _CLIPS)]
    peers = " ".join(
        f"{peer}:preset={preset}:{ladder}"
        for peer, (ladder, presets) in _PEERS.items()
        for preset in presets
    )
    efforts = f"--effort {','.join(map(str, _EFFORTS))}"
    (comparison,) = comparisons(bench.measure("presets", clips, efforts, peers), "psnr_y")

    codecs = {f"lvq, {model}": _own_codecs(model) for model in bench.models}
    for peer, (_, presets) in _PEERS.items():
        if peer not in bench.without:
            codecs[peer] = {preset: f"{peer} preset={preset}" for preset in presets}
    frames = min(_FRAMES, bench.frames or _FRAMES)
    lines = {name: _line(comparison, settings, frames) for name, settings in codecs.items()}
    title = f"{counted(len(clips), 'clip')} of {frames} frames at {MOTION_SIZE}"
    print_table(
        f"{title}: CPU time to encode, and BD-rate by luma against {_ANCHOR}.",
        ["codec", "effort or preset", "ms a frame", "BD-rate, %"],
        ([name, at, *point] for name, line in lines.items() for at, point in line.items()),
    )
    save_figure(_drawn(lines, title), bench.plots / "video-presets.svg")


def _own_codecs(model: str) -> dict[str, str]:
    """Give the name that a sweep has for each effort."""
    name = "lvq" if model == "default" else f"lvq model={model}"
    return {str(n): name if n == Encoding.effort else f"{name} effort={n}" for n in _EFFORTS}


def _line(comparison: Comparison, codecs: Mapping[str, str], frames: int) -> Line:
    line = {}
    for setting, codec in codecs.items():
        rows = [row for own in comparison.rows[codec].values() for row in own]
        seconds = geometric_mean(row["encode_seconds"] for row in rows)
        rates = comparison.bd_rates(codec, _ANCHOR)
        line[setting] = 1000 * seconds / frames, fmean(rates.values())
    return line


def _drawn(lines: Mapping[str, Line], title: str) -> Figure:
    figure = Figure(figsize=(6.4, 4.4), layout="constrained")
    axes = figure.add_subplot(xscale="log")
    draw_lines(axes, {name: [*line.values()] for name, line in lines.items()}, [*_PEERS])
    for line in lines.values():
        for setting, point in line.items():
            axes.annotate(setting, point, (4, 4), textcoords="offset points", fontsize="x-small")
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.set_title(title, fontsize="medium")
    axes.set_xlabel("CPU time to encode a frame (ms)")
    axes.set_ylabel("BD-rate by luma against x265 medium (%)")
    axes.legend(fontsize="small", edgecolor="none")
    return figure
