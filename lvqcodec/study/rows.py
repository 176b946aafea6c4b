"""A sweep's rows, and their form in CSV and JSON.

A row's `id` is the key of its task and a checksum of its figures. So a file may pass through a
spreadsheet: whatever that does to names does not matter, and a figure that it alters is noticed.
"""

import json
import math
import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from lvqcodec.api.reports import finite
from lvqcodec.errors import InputError
from lvqcodec.study import spreadsheet

Row = dict[str, Any]

LABELS = "file", "codec", "rate"
DECIMALS: Mapping[str, int] = {
    "bytes": 0,
    "bpp": 6,
    "kbps": 3,
    **dict.fromkeys(["psnr", "psnr_y", "psnr_u", "psnr_v", "psnr_yuv"], 4),
    "ssim": 6,
    "ms_ssim": 6,
    "ssimulacra2": 4,
    "vmaf": 4,
    "max_error": 0,
    "encode_seconds": 4,
    "decode_seconds": 4,
}
COLUMNS = *LABELS, *DECIMALS, "average", "settings", "id"

_NUMBER = re.compile(r"-?\d+([.,]\d*)?(e[+-]?\d+)?|inf", re.IGNORECASE | re.ASCII)


def sealed(measured: Row, key: str) -> Row:
    """Round the figures to what the files hold, and add the id."""
    row = {column: measured.get(column) for column in COLUMNS}
    for column, decimals in DECIMALS.items():
        if (value := row[column]) is not None:
            row[column] = round(value, decimals)
    return row | {"id": f"r{key}-{_checksum(row)}"}


def key_of(row: Row) -> str:
    return str(row.get("id") or "").strip().lower().partition("-")[0].removeprefix("r")


def is_intact(row: Row) -> bool:
    return str(row.get("id")).strip().lower().endswith(f"-{_checksum(row)}")


def _checksum(row: Row) -> str:
    """VMAF counts only where it is measured, so rows from before that column stay intact."""
    columns = [column for column in DECIMALS if column != "vmaf" or row.get(column) is not None]
    figures = (row.get(column) for column in columns)
    texts = [f"{x:.6f}" if isinstance(x, int | float) else x for x in finite([*figures])]
    return f"{zlib.crc32(ascii(texts).encode()):08x}"


def to_csv(rows: Sequence[Row], titles: Sequence[Sequence[str]] = ()) -> bytes:
    """Columns and title rows that the user has added are kept."""
    columns = list(dict.fromkeys([*COLUMNS, *(column for row in rows for column in row)]))
    body = ([_cell(column, row.get(column)) for column in columns] for row in rows)
    return spreadsheet.written([*titles, columns, *body])


def from_csv(data: bytes) -> tuple[list[Row], list[list[str]]]:
    """Read our CSV, also as a spreadsheet saves it: in its encoding, separator and decimal mark.

    Return the rows, and the title rows above their header.
    """
    text = spreadsheet.text_of(data, "surrogateescape")
    sheet = spreadsheet.read_sheet(text, _is_header, f"{', '.join(LABELS)} and id")
    columns = _columns(sheet.header)
    rows = [_parsed(zip(columns, cells, strict=False)) for cells in sheet.body.values()]
    return rows, sheet.titles


def to_json(rows: Sequence[Row], summary: Mapping[str, object]) -> bytes:
    return json.dumps(finite({**summary, "rows": rows}), indent=1).encode() + b"\n"


def from_json(data: bytes) -> list[Row]:
    try:
        rows = json.loads(data)["rows"]
    except (ValueError, LookupError, TypeError, RecursionError):
        rows = None
    if not (isinstance(rows, list) and all(isinstance(row, dict) for row in rows)):
        raise InputError("it is not JSON with a list of rows")
    return rows


def _cell(column: str, value: object) -> object:
    if isinstance(value, float) and math.isfinite(value) and column in DECIMALS:
        return f"{value:.{DECIMALS[column]}f}"
    return spreadsheet.guarded(value) if column in COLUMNS and isinstance(value, str) else value


def _is_header(names: Sequence[str]) -> bool:
    return {*LABELS, "id"} <= {*_columns(names)}


def _columns(names: Sequence[str]) -> list[str]:
    return [_column(name, place) for place, name in enumerate(names, 1)]


def _column(name: str, place: int) -> str:
    ours = re.sub(r"\W+", "_", name.strip().lower())
    return ours if ours in COLUMNS else name.strip() or f"column {place}"


def _parsed(cells: Iterable[tuple[str, str]]) -> Row:
    row: Row = {}
    for column, cell in cells:
        if column in DECIMALS and _NUMBER.fullmatch(cell.strip()):
            number = float(cell.replace(",", "."))
            row[column] = int(number) if number.is_integer() and not DECIMALS[column] else number
        elif cell.strip():
            row[column] = spreadsheet.unguarded(cell)
    return row
