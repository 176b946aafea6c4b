"""What `--tune visual` gains in MS-SSIM and loses in PSNR."""

from dataclasses import replace

from benchmarks.results.bench import PICTURE_RATES, Bench, names, print_bd_rates
from lvqcodec.api.settings import Encoding
from lvqcodec.study.own import combinations

_PICTURES = 6


def run(bench: Bench) -> None:
    usual, visual = combinations(Encoding(), PICTURE_RATES, options={"tune": ["psnr", "visual"]})
    comparison = bench.sweep("tuning", bench.found("kodak", _PICTURES), [usual, visual])
    for metric in "ms_ssim", "psnr":
        print_bd_rates("kodak", replace(comparison, metric=metric), names([visual]), names([usual]))
