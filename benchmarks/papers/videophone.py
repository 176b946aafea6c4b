"""Ricordel and Labit's videophone coder on Miss America: their figures 5 to 7 and their table."""

import io
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks.papers.clips import ClipResult, footage, measure_clip
from benchmarks.papers.common import PAPER, options_of, plot, print_table
from lvqcodec.codebook.book import Choice, Codebook
from lvqcodec.coding.rate import Rate
from lvqcodec.coding.signature import scheme_of
from lvqcodec.container import StreamReader
from lvqcodec.entropy import Ledger
from lvqcodec.model.file import Model
from lvqcodec.video.decoder import decode_clip
from lvqcodec.video.frame.base import CodedFrame
from lvqcodec.video.options import ClipOptions

_RATE = Rate(bpp=0.16)
_ROWS = ("regions", ""), ("regions", PAPER), ("regions", f"{PAPER} branches=on"), ("blocks", "")
_BANDS = "low", *(f"{level} {way}" for level in (2, 1) for way in ("across", "down", "both"))


def run(data: Path, plots: Path) -> None:
    clip = footage(data, "missa", grey=True)
    results = {
        f"{motion} {settings}".strip(): measure_clip(
            clip, "tslvq", _RATE, options_of(settings), ClipOptions(low_delay=True, motion=motion)
        )
        for motion, settings in _ROWS
    }
    print_table(
        "Miss America; after the PSNR, means over the predicted frames",
        ["motion", "bpp", "PSNR", "first frame: bits", "Gp", "Gq", "motion bits", "residual bits"],
        ([name, *_summary(result)] for name, result in results.items()),
    )
    _plot_frames(results[f"regions {PAPER}"], plots)
    for name in "regions", f"regions {PAPER}":
        _look_inside(name, results[name].stream)


def _look_inside(name: str, data: bytes) -> None:
    """Decode the predicted frames, noting their bits and what each codebook is asked for."""
    stream, ledger = StreamReader(io.BytesIO(data)), Ledger()
    scheme = scheme_of(stream.header.signature)
    decoded = decode_clip(stream, scheme, ledger=ledger)
    next(decoded)
    ledger.facets.clear()
    with mock.patch.object(Codebook, "values", autospec=True, side_effect=Codebook.values) as spy:
        frames = list(decoded)
    choices = defaultdict(list)
    for call in spy.call_args_list:
        choices[call.args[0].words.tobytes()].append(call.args[1])
    _print_maps(name, frames, ledger)
    assert scheme.model
    _print_subbands(name, scheme.model, choices, ledger, sum(f.samples[0].size for f in frames))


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


def _print_maps(name: str, frames: Sequence[CodedFrame], ledger: Ledger) -> None:
    polygons = [patch for f in frames if f.motion for patch in f.motion.patches()[1:]]
    vertices, bits = sum(len(polygon.outline) for polygon in polygons), ledger.facets["motion"]
    totals = len(polygons), vertices, bits["borders"], bits["parameters"]
    print_table(
        f"A segmentation map, on average: {name}",
        ["polygons", "vertices", "bits of the borders", "bits of the parameters"],
        [[total / len(frames) for total in totals]],
    )


def _print_subbands(
    name: str, model: Model, choices: Mapping[bytes, list[Choice]], ledger: Ledger, pixels: int
) -> None:
    def row(band: str) -> list[object]:
        words = model.arrays[f"residual/{band.replace(' ', '-')}/words"]
        own = choices.get(words.tobytes(), [])
        used = {word for choice in own for word in choice.words.tolist()}
        escapes = sum(len(choice.points) for choice in own)
        rate = ledger.facets["band"][band] / pixels
        share = 1 / 4 if band.startswith("1") else 1 / 16
        rates = f"{rate / share:.3f}", f"{rate:.4f}"
        return [band, words.shape[1], len(words), len(used), escapes, *rates]

    print_table(
        f"The subbands of the prediction errors: {name}",
        ["subband", "dimension", "codewords", "used", "escapes", "bits a coefficient", "bpp"],
        map(row, _BANDS),
    )
