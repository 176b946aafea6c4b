"""CSV as spreadsheets and people save it, and cells that a spreadsheet will not run."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from lvqcodec.errors import InputError

_FORMULA = re.compile(r"'*\s*[=+\-@]")


class Sheet(NamedTuple):
    titles: list[list[str]]
    """The rows above the header."""
    header: list[str]
    """As wide as the widest row."""
    body: dict[int, list[str]]
    """The rows below it that are not blank, by the number of their line."""


def text_of(data: bytes, errors: str = "strict") -> str:
    """Decode UTF-16 by its byte-order mark, or else UTF-8."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    return data.decode("utf-8-sig", errors)


def read_sheet(text: str, is_header: Callable[[Sequence[str]], bool], columns: str) -> Sheet:
    """Find the separator under which some row is the header. `columns` says what that must name."""
    text = re.sub(r"\Asep=.", "", text)
    for separator in ",;\t|":
        file = io.StringIO(text, newline="")
        reader = csv.reader(file, delimiter=separator, skipinitialspace=True)
        try:
            lines = {number: row for number, row in enumerate(reader, 1) if "".join(row).strip()}
        except csv.Error:
            continue
        width = max(map(len, lines.values()), default=0)
        for start, header in lines.items():
            if is_header(header):
                titles = [cells for number, cells in lines.items() if number < start]
                body = {number: cells for number, cells in lines.items() if number > start}
                return Sheet(titles, header + [""] * (width - len(header)), body)
    raise InputError(f"none of its rows names the columns {columns}")


def written(lines: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue().encode(errors="surrogateescape")


def guarded(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would run as a formula."""
    return f"'{name}" if _FORMULA.match(name) else name


def unguarded(cell: str) -> str:
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell
