"""Senoo and Girod's coder for moving pictures on Miss America, at their rate: their figure 21."""

import io
from pathlib import Path

from benchmarks.papers.clips import ClipResult, footage, measure_clip
from benchmarks.papers.common import plot, print_table
from lvqcodec.coding.rate import Rate
from lvqcodec.coding.signature import scheme_of
from lvqcodec.container import StreamReader
from lvqcodec.entropy import Ledger
from lvqcodec.video.decoder import decode_clip

_RATE = Rate(bpp=0.146)
_VARIANTS = (
    {},
    {"vectors": "off"},
    {"contexts": "off"},
    {"bands": "paper"},
    {"preset": "paper", "bands": "all"},
    {"preset": "paper", "vectors": "off"},
    {"preset": "paper"},
)


def run(data: Path, plots: Path) -> None:
    clip = footage(data, "missa", grey=True)
    results = {
        " ".join(map("=".join, each.items())) or "defaults": measure_clip(
            clip, "subband3d", _RATE, each
        )
        for each in _VARIANTS
    }
    print_table(
        "Miss America",
        ["options", "bpp", "PSNR", "codebooks, % of the file"],
        ([name, f"{r.bpp:.3f}", r.psnr, _codebook_share(r)] for name, r in results.items()),
    )
    names = [*results]
    curves = {n: [(f.time, f.psnr) for f in results[n].frames] for n in (names[0], names[-1])}
    plot(plots / "subband3d-frames.png", "Miss America by 3-D subbands", curves, "frame")


def _codebook_share(result: ClipResult) -> float:
    stream, ledger = StreamReader(io.BytesIO(result.stream)), Ledger()
    for _ in decode_clip(stream, scheme_of(stream.header.signature), ledger=ledger):
        pass
    return 100 * ledger.facets["part"]["codebooks"] / (8 * len(result.stream))
