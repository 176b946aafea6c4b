"""Fonteles and Antonini: Z^n in up to 128 dimensions with leader indexing, beside JPEG 2000."""

from pathlib import Path

import numpy as np
from scipy import stats

from benchmarks.papers.common import PRESETS, classic, jpeg2000, measure, plot, print_table
from lvqcodec.entropy import Writer
from lvqcodec.lattice.leaders import Leaders, lp_weights
from lvqcodec.schemes.leaders import DIMENSIONS
from lvqcodec.schemes.leaders.code import FullLeaderCode
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.schemes.parts.product.bands import BandCoder
from lvqcodec.schemes.parts.product.quantiser import SourceBand

RATES = 0.0625, 0.125, 0.25, 0.5, 1.0
VARIATIONS = (
    "",
    *(f"dimension={dimension}" for dimension in DIMENSIONS),
    "p=1",
    "p=0.6",
    "p=2",
    "delta=0.25",
    "leader=fixed",
    "contexts=off",
    "search=off",
)
_SHAPE, _SIDE = 0.6, 256


def run(data: Path, plots: Path) -> None:
    print_counts()
    print_model_source()
    lena = classic(data, "lena")
    ours, paper = ([measure(lena, "leaders", p, bpp=bpp) for bpp in RATES] for p in PRESETS)
    theirs = [jpeg2000(lena, bpp) for bpp in RATES]
    print_table(
        "Lena: PSNR in dB (bits per pixel)",
        ["ours", "as published", "JPEG 2000"],
        zip(ours, paper, (f"{psnr:.2f} ({bpp:.3f})" for bpp, psnr in theirs), strict=True),
    )
    curves = {
        "ours": [result.point for result in ours],
        "as published": [result.point for result in paper],
        "JPEG 2000": theirs,
    }
    plot(plots / "fonteles-antonini.png", "Lena, after their figure 2", curves)

    def row(settings: str) -> list[object]:
        results = [measure(lena, "leaders", f"{p} {settings}", bpp=0.25) for p in PRESETS]
        return [settings or "defaults", *results, *(each.share("escape") for each in results)]

    print_table(
        "Lena at 0.25 bpp, one option at a time",
        ["option", "ours", "as published", "escapes, % of the file: ours", "as published"],
        map(row, VARIATIONS),
    )


def print_model_source() -> None:
    """The source that the method is made for, as one band: nearest points, and no contexts."""
    values = stats.gennorm(_SHAPE, scale=0.4).rvs((_SIDE, _SIDE), random_state=0)
    band = SourceBand((values * UNIT).astype(np.int32), (1,), UNIT, 1, "off", contexts=False)

    def rate(p: float, delta: float, dimension: int) -> str:
        code = FullLeaderCode(lp_weights(p, delta, band.largest_magnitude(0)), dimension, True)
        coder = BandCoder(writer := Writer(), UNIT, 1, contexts=False)
        coder.code((2 * _SIDE, 2 * _SIDE), band.path, code, band.measure(code, 0))
        return f"{8 * len(writer.finish()) / values.size:.3f}"

    entropy = stats.entropy(np.unique(np.rint(values), return_counts=True)[1], base=2)
    print_table(
        f"Bits a sample on a generalised Gaussian of shape {_SHAPE}; the entropy is {entropy:.3f}",
        ["p", "δ", *DIMENSIONS],
        (
            [*norm, *(rate(*norm, dimension) for dimension in DIMENSIONS)]
            for norm in [(1, 1), (_SHAPE, 1), (_SHAPE, 0.25), (0.8, 0.25)]
        ),
    )


def print_counts() -> None:
    def row(dimension: int, norm: int) -> list[object]:
        shells = Leaders(lp_weights(1, 1, norm), dimension, norm)
        return [dimension, norm, shells.leader_counts[norm], f"{shells.shell_sizes[norm]:.4g}"]

    cases = (3, 5), (5, 5), (8, 20), (32, 20), (128, 20), (128, 60)
    header = ["dimension", "l1 norm", "leaders", "points"]
    print_table("Leaders are far fewer than points", header, (row(*case) for case in cases))
