"""Rate-distortion plots, and saving any figure."""

import io
import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lvqcodec.errors import UsageError, warn
from lvqcodec.media import PathName, open_output
from lvqcodec.study.curves import METRICS, SCORES, Comparison, Curve, counted, short_names
from lvqcodec.study.outputs import check_output

_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
# Okabe and Ito's colours, which the colour-blind can tell apart. Markers serve in grey print.
_COLOURS = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"
_MARKERS = "osD^vPX<>*"
_MARGIN = 0.06  # around the curves, as a share of their extent
_MOST_INSIDE = 7  # entries of a legend that may lie over the axes
_MOST_FILES = 48  # that get a panel each
_PANEL_INCHES = 5.2, 3.9
_MOST_PIXELS_ACROSS = 4800


class _Panel(NamedTuple):
    title: str
    comparison: Comparison
    curves: Mapping[str, Curve]
    has_legend: bool


def plot_format(path: PathName) -> str:
    format = PurePath(path).suffix.lower().lstrip(".")
    if format not in _METADATA:
        raise UsageError(f"cannot tell a plot's format from {path}: end it in .png, .svg or .pdf")
    return format


def check_destination(path: PathName, inputs: Sequence[PathName]) -> None:
    """Refuse, before the work, a plot that could not be saved after it."""
    plot_format(path)
    check_output(path, inputs)


def save_figure(figure: Figure, path: PathName, dpi: int = 300) -> None:
    """Embed TrueType fonts, as publishers ask, and no date, so that equal plots are equal files."""
    format = plot_format(path)
    with rc_context({"pdf.fonttype": 42, "svg.hashsalt": "lvqcodec"}), open_output(path) as file:
        data = io.BytesIO()
        dpi = min(dpi, int(_MOST_PIXELS_ACROSS / figure.get_figwidth()))
        figure.savefig(data, format=format, dpi=dpi, metadata=_METADATA[format])
        file.write(data.getbuffer())


def draw_curves(
    comparisons: Sequence[Comparison], peers: Sequence[str], panels: str | None = None
) -> Figure:
    """Draw the mean curves of the pictures and of the clips.

    Beside them each file gets a panel if `panels` is "each", and none if it is "mean". By default
    only the clips do.
    """
    found = []
    for comparison in comparisons:
        by_file = panels == "each" if panels else comparison.kind == "clip"
        found += _panels(comparison, by_file)
    columns = len(found) if len(found) <= 3 else math.ceil(math.sqrt(len(found)))
    rows = math.ceil(len(found) / columns)
    width, height = _PANEL_INCHES
    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    for place, panel in enumerate(found, 1):
        _draw_panel(figure.add_subplot(rows, columns, place), panel, peers)
    return figure


def draw_lines(axes: Axes, curves: Mapping[str, Curve], peers: Sequence[str]) -> None:
    """Draw ours solid and the peers dashed. A curve's place in the mapping gives its colour."""
    for (codec, curve), colour, marker in zip(curves.items(), cycle(_COLOURS), cycle(_MARKERS)):
        style: dict[str, Any] = {"linestyle": "--", "linewidth": 1, "markerfacecolor": "white"}
        style = style if codec in peers else {"linewidth": 1.6, "zorder": 3}
        x, y = [x for x, _ in curve], [y for _, y in curve]
        axes.plot(x, y, color=colour, marker=marker, markersize=4, label=_literal(codec), **style)
    axes.grid(color="0.9", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)


def _panels(comparison: Comparison, by_file: bool) -> list[_Panel]:
    files, common = comparison.files, comparison.common_files
    title = f"Mean of {counted(len(common), comparison.kind)}"
    if len(files) == 1:
        title = PurePath(files[0]).name
    means = {codec: comparison.curve(comparison.means(codec)) for codec in comparison.rows}
    panels = [_Panel(title, comparison, means, has_legend=True)]
    if by_file and len(files) > _MOST_FILES:
        warn(f"the plot shows only the mean: it has room for the panels of {_MOST_FILES} files")
    elif by_file and len(files) > 1:
        for file, title in short_names(files).items():
            curves = {
                codec: sorted(comparison.curve(rows.get(file, [])))
                for codec, rows in comparison.rows.items()
            }
            panels.append(_Panel(title, comparison, curves, has_legend=False))
    return panels


def _draw_panel(axes: Axes, panel: _Panel, peers: Sequence[str]) -> None:
    curves, metric = panel.curves, panel.comparison.metric
    draw_lines(axes, curves, peers)
    ours = [x for codec, curve in curves.items() if codec not in peers for x, _ in curve]
    if len(set(ours)) > 1:
        _frame(axes, (1 + _MARGIN) * max(ours))
    axes.set_title(_literal(panel.title), fontsize="medium")
    axes.set_xlabel("Rate (bits per pixel)" if panel.comparison.rate == "bpp" else "Rate (kbit/s)")
    unit = "" if metric in SCORES else " (dB)"
    if metric.startswith("psnr") and panel.comparison.average == "frames":
        unit = " (dB, mean of frames)"
    axes.set_ylabel(METRICS[metric] + unit)
    if not panel.has_legend:
        return
    entries = axes.lines, [_literal(codec) for codec in curves]  # or a leading _ would hide one
    if len(curves) <= _MOST_INSIDE:
        axes.legend(*entries, loc="lower right", fontsize="small", edgecolor="none")
    else:
        outside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        axes.legend(*entries, **outside, fontsize="x-small", frameon=False)


def _frame(axes: Axes, right: float) -> None:
    """Show the rates that were asked for. The peers' ladders may reach much further."""
    shown = [y for line in axes.lines for x, y in np.asarray(line.get_xydata()) if x <= right]
    margin = _MARGIN * (max(shown) - min(shown)) or 1
    axes.set(xlim=(0, right), ylim=(min(shown) - margin, max(shown) + margin))


def _literal(text: str) -> str:
    """Keep Matplotlib from reading a name as mathematics."""
    return text.replace("$", r"\$")
