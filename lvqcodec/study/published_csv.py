"""A table of published points, in the headings and the numbers that people write."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from lvqcodec.errors import InputError
from lvqcodec.study import spreadsheet
from lvqcodec.study.curves import ALL_FILES, METRICS
from lvqcodec.study.rows import Row

RATES = {"kbps", "bpp"}
_LABELS = "file", "codec"
_HEADINGS = {
    "file": "file(name)?|sequence(name)?|seq|image|picture|clip|video|source",
    "codec": "codec(name)?|method|encoder|anchor",
    "kbps": "((bit)?rate)?[km](bps|bits?(per)?s(ec)?|bs)",
    "bpp": "((bit)?rate)?(bpp|bits?(per)?pixel)",
    "psnr": "(rgb)?psnr(rgb)?",
    **{f"psnr_{plane}": f"psnr{plane}|{plane}psnr" for plane in ("y", "u", "v", "yuv")},
    "vmaf": "vmaf",
    "ssim": "ssim",
    "ms_ssim": "msssim(rgb)?",
    "ssimulacra2": "ssimulacra2",
}
"""Each is matched against a heading's letters and digits, in lower case."""
_NOTHING = re.compile(r"[-–—?]*|#?n/?a|nan|null|none|inf")
_UNIT = re.compile(r"(db|kbps|kbit/s|kb/s|bpp)$")
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?P<mark>[.,])\d{3}((?P=mark)\d{3})*((?!(?P=mark))[.,]\d+)?")


class _Column(NamedTuple):
    place: int
    heading: str
    """Its letters and digits."""


def points(text: str) -> list[Row]:
    """Read the points. An empty name repeats the one above, as merged cells are saved."""
    sheet = spreadsheet.read_sheet(text, _is_header, "kbps or bpp, and a quality such as psnr_y")
    columns = _columns(sheet.header)
    lines = {
        number: {name: "".join(cells[c.place : c.place + 1]).strip() for name, c in columns.items()}
        for number, cells in sheet.body.items()
        if not (cells[0].startswith("#") or _is_header(cells))
    }
    marks = _decimal_marks([*lines.values()])
    named = max(place for place, heading in enumerate(sheet.header, 1) if heading.strip())
    found, labels = [], {"file": ALL_FILES, "codec": ""}
    for number, line in lines.items():
        labels |= {name: spreadsheet.unguarded(line[name]) for name in _LABELS if line.get(name)}
        labels["codec"] = " ".join(labels["codec"].split())  # or a stray space would split a curve
        try:
            if "".join(sheet.body[number][named:]).strip()[:1].isdigit():
                raise InputError("the numbers outrun the headings: write decimals with a point")
            if figures := _figures(line, columns, marks):
                found.append(labels | figures)
        except InputError as error:
            raise InputError(f"in line {number}, {error}") from error
    return found


def check_figure(column: str, figure: float) -> None:
    if not math.isfinite(figure) or (column in RATES and figure <= 0):
        raise InputError(f"{figure:g} cannot be a point's {column}")
    if column.endswith("ssim") and figure > 1:
        raise InputError(f"{column} is {figure:g}, above 1: if it is in dB, say so in its heading")


def _is_header(cells: Sequence[str]) -> bool:
    names = {_name(_letters(cell)) for cell in cells}
    return bool(names & RATES and names & METRICS.keys())


def _columns(header: Sequence[str]) -> dict[str, _Column]:
    columns: dict[str, _Column] = {}
    for place, heading in enumerate(map(_letters, header)):
        if (name := _name(heading)) in columns:
            raise InputError(f"two columns give the {name}: put each point in a row of its own")
        if name:
            columns[name] = _Column(place, heading)
    return columns


def _letters(heading: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", heading).casefold())


def _name(heading: str) -> str | None:
    matching = (name for name, way in _HEADINGS.items() if re.fullmatch(f"({way})(db)?", heading))
    return next(matching, None)


def _figures(line: dict[str, str], columns: dict[str, _Column], marks: set[str]) -> Row:
    """Return nothing for a line without a quality, such as a note."""
    figures = {}
    for name, column in columns.items():
        if name in _LABELS or _NOTHING.fullmatch(_digits(line[name])):
            continue
        figure = _number(line[name], name, marks)
        if name == "kbps" and "mb" in column.heading:
            figure *= 1000
        if name.endswith("ssim") and column.heading.endswith("db"):
            figure = 1 - 10 ** (-max(figure, 0) / 10)
        check_figure(name, figure)
        figures[name] = figure
    if not figures.keys() & METRICS:
        return {}
    if not figures.keys() & RATES:
        raise InputError("the rate is missing")
    return figures


def _digits(cell: str) -> str:
    """Drop the unit, and the spaces and apostrophes that part thousands."""
    plain = unicodedata.normalize("NFKC", cell).casefold().replace("−", "-")
    return _UNIT.sub("", re.sub(r"[\s'’]", "", plain))


def _decimal_marks(lines: Sequence[dict[str, str]]) -> set[str]:
    """Find the marks that cannot be parting thousands. Only kbps go that high."""
    marks = set()
    for line in lines:
        for name in line.keys() - _LABELS:
            digits = _digits(line[name])
            if _PLAIN.fullmatch(digits) and not (name == "kbps" and _GROUPED.fullmatch(digits)):
                marks |= {".", ","} & set(digits)
    return marks


def _number(cell: str, name: str, decimal_marks: set[str]) -> float:
    digits = _digits(cell)
    if name == "kbps" and (grouped := _GROUPED.fullmatch(digits)):
        is_either = _PLAIN.fullmatch(digits)  # as 1.234 is
        if is_either and len(decimal_marks) != 1:
            raise InputError(f"the mark in {cell} may part thousands: add or drop a decimal")
        if not (is_either and grouped["mark"] in decimal_marks):
            digits = digits.replace(grouped["mark"], "")
    if not _PLAIN.fullmatch(digits):
        raise InputError(f"the {name} '{cell}' is not a number")
    return float(digits.replace(",", "."))
