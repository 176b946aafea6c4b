"""python -m lvqcodec.training.clips filter|odds OUT CLIPS...: train on 8-bit 4:2:0 clips."""

import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from lvqcodec.errors import UsageError
from lvqcodec.media import Clip, open_input
from lvqcodec.model.file import Model
from lvqcodec.picture import Frame
from lvqcodec.schemes import open_scheme
from lvqcodec.training.clips.material import Material
from lvqcodec.training.clips.odds import fit_odds
from lvqcodec.video.motion.trained import KIND

_PIECES, _STEPS = 170, 8500
_REPORT_PERIOD = 500
_ENOUGH_FRAMES, _ENOUGH_PIXELS = 40, 120_000  # a clip with more is not drawn more often


def _read(path: str) -> list[Frame]:
    with open_input(path) as clip:
        if not isinstance(clip, Clip) or (clip.format.chroma, clip.format.depth) != ("420", 8):
            raise UsageError(f"{path} is not a clip of 8 bits in 4:2:0")
        return list(clip)


def _report(step: int, share: float) -> None:
    if not step % _REPORT_PERIOD:
        print(f"step {step} of {_STEPS}: {share:.1%} of the error is left", flush=True)


def _material(paths: Sequence[str], rng: np.random.Generator) -> Material:
    clips, material = [*map(_read, paths)], Material()
    sizes = [min(len(c), _ENOUGH_FRAMES) * min(c[0][0].size, _ENOUGH_PIXELS) for c in clips]
    chances, scheme = np.sqrt(sizes) / np.sqrt(sizes).sum(), open_scheme("lvq")
    for _ in range(_PIECES):
        material.add_piece(clips[rng.choice(len(clips), p=chances)], scheme, rng)
    return material


def _filter(material: Material, rng: np.random.Generator) -> Model:
    import torch  # which the odds can do without

    from lvqcodec.training.clips.network import FilterNetwork, train

    torch.manual_seed(0)
    network = FilterNetwork()
    train(network, material.examples, _STEPS, rng, _report)
    return Model(KIND, network.arrays())


def _odds(material: Material, rng: np.random.Generator) -> Model:
    return Model(KIND, fit_odds(material.motion, rng))


def main(what: str, out: str, *paths: str) -> None:
    fit, rng = {"filter": _filter, "odds": _odds}[what], np.random.default_rng(1)
    Path(out).write_bytes(fit(_material(paths, rng), rng).to_bytes())


if __name__ == "__main__":
    main(*sys.argv[1:])
