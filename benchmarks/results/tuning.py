"""The tuning for the eye: its sizes by SSIMULACRA 2, what it costs in PSNR, and coding again."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

import lvqcodec
from benchmarks.papers.common import print_table
from benchmarks.results.bench import Bench
from lvqcodec import media
from lvqcodec.coding.rate import psnr, squared_error
from lvqcodec.metric.ssimulacra2 import ssimulacra2
from lvqcodec.picture import Picture, Samples
from lvqcodec.study.codec import Point
from lvqcodec.study.peers.pictures import PillowPeer
from lvqcodec.study.programs import scratch

_PICTURES, _PICTURES_AGAIN = 6, 3
_OPTIONS = "--quality 50,60,70,78,85 --set tune=psnr,visual --metric ssimulacra2"
_GENERATIONS = 10


def run(bench: Bench) -> None:
    files, model = bench.found("kodak", _PICTURES), ["default"]
    bench.sweep("tuning", files, _OPTIONS, "avif jxl jpeg", model)
    bench.sweep("tuning", files, _OPTIONS, models=model)  # the same rows, against each other
    again = bench.found("kodak", _PICTURES_AGAIN)
    print_table(
        f"kodak, the mean of {len(again)}: coded once and {_GENERATIONS} more times.",
        ["setting", "PSNR", "after", "SSIMULACRA 2", "after"],
        _generation_rows(again, bench.without),
    )


def _generation_rows(files: Sequence[str], without: Sequence[str]) -> Iterator[list[object]]:
    sources = [media.read_picture(file).samples for file in files]
    codecs: dict[str, Callable[[Samples], Samples]] = {
        f"{model}, {rate}={value}": partial(_ours, model=model, **{rate: value})
        for model in ("default", "fast")
        for rate, value in (("step", 16), ("quality", 75))
        if model not in without
    }
    if "avif" not in without:
        codecs["avif, quality=60"] = _avif
    for name, code in codecs.items():
        yield [name, *np.mean([_first_and_last(code, x) for x in sources], axis=0).tolist()]


def _first_and_last(code: Callable[[Samples], Samples], source: Samples) -> list[float]:
    """Return two PSNRs and two scores."""
    first = last = code(source)
    for _ in range(_GENERATIONS):
        last = code(last)
    decibels = [psnr(squared_error(source, x) / source.size, 255) for x in (first, last)]
    return [*decibels, *(ssimulacra2(source, x, 255) for x in (first, last))]


def _ours(samples: Samples, **settings: Any) -> Samples:
    return lvqcodec.decode(lvqcodec.encode(samples, **settings))


def _avif(samples: Samples) -> Samples:
    codec, picture = PillowPeer("avif", []), Picture(samples, 255)
    with scratch() as folder:
        codec.encode(picture, Point("quality", 60), folder / "stream")
        (planes,) = codec.decode(picture, folder / "stream")
    return np.dstack(planes)
