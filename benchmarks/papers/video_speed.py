"""The speed of the papers' video coders at QCIF and the default step."""

from pathlib import Path

from benchmarks.papers.clips import footage, measure_clip
from benchmarks.papers.common import print_table
from lvqcodec.coding.rate import Rate
from lvqcodec.video.options import ClipOptions

_FRAMES = 24
_REGIONS = ClipOptions(low_delay=True, motion="regions")
_CODERS = ("tslvq", _REGIONS), ("lvq", _REGIONS), ("subband3d", None)


def run(data: Path, plots: Path) -> None:
    clips = footage(data, "missa", _FRAMES), footage(data, "foreman", _FRAMES)

    def row(scheme: str, options: ClipOptions | None) -> list[object]:
        measure_clip(footage(data, "missa", 2), scheme, Rate(), options=options)  # imports
        results = [measure_clip(clip, scheme, Rate(), options=options) for clip in clips]
        speeds = [f"{s:.1f}" for r in results for s in (r.encode_speed, r.decode_speed)]
        return [f"`{scheme}`" + (" with regions" if options else ""), *speeds]

    print_table(
        f"Frames a CPU second, over the first {_FRAMES}",
        ["coder", "Miss America: encode", "decode", "Foreman: encode", "decode"],
        (row(*coder) for coder in _CODERS),
    )
