"""Onno and Guillemot: rate-constrained lattice VQ on wavelet packets, beside a zerotree coder."""

from functools import cache
from pathlib import Path

from benchmarks.papers.common import (
    CLASSICS,
    PAPER,
    PRESETS,
    Result,
    classic,
    jpeg2000,
    measure,
    plot,
    print_table,
)
from lvqcodec.lattice.lattices import D4
from lvqcodec.lattice.shells import Shells

PAPERS_TYPES = (4,), (2, 2), (2, 1, 1), (3, 1), (1, 1, 1, 1)
RATES = 0.25, 0.5, 1.0
ROWS = (
    ("eclvq", "", 0.5),
    ("eclvq", "search=off", 0.5),
    ("eclvq", "packets=off", 0.5),
    ("eclvq", "code=2", 0.5),
    ("eclvq", "norm=l2", 0.5),
    ("eclvq", "lattice=Z4", 0.5),
    ("eclvq", "lattice=E8", 0.5),
    ("zerotree", "", 0.5),
    ("eclvq", "", 0.125),
    ("eclvq", "code=2", 0.125),
)
ADDITIONS = "contexts=off", "dpcm=off", "search=once", "wavelet=sym4 levels=3"


def run(data: Path, plots: Path) -> None:
    @cache
    def coded(scheme: str, settings: str, picture: str, bpp: float) -> Result:
        return measure(classic(data, picture), scheme, settings, bpp=bpp)

    def row(scheme: str, settings: str, bpp: float) -> list[object]:
        calls = [f"{preset} {settings}".strip() for preset in PRESETS]
        results = [coded(scheme, call, name, bpp) for call in calls for name in CLASSICS]
        return [f"{scheme} {settings}", *results]

    print_types()
    print_table(
        "PSNR in dB (bits per pixel): ours, then as published",
        ["coder", *CLASSICS, *CLASSICS],
        (row(*each) for each in ROWS),
    )
    print_table(
        "One addition less, at 0.5 bpp",
        ["options", *CLASSICS],
        ([each, *(coded("eclvq", each, name, 0.5) for name in CLASSICS)] for each in ADDITIONS),
    )
    print_table(
        "JPEG 2000 at 0.5 bpp",
        CLASSICS,
        [[jpeg2000(classic(data, name), 0.5)[1] for name in CLASSICS]],
    )
    calls = {
        "ours": ("eclvq", ""),
        "EC-LVQ, packets": ("eclvq", PAPER),
        "LVQ, packets": ("eclvq", f"{PAPER} search=off"),
        "EC-LVQ, wavelets": ("eclvq", f"{PAPER} packets=off"),
        "zerotree": ("zerotree", PAPER),
    }
    curves = {
        name: [coded(*call, "barbara", bpp).point for bpp in RATES] for name, call in calls.items()
    }
    curves["JPEG 2000"] = [jpeg2000(classic(data, "barbara"), bpp) for bpp in RATES]
    plot(plots / "onno-guillemot.png", "Barbara, after their figure 4", curves)


def print_types() -> None:
    shells = Shells(D4, power=1, limit=20)
    sizes = shells.sizes[:, [shells.types.index(parts) for parts in PAPERS_TYPES]]
    print_table(
        "Their table 1: the points of D4 by l1 norm and type",
        ["norm", *PAPERS_TYPES, "total"],
        ([norm, *sizes[norm], sizes[norm].sum()] for norm in range(0, 21, 2)),
    )
