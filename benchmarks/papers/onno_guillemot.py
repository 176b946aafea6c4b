"""Onno and Guillemot: rate-constrained lattice VQ on wavelet packets, beside a zerotree coder."""

from functools import cache
from pathlib import Path

from benchmarks.papers.common import CLASSICS, Result, classic, jpeg2000, measure, plot, print_table
from lvqcodec.lattice.lattices import D4
from lvqcodec.lattice.shells import Shells

PAPERS_TYPES = (4,), (2, 2), (2, 1, 1), (3, 1), (1, 1, 1, 1)
RATES = 0.125, 0.25, 0.5, 1.0
VARIATIONS = (
    ("", 0.5),
    ("search=off", 0.5),
    ("packets=off", 0.5),
    ("code=2", 0.5),
    ("norm=l2", 0.5),
    ("lattice=Z4", 0.5),
    ("lattice=E8", 0.5),
    ("wavelet=sym4 levels=3", 0.5),
    ("wavelet=sym4 levels=3 search=off", 0.5),
    ("", 0.125),
    ("code=2", 0.125),
)


def run(data: Path, plots: Path) -> None:
    @cache
    def coded(picture: str, bpp: float, settings: str = "", scheme: str = "eclvq") -> Result:
        options = dict(setting.split("=") for setting in settings.split())
        return measure(classic(data, picture), scheme, bpp=bpp, options=options)

    print_types()
    print_table(
        "`eclvq`: PSNR in dB (bits per pixel)",
        ["options", *CLASSICS],
        (
            [settings or "defaults", *(coded(picture, bpp, settings) for picture in CLASSICS)]
            for settings, bpp in VARIATIONS
        ),
    )
    print_table(
        "`zerotree`: PSNR in dB (bits per pixel)",
        ["target", *CLASSICS],
        ([bpp, *(coded(name, bpp, scheme="zerotree") for name in CLASSICS)] for bpp in (0.25, 0.5)),
    )
    print_table(
        "JPEG 2000 at 0.5 bpp",
        CLASSICS,
        [[jpeg2000(classic(data, name), 0.5)[1] for name in CLASSICS]],
    )
    curves = {
        "EC-LVQ, packets": [coded("barbara", bpp).point for bpp in RATES],
        "LVQ, packets": [coded("barbara", bpp, "search=off").point for bpp in RATES],
        "EC-LVQ, wavelets": [coded("barbara", bpp, "packets=off").point for bpp in RATES],
        "zerotree": [coded("barbara", bpp, scheme="zerotree").point for bpp in RATES],
        "JPEG 2000": [jpeg2000(classic(data, "barbara"), bpp) for bpp in RATES],
    }
    plot(plots / "onno-guillemot.png", "Barbara, after their figure 4", curves)


def print_types() -> None:
    shells = Shells(D4, power=1, limit=20)
    sizes = shells.sizes[:, [shells.types.index(parts) for parts in PAPERS_TYPES]]
    print_table(
        "Their table 1: the points of D4 by l1 norm and type",
        ["norm", *PAPERS_TYPES, "total"],
        ([norm, *sizes[norm], sizes[norm].sum()] for norm in range(0, 21, 2)),
    )
