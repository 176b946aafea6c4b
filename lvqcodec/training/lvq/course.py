"""The course of training: which lessons follow each other, and on what material."""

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
from lvqcodec.schemes.lvq.classes import LATTICES
from lvqcodec.schemes.lvq.mode import MODES, load_mode
from lvqcodec.schemes.lvq.rows import DENSE_LATTICES
from lvqcodec.training.lvq import LATTICE_CHOICES
from lvqcodec.training.lvq.checkpoint import Checkpoint
from lvqcodec.training.lvq.clips import ClipMaterial
from lvqcodec.training.lvq.lessons import Lessons, Material
from lvqcodec.training.lvq.pictures import PictureMaterial
from lvqcodec.training.request import Request

Step = Callable[[np.random.Generator], None]

_RATE_ANEW, _RATE_TUNING = 3e-3, 7e-4
_MOST_FRAMES = 300  # of each clip


def run_course(request: Request) -> Model:
    torch.set_num_threads(1)  # matrices this small gain nothing from more
    materials = _materials(request)
    if request.start:
        for mode in MODES:
            load_mode(request.start, mode)  # refuses a damaged model
    checkpoint = Checkpoint(request)
    arrays, done = checkpoint.resume()
    steps: list[Step] = []
    for mode in MODES:
        dense = LATTICES[LATTICE_CHOICES.index(request.settings["lattice"]) : DENSE_LATTICES]
        lessons = Lessons(arrays, mode, list(dense), int(request.settings["crops"]))
        steps += _plan(lessons, materials.get(mode), request.settings, request.start is None)
    for number in range(done, len(steps)):
        request.progress(number, len(steps))
        steps[number](np.random.default_rng([request.seed, number]))
        checkpoint.save(arrays, number + 1)
    request.progress(len(steps), len(steps))
    return Model("lvq", arrays)


def _plan(
    lessons: Lessons, material: Material | None, settings: Mapping[str, str], from_nothing: bool
) -> Iterator[Step]:
    size = settings["size"]
    anew = from_nothing or (material is not None and size != "keep")
    if anew:
        yield partial(lessons.begin_anew, "default" if size == "keep" else size)
    if material is None:
        return
    if settings["skip"] != "keep":
        yield lambda _: lessons.skip_below(int(settings["skip"]))
    for rates in _rates(int(settings["rounds"]), _RATE_ANEW if anew else _RATE_TUNING):
        yield partial(lessons.train_networks, material, rates)
    yield partial(lessons.fit_tables, material)


def _rates(rounds: int, peak: float) -> Iterator[tuple[float, float]]:
    """Give each round's first and last learning rate: a short rise, then a steady fall to zero."""
    marks = [peak * min(1, 1.3 * (1 - n / rounds)) for n in range(1, rounds + 1)]
    return zip([peak / math.sqrt(8), *marks], marks, strict=False)


def _materials(request: Request) -> dict[str, Material]:
    pictures: list[Picture] = []
    clips = []
    for path in request.files:
        with open_input(path) as found:
            if isinstance(found, Clip):
                clips.append((found.format, list(islice(found, _MOST_FRAMES))))
            else:
                pictures.append(found)
    varied = request.settings["vary"] == "on"
    materials: dict[str, Material] = {}
    if pictures:
        materials["picture"] = PictureMaterial(pictures, lossless=False, varied=varied)
        materials["lossless"] = PictureMaterial(pictures, lossless=True, varied=varied)
    if clips:
        materials["residual"] = ClipMaterial(clips)
    mode = request.settings["mode"]
    if mode != "auto" and mode not in materials:
        raise UsageError(f"mode={mode} needs {'clips' if mode == 'residual' else 'pictures'}")
    return materials if mode == "auto" else {mode: materials[mode]}
