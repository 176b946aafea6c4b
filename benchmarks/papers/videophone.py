"""Ricordel and Labit's videophone coder on Miss America: their figures 5 to 7 and their table."""

import io
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.papers.clips import ClipResult, footage, measure_clip
from benchmarks.papers.common import plot, print_table
from lvqcodec.codebook.book import ESCAPE
from lvqcodec.coding.rate import Rate
from lvqcodec.container import StreamReader
from lvqcodec.entropy import Coder, Ledger, Tables
from lvqcodec.entropy.coder import Integers, Symbols
from lvqcodec.picture import Plane
from lvqcodec.schemes import open_scheme
from lvqcodec.schemes.parts.base import Job, Scheme
from lvqcodec.video.decoder import decode_clip
from lvqcodec.video.frame.base import CodedFrame
from lvqcodec.video.options import ClipOptions

_RATE = Rate(bpp=0.16)
_PAPER = ClipOptions(low_delay=True, motion="regions")
_BANDS = "low", *(f"{level} {way}" for level in (2, 1) for way in ("across", "down", "both"))


class _Tap(Coder):
    """Passes the reads of a residual on, and keeps the symbols by band and by part."""

    reading = True
    ledger: Ledger

    def __init__(self) -> None:
        super().__init__(Ledger())
        self.source: Coder
        self.seen: dict[tuple[str, str], list[int]] = defaultdict(list)

    def _symbols(self, tables: Tables, rows: Integers, values: Integers | None) -> Symbols:
        symbols, labels = self.source._symbols(tables, rows, values), self.ledger.labels
        self.seen[str(labels["band"]), str(labels["part"])] += symbols.tolist()
        return symbols

    def _digits(self, sizes: Symbols, values: Symbols | None) -> Symbols:
        return self.source._digits(sizes, values)


class _Tapped(Scheme):
    name = "tslvq"

    def __init__(self) -> None:
        self.scheme, self.tap = open_scheme(self.name), _Tap()

    def code(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> list[Plane]:
        self.tap.source = coder
        return self.scheme.code(self.tap if job.prediction else coder, job, source)


def run(data: Path, plots: Path) -> None:
    clip = footage(data, "missa", grey=True)
    results = {
        "regions": measure_clip(clip, "tslvq", _RATE, options=_PAPER),
        "regions, `wavelet=db4 contexts=off`": measure_clip(
            clip, "tslvq", _RATE, {"wavelet": "db4", "contexts": "off"}, _PAPER
        ),
        "blocks": measure_clip(clip, "tslvq", _RATE, options=ClipOptions(low_delay=True)),
    }
    print_table(
        "Miss America; after the PSNR, means over the predicted frames",
        ["motion", "bpp", "PSNR", "first frame: bits", "Gp", "Gq", "motion bits", "residual bits"],
        ([name, *_summary(result)] for name, result in results.items()),
    )
    _plot_frames(results["regions"], plots)
    tapped, ledger = _Tapped(), Ledger()
    stream = StreamReader(io.BytesIO(results["regions"].stream))
    frames = list(decode_clip(stream, tapped, ledger=ledger))
    _print_maps(frames[1:], ledger)
    _print_subbands(tapped, sum(frame.samples[0].size for frame in frames[1:]))


def _summary(result: ClipResult) -> list[object]:
    first, *others = result.frames
    gp, gq, motion, residual = np.mean(
        [(f.prediction_gain, f.quantisation_gain, f.motion_bits, f.residual_bits) for f in others],
        axis=0,
    )
    whole = round(first.residual_bits)
    return [f"{result.bpp:.3f}", result.psnr, whole, gp, gq, round(motion), round(residual)]


def _plot_frames(result: ClipResult, plots: Path) -> None:
    frames = result.frames[1:]
    gains = {
        "PSNR = Gp + Gq": [(f.time, f.psnr) for f in frames],
        "Gp": [(f.time, f.prediction_gain) for f in frames],
        "Gq": [(f.time, f.quantisation_gain) for f in frames],
    }
    plot(plots / "videophone-gains.png", "Miss America: gains", gains, "frame", "dB")
    bits = {
        "residual": [(f.time, f.residual_bits) for f in frames],
        "regions and motion": [(f.time, f.motion_bits) for f in frames],
    }
    plot(plots / "videophone-bits.png", "Miss America: bits", bits, "frame", "bits")


def _print_maps(frames: Sequence[CodedFrame], ledger: Ledger) -> None:
    polygons = [patch for f in frames if f.motion for patch in f.motion.patches()[1:]]
    vertices, bits = sum(len(polygon.outline) for polygon in polygons), ledger.facets["motion"]
    totals = len(polygons), vertices, bits["borders"], bits["parameters"]
    print_table(
        "A segmentation map, on average",
        ["polygons", "vertices", "bits of the borders", "bits of the parameters"],
        [[total / len(frames) for total in totals]],
    )


def _print_subbands(tapped: _Tapped, pixels: int) -> None:
    def row(band: str) -> list[object]:
        assert tapped.scheme.model
        words = tapped.scheme.model.arrays[f"residual/{band.replace(' ', '-')}/words"]
        used, kinds = set(tapped.tap.seen[band, "words"]), tapped.tap.seen[band, "kinds"]
        rate = tapped.tap.ledger.facets["band"][band] / pixels
        share = 1 / 4 if band.startswith("1") else 1 / 16
        rates = f"{rate / share:.3f}", f"{rate:.4f}"
        return [band, words.shape[1], len(words), len(used), kinds.count(ESCAPE), *rates]

    print_table(
        "The subbands of the prediction errors",
        ["subband", "dimension", "codewords", "used", "escapes", "bits a coefficient", "bpp"],
        map(row, _BANDS),
    )
