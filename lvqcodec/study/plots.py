"""Rate-distortion plots, and saving any figure."""

import io
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path, PurePath
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lvqcodec.errors import OutputError, UsageError
from lvqcodec.media import PathName, check_distinct, open_output
from lvqcodec.study.curves import METRICS, VISUAL_METRIC, Comparison, counted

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


def plot_format(path: PathName) -> str:
    format = PurePath(path).suffix.lower().lstrip(".")
    if format not in _METADATA:
        raise UsageError(f"cannot tell a plot's format from {path}: end it in .png, .svg or .pdf")
    return format


def check_destination(path: PathName, inputs: Sequence[PathName]) -> None:
    """Refuse, before the work, a plot that could not be saved after it."""
    plot_format(path)
    check_distinct(path, inputs)
    if not Path(path).parent.is_dir():
        raise OutputError(f"cannot write {path}: there is no such folder")


def save_figure(figure: Figure, path: PathName, dpi: int = 300) -> None:
    """Embed TrueType fonts, as publishers ask, and no date, so that equal plots are equal files."""
    format = plot_format(path)
    with rc_context({"pdf.fonttype": 42, "svg.hashsalt": "lvqcodec"}), open_output(path) as file:
        data = io.BytesIO()
        figure.savefig(data, format=format, dpi=dpi, metadata=_METADATA[format])
        file.write(data.getbuffer())


def draw_curves(comparisons: Sequence[Comparison], peers: Sequence[str]) -> Figure:
    """Draw the mean curves: one panel for the pictures, and one for the clips."""
    figure = Figure(figsize=(5.2 * len(comparisons), 3.9), layout="constrained")
    for place, comparison in enumerate(comparisons, 1):
        _draw_panel(figure.add_subplot(1, len(comparisons), place), comparison, peers)
    return figure


def _draw_panel(axes: Axes, comparison: Comparison, peers: Sequence[str]) -> None:
    rate = "bpp" if comparison.kind == "picture" else "kbps"
    curves = {codec: comparison.curve(comparison.means(codec), rate) for codec in comparison.rows}
    for (codec, curve), colour, marker in zip(curves.items(), cycle(_COLOURS), cycle(_MARKERS)):
        style: dict[str, Any] = {"linestyle": "--", "linewidth": 1, "markerfacecolor": "white"}
        style = style if codec in peers else {"linewidth": 1.6, "zorder": 3}
        x, y = [x for x, _ in curve], [y for _, y in curve]
        axes.plot(x, y, color=colour, marker=marker, markersize=4, label=_literal(codec), **style)
    ours = [x for codec, curve in curves.items() if codec not in peers for x, _ in curve]
    if len(set(ours)) > 1:
        _frame(axes, (1 + _MARGIN) * max(ours))
    files = comparison.common_files
    title = files[0] if len(files) == 1 else f"Mean of {counted(len(files), comparison.kind)}"
    axes.set_title(_literal(PurePath(title).name), fontsize="medium")
    axes.set_xlabel("Rate (bits per pixel)" if rate == "bpp" else "Rate (kbit/s)")
    axes.set_ylabel(METRICS[comparison.metric] + " (dB)" * (comparison.metric != VISUAL_METRIC))
    axes.grid(color="0.9", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)
    if len(curves) <= _MOST_INSIDE:
        axes.legend(loc="lower right", fontsize="small", edgecolor="none")
    else:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="x-small", frameon=False)


def _frame(axes: Axes, right: float) -> None:
    """Show the rates that were asked for. The peers' ladders may reach much further."""
    shown = [y for line in axes.lines for x, y in np.asarray(line.get_xydata()) if x <= right]
    margin = _MARGIN * (max(shown) - min(shown)) or 1
    axes.set(xlim=(0, right), ylim=(min(shown) - margin, max(shown) + margin))


def _literal(text: str) -> str:
    """Keep Matplotlib from reading a name as mathematics."""
    return text.replace("$", r"\$")
