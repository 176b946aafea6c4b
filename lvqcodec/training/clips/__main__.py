"""python -m lvqcodec.training.clips OUT CLIPS...: train on 8-bit 4:2:0 clips."""

import sys
from pathlib import Path

import numpy as np
import torch

from lvqcodec.errors import UsageError
from lvqcodec.media import Clip, open_input
from lvqcodec.model.file import Model
from lvqcodec.picture import Frame
from lvqcodec.schemes import open_scheme
from lvqcodec.training.clips.counts import count_arrays
from lvqcodec.training.clips.material import Material
from lvqcodec.training.clips.network import FilterNetwork, train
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


def main(out: str, *paths: str) -> None:
    clips, rng, material = [*map(_read, paths)], np.random.default_rng(1), Material()
    sizes = [min(len(c), _ENOUGH_FRAMES) * min(c[0][0].size, _ENOUGH_PIXELS) for c in clips]
    chances, scheme = np.sqrt(sizes) / np.sqrt(sizes).sum(), open_scheme("lvq")
    for _ in range(_PIECES):
        material.add_piece(clips[rng.choice(len(clips), p=chances)], scheme, rng)
    torch.manual_seed(0)
    network = FilterNetwork()
    train(network, material.examples, _STEPS, rng, _report)
    Path(out).write_bytes(Model(KIND, network.arrays() | count_arrays(material.motion)).to_bytes())


if __name__ == "__main__":
    main(*sys.argv[1:])
