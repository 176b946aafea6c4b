"""The speed of eclvq, zerotree and leaders on 512×512 grey pictures, step search included."""

from pathlib import Path

from benchmarks.papers.common import CLASSICS, classic, measure, print_table


def run(data: Path, plots: Path) -> None:
    pictures = [classic(data, name) for name in CLASSICS]

    def row(scheme: str, bpp: float) -> list[object]:
        results = [measure(picture, scheme, bpp=bpp) for picture in pictures]
        encoding = max(result.encode_seconds for result in results)
        return [f"`{scheme}`", bpp, encoding, max(result.decode_seconds for result in results)]

    print_table(
        "CPU seconds for the slowest of the three pictures",
        ["scheme", "bits per pixel", "encode", "decode"],
        (row(scheme, bpp) for scheme in ("eclvq", "zerotree", "leaders") for bpp in (0.5, 2.0)),
    )
