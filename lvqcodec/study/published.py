"""Points that others have measured, from a CSV or from CompressAI's JSON, as anchors of a sweep."""

import json
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from statistics import fmean
from typing import Any

from lvqcodec.errors import InputError, printable, warn
from lvqcodec.media.writing import format_in_name
from lvqcodec.study import published_csv, spreadsheet
from lvqcodec.study.curves import ALL_FILES, METRICS, grouped
from lvqcodec.study.metrics import weighted_psnr
from lvqcodec.study.rows import COLUMNS, Row

FORMATS = "csv", "tsv", "txt", "json"
_COMPRESSAI_COLUMNS = {
    "bpp": "bpp",
    "bitrate": "kbps",
    **dict.fromkeys(["psnr", "psnr-rgb"], "psnr"),
    **dict.fromkeys(["ms-ssim", "ms-ssim-rgb"], "ms_ssim"),
    **{f"psnr-{plane}": f"psnr_{plane}" for plane in "yuv"},  # its psnr-yuv is not weighed as ours
    "vmaf": "vmaf",
}
_OF_RGB = "psnr", "ms_ssim"  # in CompressAI's results; for a clip, ours are of Y, U and V
_RATE_TOLERANCE = 0.1  # between a point's kbps and its bpp, which may be coarsely rounded


@dataclass(frozen=True)
class Published:
    path: str
    points: Sequence[Row]
    """Under the names that the sweep gives their files."""

    @classmethod
    def read(cls, path: str, sources: Sequence[str]) -> "Published":
        """Keep the points that belong to one of the sources, and name the files that do not."""
        try:
            points = _points(path)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        except InputError as error:
            raise InputError(f"cannot take points from {path}: {error}") from error
        files = {name: _source(name, sources, path) for name in grouped(points, "file")}
        strangers = ", ".join(name for name, source in files.items() if source is None)
        kept = [p | {"file": files[p["file"]]} for p in points if files[p["file"]] is not None]
        if not kept:
            raise InputError(f"{path} has points only for {strangers}, and the sweep for others")
        if strangers:
            warn(f"{path} has points for files that match no source: {strangers}")
        return cls(path, kept)

    def rows_beside(self, rows: Sequence[Row], metric: str | None) -> Iterator[Row]:
        """Give the points as rows of the sweep that has these. A name that is taken gets longer."""
        measured = grouped((row for row in rows if row["id"]), "file")
        taken = {row["codec"] for row in rows}
        for codec, points in grouped(self.points, "codec").items():
            name = printable(f"{codec} ({Path(self.path).name})" if codec in taken else codec)
            curves = grouped(points, "file")
            if len(curves) > 1:
                curves.pop(ALL_FILES, None)  # the means follow from the files
            found = []
            for file, curve in curves.items():
                like = _whole_set(curve[0], rows) if file == ALL_FILES else measured.get(file)
                if like:
                    found += self._rows(name, curve, like)
            _warn_of_missing_metric(name, found, metric)
            yield from found

    def _rows(self, codec: str, curve: Sequence[Row], like: Sequence[Row]) -> list[Row]:
        """Give each point both rates, and its rank as its label, by which means are taken."""
        rows: list[Row] = [dict.fromkeys(COLUMNS) | point | {"codec": codec} for point in curve]
        for row in rows:
            if like[0]["kbps"] is not None:
                self._complete_clip(row, like)
            elif row["bpp"] is None:
                raise InputError(f"{self.path} gives no bpp for {like[0]['file']}, a picture")
            else:
                row["kbps"] = None
        rows.sort(key=lambda row: row["bpp"])
        return [row | {"rate": f"point {rank}"} for rank, row in enumerate(rows, 1)]

    def _complete_clip(self, row: Row, like: Sequence[Row]) -> None:
        kbps_per_bpp = fmean(r["kbps"] for r in like) / fmean(r["bpp"] for r in like)
        row["bpp"] = row["bpp"] or row["kbps"] / kbps_per_bpp
        row["kbps"] = row["kbps"] or row["bpp"] * kbps_per_bpp
        if not math.isclose(row["kbps"], row["bpp"] * kbps_per_bpp, rel_tol=_RATE_TOLERANCE):
            source = row["file"] or "the clips"
            warn(f"by its kbps and bpp, {self.path} means another size or frame rate of {source}")
        planes = [row[f"psnr_{plane}"] for plane in "yuv"]
        if row["psnr_yuv"] is None and None not in planes:
            row["psnr_yuv"] = weighted_psnr(*planes)


def _points(path: str) -> list[Row]:
    data = Path(path).read_bytes()
    try:
        text = spreadsheet.text_of(data)
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    points = _from_json(text) if format_in_name(path) == "json" else published_csv.points(text)
    if not points:
        raise InputError("it holds none")
    return [point | {"codec": point["codec"] or Path(path).stem} for point in points]


def _from_json(text: str) -> list[Row]:
    """Read one of CompressAI's curves, a list of them, or those that a sweep has saved."""
    try:
        found = json.loads(text)
        curves = found if isinstance(found, list) else found.get("curves", [found])
        return [point for curve in curves for point in _compressai_points(curve)]
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"it is not JSON ({error})") from error
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        raise InputError(
            "it has no 'results' as CompressAI's have, with lists of equal length "
            "for 'bpp' or 'bitrate' and for a quality"
        ) from error


def _compressai_points(curve: Mapping[str, Any]) -> Iterator[Row]:
    results = curve["results"]
    lists = {column: results[key] for key, column in _COMPRESSAI_COLUMNS.items() if key in results}
    if "psnr_y" in lists or "kbps" in lists:
        lists = {column: values for column, values in lists.items() if column not in _OF_RGB}
    for values in zip(*lists.values(), strict=True):
        figures = {c: float(x) for c, x in zip(lists, values, strict=True) if x is not None}
        if not (figures.keys() & METRICS and figures.keys() & published_csv.RATES):
            raise ValueError
        for column, figure in figures.items():
            published_csv.check_figure(column, figure)
        yield {"file": ALL_FILES, "codec": str(curve.get("name") or ""), **figures}


def _source(name: str, sources: Sequence[str], path: str) -> str | None:
    """Find the source that a published name means, by the strictest rule that finds one."""
    if name == ALL_FILES:
        return name
    wanted = _plain(name)
    paths = {printable(source): _plain(source) for source in sources}
    for matches in (
        lambda ours: ours == wanted,
        lambda ours: ours.parts[-len(wanted.parts) :] == wanted.parts,
        lambda ours: ours.name == wanted.name,
        lambda ours: ours.stem in (wanted.name, wanted.stem),
        lambda ours: ours.name.startswith(f"{wanted.name}_"),  # as Cactus_1920x1080_50.yuv does
    ):
        found = [source for source, ours in paths.items() if matches(ours)]
        if len(found) > 1:
            raise InputError(f"{name} in {path} may be {' or '.join(found)}: name it more fully")
        if found:
            return found[0]
    return ALL_FILES if re.fullmatch("mean|average|avg", wanted.name) else None


def _plain(name: str) -> PurePosixPath:
    return PurePosixPath(unicodedata.normalize("NFKC", name).casefold().replace("\\", "/"))


def _whole_set(point: Row, rows: Sequence[Row]) -> list[Row]:
    """Choose the rows of the clips, or of the pictures, for a mean point to stand beside."""
    clips = [row for row in rows if row["id"] and row["kbps"] is not None]
    pictures = [row for row in rows if row["id"] and row["kbps"] is None]
    return (clips or pictures) if point.keys() & {"kbps", "psnr_y"} else (pictures or clips)


def _warn_of_missing_metric(codec: str, rows: Sequence[Row], metric: str | None) -> None:
    given = [column for column in METRICS if any(row[column] is not None for row in rows)]
    if given:
        metric = metric or ("psnr" if rows[0]["kbps"] is None else "psnr_yuv")
        if metric not in given:
            warn(f"{codec} has no {metric}, only {', '.join(given)}: try --metric {given[0]}")
