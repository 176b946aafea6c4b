"""Lossy pictures against JPEG, WebP, JPEG 2000 and AVIF."""

from dataclasses import replace

from benchmarks.results.bench import (
    PICTURE_RATES,
    Bench,
    names,
    print_bd_rates,
    print_means,
    print_settings,
)
from lvqcodec.study.plots import draw_curves, save_figure


def run(bench: Bench) -> None:
    own, peers = bench.line_up(PICTURE_RATES, ["avif", "webp", "jpeg2000", "jpeg"])
    for name in "kodak", "classic":
        comparison = bench.sweep(name, bench.found(name), own, peers)
        print_means(name, comparison, names(own))
        for metric in "psnr", "ms_ssim":
            print_bd_rates(name, replace(comparison, metric=metric), names(own), names(peers))
        save_figure(draw_curves([comparison], names(peers)), bench.plots / f"{name}.svg")
    print_settings(comparison)
