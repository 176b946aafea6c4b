"""The training loop: which steps follow each other, and on what data."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import islice

import numpy as np
import torch

from lvqcodec.errors import UsageError
from lvqcodec.media import Clip, open_input
from lvqcodec.model.file import Model
from lvqcodec.picture import Picture
from lvqcodec.schemes.lvq._core import DENSE_LATTICES
from lvqcodec.schemes.lvq.codebook import LATTICES
from lvqcodec.schemes.lvq.mode import MODES, favours_size, load_mode
from lvqcodec.training.lvq import LATTICE_CHOICES
from lvqcodec.training.lvq.checkpoint import Checkpoint
from lvqcodec.training.lvq.clips import ClipSet
from lvqcodec.training.lvq.pictures import PictureSet
from lvqcodec.training.lvq.trainer import FORMAT_SETTINGS, Lattices, ModeTrainer, TrainingSet
from lvqcodec.training.request import Request

Step = Callable[[np.random.Generator], None]

_RATE_ANEW, _RATE_TUNING = 2.5e-3, 7e-4  # peak learning rates: trade early progress for noise
_TRELLIS_MEMORY = {"size": 10, "speed": 7}  # each one more doubles the time of the search
_MOST_FRAMES = 300  # of each clip


def run_training(request: Request) -> Model:
    if request.settings["prune"] == "on" and (
        request.settings["size"] == "keep" or not request.start
    ):
        raise UsageError("prune=on needs a size to prune to, and a model given by --from")
    torch.set_num_threads(1)  # matrices this small gain nothing from more
    sets = _training_sets(request)
    if request.start:
        for mode in MODES:
            load_mode(request.start, mode)  # refuses a damaged model
    checkpoint = Checkpoint(request)
    arrays, done = checkpoint.resume()
    steps: list[Step] = []
    for mode in MODES:
        trainer = ModeTrainer(arrays, mode, _lattices(request), int(request.settings["crops"]))
        steps += _plan(trainer, sets.get(mode), request.settings, request.start is None)
    for number in range(done, len(steps)):
        request.progress(number, len(steps))
        steps[number](np.random.default_rng([request.seed, number]))
        checkpoint.save(arrays, number + 1)
    request.progress(len(steps), len(steps))
    return Model("lvq", arrays, FORMAT_SETTINGS | {"favours": _favours(request)}, version=2)


def _favours(request: Request) -> str:
    size = request.settings["size"]
    is_large = favours_size(request.start) if size == "keep" and request.start else size != "fast"
    return "size" if is_large else "speed"


def _lattices(request: Request) -> Lattices:
    if request.settings["lattice"] == "trellis":
        return Lattices(LATTICES[:DENSE_LATTICES], _TRELLIS_MEMORY[_favours(request)])
    first = LATTICE_CHOICES.index(request.settings["lattice"]) - 1
    return Lattices(LATTICES[first:DENSE_LATTICES], 0)


def _plan(
    trainer: ModeTrainer, data: TrainingSet | None, settings: Mapping[str, str], from_nothing: bool
) -> Iterator[Step]:
    size = settings["size"]
    anew = from_nothing or (data is not None and size != "keep")
    if anew:
        begin = trainer.prune if settings["prune"] == "on" and data else trainer.begin_anew
        yield partial(begin, "default" if size == "keep" else size)
    if data is None:
        return
    if settings["skip"] != "keep":
        yield lambda _: trainer.skip_below(int(settings["skip"]))
    for rates in _rates(int(settings["rounds"]), _RATE_ANEW if anew else _RATE_TUNING):
        yield partial(trainer.train_networks, data, rates)
    yield partial(trainer.fit_tables, data)


def _rates(rounds: int, peak: float) -> Iterator[tuple[float, float]]:
    """Give each round's first and last learning rate: a short rise, then a steady fall to zero."""
    marks = [peak * min(1, 1.3 * (1 - n / rounds)) for n in range(1, rounds + 1)]
    return zip([peak / math.sqrt(8), *marks], marks, strict=False)


def _training_sets(request: Request) -> dict[str, TrainingSet]:
    pictures: list[Picture] = []
    clips = []
    for path in request.files:
        with open_input(path) as found:
            if isinstance(found, Clip):
                clips.append((found.format, list(islice(found, _MOST_FRAMES))))
            else:
                pictures.append(found)
    augmented = request.settings["vary"] == "on"
    sets: dict[str, TrainingSet] = {}
    if pictures:
        sets["picture"] = PictureSet(pictures, lossless=False, augmented=augmented)
        sets["lossless"] = PictureSet(pictures, lossless=True, augmented=augmented)
    if clips:
        sets["residual"] = ClipSet(clips)
    mode = request.settings["mode"]
    if mode != "auto" and mode not in sets:
        raise UsageError(f"mode={mode} needs {'clips' if mode == 'residual' else 'pictures'}")
    return sets if mode == "auto" else {mode: sets[mode]}
