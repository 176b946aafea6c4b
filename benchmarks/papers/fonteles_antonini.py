"""Fonteles and Antonini: Z^n in up to 128 dimensions with leader indexing, beside JPEG 2000."""

from pathlib import Path

from benchmarks.papers.common import classic, jpeg2000, measure, plot, print_table
from lvqcodec.lattice.leaders import Leaders, lp_weights

RATES = 0.0625, 0.125, 0.25, 0.5, 1.0
VARIATIONS = (
    {"dimension": "8"},
    {"dimension": "32"},
    {"dimension": "128"},
    {"p": "1"},
    {"p": "2"},
    {"delta": "0.5"},
    {"leader": "fixed"},
    {"search": "off"},
)


def run(data: Path, plots: Path) -> None:
    print_counts()
    lena = classic(data, "lena")
    ours = [measure(lena, "leaders", bpp=bpp) for bpp in RATES]
    theirs = [jpeg2000(lena, result.bpp) for result in ours]
    print_table(
        "Lena: PSNR in dB (bits per pixel)",
        ["`leaders`", "JPEG 2000"],
        (
            [result, f"{psnr:.2f} ({bpp:.3f})"]
            for result, (bpp, psnr) in zip(ours, theirs, strict=True)
        ),
    )
    curves = {"leaders": [result.point for result in ours], "JPEG 2000": theirs}
    plot(plots / "fonteles-antonini.png", "Lena, after their figure 2", curves)
    print_table(
        "Lena at 0.25 bpp, one option at a time",
        ["option", "PSNR in dB (bits per pixel)"],
        (
            ["=".join(*options.items()), measure(lena, "leaders", bpp=0.25, options=options)]
            for options in VARIATIONS
        ),
    )


def print_counts() -> None:
    def row(dimension: int, norm: int) -> list[object]:
        shells = Leaders(lp_weights(1, 1, norm), dimension, norm)
        return [dimension, norm, shells.leader_counts[norm], f"{shells.shell_sizes[norm]:.4g}"]

    cases = (3, 5), (5, 5), (8, 20), (32, 20), (128, 20), (128, 60)
    header = ["dimension", "l1 norm", "leaders", "points"]
    print_table("Leaders are far fewer than points", header, (row(*case) for case in cases))
