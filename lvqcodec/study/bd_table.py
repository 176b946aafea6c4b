"""The BD-rates by file, peer and measure, as a file for a spreadsheet or a paper."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from statistics import fmean

from lvqcodec.study import spreadsheet
from lvqcodec.study.curves import METRICS, Comparison, short_names
from lvqcodec.study.metrics import AVERAGES
from lvqcodec.study.outputs import save_text, text_format
from lvqcodec.study.rows import Row
from lvqcodec.study.tables import HEADINGS

FORMATS = "csv", "md", "tex"
_MEAN = "mean"
_MEASURES = {**{metric: HEADINGS[metric][0] for metric in METRICS}, "lossless": "lossless"}
_OVERLAP = "overlap_measure", "overlap_low", "overlap_high", "overlap_share"
_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*-"},  # no option of the \\ before, and no dash
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def save_table(path: str, comparisons: Sequence[Comparison], peers: Sequence[str]) -> None:
    rows = [row for comparison in comparisons for row in bd_rows(comparison, peers)]
    write = {"csv": _csv, "md": _markdown, "tex": _latex}[text_format(path, FORMATS)]
    save_text(path, write(rows))


def bd_rows(comparison: Comparison, peers: Sequence[str]) -> Iterator[Row]:
    """For each pair of codecs, give a row for each file and then their mean."""
    for codec, anchor in product(*comparison.opponents(peers)):
        measures = {metric: replace(comparison, metric=metric) for metric in METRICS}
        rates = {metric: by.bd_rates(codec, anchor) for metric, by in measures.items()}
        rates["lossless"] = comparison.lossless_rates(codec, anchor)
        chosen = next((m for m in (comparison.metric, *METRICS) if rates[m]), comparison.metric)
        overlaps = measures[chosen].overlaps(codec, anchor)
        shared = {"codec": codec, "against": anchor, "average": comparison.average}

        for file, name in short_names(comparison.files).items():
            row: Row = {measure: found[file] for measure, found in rates.items() if file in found}
            if file in overlaps:
                row |= dict(zip(_OVERLAP, (chosen, *overlaps[file]), strict=True))
            if file in comparison.rows[anchor]:
                yield {"file": name} | shared | row

        row = {measure: fmean(found.values()) for measure, found in rates.items() if found}
        if overlaps:
            means = map(fmean, zip(*overlaps.values(), strict=True))
            row |= dict(zip(_OVERLAP, (chosen, *means), strict=True))
        yield {"file": _MEAN} | shared | row


def _in_use(columns: Sequence[str], rows: Sequence[Row]) -> list[str]:
    return [column for column in columns if any(row.get(column) is not None for row in rows)]


def _csv(rows: Sequence[Row]) -> bytes:
    def cell(value: str | float | None) -> str:
        if value is None:
            return ""
        return spreadsheet.guarded(value) if isinstance(value, str) else f"{value:z.2f}"

    columns = ["file", "codec", "against", *_in_use([*_MEASURES, *_OVERLAP, "average"], rows)]
    return spreadsheet.written([columns, *([cell(row.get(c)) for c in columns] for row in rows)])


def _markdown(rows: Sequence[Row]) -> bytes:
    def escaped(name: str) -> str:
        return re.sub(r"[\\`*_\[\]<>|&~$@#]|:(?=\S)", r"\\\g<0>", name)

    names, (header, *body) = _cells(rows, escaped, lambda rate: rate.replace("-", "−"))
    rule = ["---"] * names + ["---:"] * (len(header) - names)
    lines = [f"| {' | '.join(cells)} |" for cells in (header, rule, *body)]
    return "\n".join([_caption(rows), "", *lines, ""]).encode()


def _latex(rows: Sequence[Row]) -> bytes:
    def escaped(name: str) -> str:
        return name.translate(str.maketrans(_LATEX))

    names, (header, *body) = _cells(rows, escaped, "${}$".format)
    layout = "l" * names + "r" * (len(header) - names)
    lines = [f"% {_caption(rows)}", rf"\begin{{tabular}}{{{layout}}}", r"\hline"]
    lines += [" & ".join(header) + r" \\", r"\hline"]
    for row, cells in zip(rows, body, strict=True):
        lines.append(" & ".join(cells) + r" \\")
        if row["file"] == _MEAN:
            lines.append(r"\hline")
    return "\n".join([*lines, r"\end{tabular}", ""]).encode()


def _cells(
    rows: Sequence[Row], escaped: Callable[[str], str], typeset: Callable[[str], str]
) -> tuple[int, list[list[str]]]:
    """Lay the table out for people. Return how many columns hold names, and the rows."""
    has_several = len({row["codec"] for row in rows}) > 1
    names = ["file", "codec", "against"] if has_several else ["file", "against"]
    measures = _in_use([*_MEASURES], rows)
    overlap = ["overlap"] if _in_use(_OVERLAP, rows) else []
    table = [[*names, *(_MEASURES[measure] for measure in measures), *overlap]]
    for row in rows:
        rates = [typeset(f"{row[m]:+z.1f}") if m in row else "" for m in measures]
        table.append([*(escaped(row[n]) for n in names), *rates, *(_range(row) for _ in overlap)])
    return len(names), table


def _range(row: Mapping[str, str]) -> str:
    if _OVERLAP[0] not in row:
        return ""
    measure, low, high, _ = (row[column] for column in _OVERLAP)
    return f"{_MEASURES[measure]} {low:.1f} to {high:.1f}"


def _caption(rows: Sequence[Row]) -> str:
    averages = {AVERAGES[row["average"]] for row in rows if row["average"]}
    caption = "BD-rate in per cent; negative is smaller."
    return " ".join([caption, *(f"Clips: {average}." for average in averages)])
