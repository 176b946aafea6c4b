"""What `--effort` costs in time and saves in size, on one picture and the start of one clip."""

from dataclasses import replace
from pathlib import Path
from statistics import fmean

from benchmarks.papers.common import print_table
from benchmarks.results.bench import Bench
from lvqcodec.api.settings import Encoding
from lvqcodec.study.own import DEFAULT_POINTS, combinations
from lvqcodec.study.tables import per_cent

_EFFORTS = 1, 3, 5, 7, 9
_FRAMES = 33


def run(bench: Bench) -> None:
    bench = replace(bench, frames=min(bench.frames or _FRAMES, _FRAMES))
    own = combinations(Encoding(), DEFAULT_POINTS, efforts=_EFFORTS)
    usual = own[_EFFORTS.index(Encoding.effort)].name
    for part, file in ("", *bench.found("kodak", 1)), (f", {bench.frames} frames", bench.clip):
        comparison = bench.sweep("effort", [file], own)
        rows = [
            (
                effort,
                fmean(row["encode_seconds"] for row in comparison.rows[one.name][file]),
                per_cent(comparison.bd_rates(one.name, usual).get(file)),
            )
            for effort, one in zip(_EFFORTS, own, strict=True)
        ]
        print_table(
            f"{Path(file).stem}{part}: steps {', '.join(str(p.value) for p in DEFAULT_POINTS)}.",
            ["effort", "mean CPU seconds to encode", "BD-rate against the default"],
            rows,
        )
