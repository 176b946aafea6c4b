"""The files that are written once the work is done."""

import json
from collections.abc import Sequence
from pathlib import Path

from lvqcodec.api.reports import Report, finite
from lvqcodec.errors import OutputError, UsageError
from lvqcodec.media import PathName, check_distinct, open_output
from lvqcodec.media.writing import format_in_name
from lvqcodec.study import spreadsheet
from lvqcodec.study.metrics import psnr_by_plane

_STREAMS = "-", "/dev/stdout", "/dev/null"


def check_output(path: PathName, others: Sequence[PathName]) -> None:
    """Refuse, before the work, a file that could not be saved after it."""
    check_distinct(path, others)
    if not Path(path).parent.is_dir():
        raise OutputError(f"cannot write {path}: there is no such folder")


def text_format(path: str, formats: Sequence[str] = ("csv", "json")) -> str:
    """Tell the format from the suffix. Standard output takes the first."""
    format = formats[0] if path in _STREAMS else format_in_name(path)
    if format not in formats:
        suffixes = f"{', '.join(f'.{known}' for known in formats[:-1])} or .{formats[-1]}"
        raise UsageError(f"cannot tell the format of results from {path}: end it in {suffixes}")
    return format


def save_text(path: str, data: bytes) -> None:
    with open_output(path, text=True) as file:
        file.write(data)


def save_frames(path: str, frames: Sequence[Report]) -> None:
    """Write a row of scores for each frame."""
    rows = []
    for number, report in enumerate(frames):
        figures = {name: value for name, value in report.items() if name != "planes"}
        rows.append({"frame": number, **psnr_by_plane(report), **figures})
    if text_format(path) == "json":
        save_text(path, json.dumps(finite(rows), indent=1).encode() + b"\n")
    else:
        body = ([round(x, 6) if x else x for x in row.values()] for row in rows)
        save_text(path, spreadsheet.written([rows[0], *body]))
