"""Clips against x264 and x265, with B frames and with low delay."""

from benchmarks.results.bench import Bench, names, print_bd_rates, print_means, print_settings
from lvqcodec.study.own import DEFAULT_POINTS
from lvqcodec.study.plots import draw_curves, save_figure


def run(bench: Bench) -> None:
    for name, low_delay in ("video", False), ("video-low-delay", True):
        own, peers = bench.line_up(DEFAULT_POINTS, ["x264", "x265"], low_delay)
        comparison = bench.sweep(name, bench.found("video"), own, peers)
        print_means(name, comparison, names(own))
        print_bd_rates(name, comparison, names(own), names(peers))
        print_settings(comparison)
        save_figure(draw_curves([comparison], names(peers)), bench.plots / f"{name}.svg")
