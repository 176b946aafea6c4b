"""Exact coding against PNG, WebP and JPEG 2000, and for clips against x264."""

from benchmarks.papers.common import print_table
from benchmarks.results.bench import Bench, names
from lvqcodec.errors import LvqError
from lvqcodec.study.codec import LOSSLESS

_PICTURE_PEERS = "png", "webp", "jpeg2000"
_PEERS = {"kodak": _PICTURE_PEERS, "classic": _PICTURE_PEERS, "video": ("x264",)}


def run(bench: Bench) -> None:
    for name, peer_names in _PEERS.items():
        own, peers = bench.line_up([LOSSLESS], peer_names)
        comparison = bench.sweep(f"lossless-{name}", bench.found(name), own, peers)
        means = [comparison.means(codec)[0] for codec in names([*own, *peers])]
        if any(mean["max_error"] for mean in means):
            raise LvqError(f"a lossless stream of {name} has changed samples")
        print_table(
            f"{name}: the mean of {len(comparison.common_files)}, all decoded exactly.",
            ["codec", "bits per pixel"],
            ([mean["codec"], f"{mean['bpp']:.3f}"] for mean in means),
        )
