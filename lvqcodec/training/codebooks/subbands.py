"""From planes to a codebook for each subband."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.book import shrunk
from lvqcodec.codebook.escapes import UNKNOWN
from lvqcodec.codebook.numbers import Indices, Vectors
from lvqcodec.errors import UsageError
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.schemes.parts.options import Settings
from lvqcodec.schemes.parts.trained.band import LOW, ORIENTATIONS, ActivityContext, Subband
from lvqcodec.schemes.parts.trained.codebook_set import PICTURE, RESIDUAL, book_name
from lvqcodec.training.codebooks.planes import pixel_budget, read_planes
from lvqcodec.training.codebooks.rate import BPP, step_for_rate
from lvqcodec.training.codebooks.start import Arrays, starting_arrays
from lvqcodec.training.request import Request
from lvqcodec.transform.filterbank import FilterBank, split

_SHIFTS = (0, 0), (0, 1), (1, 0), (1, 1)
_STEPS = 4, 64  # a wider range serves more rates, and each less well
_STEP_SPREAD = 0.8, 1.25  # the same about the step that gives a wanted rate
_MOST_VISITS = 8  # steps at which one plane is measured, when planes are few
_MOST_VECTORS = 200_000  # of one codebook: more measure rare cells better, and take longer
_DEAD_ZONE = 0.15  # in steps: about what the search for least d + λr comes to


@dataclass(frozen=True)
class BandDimensions:
    """Which bands get a codebook, and the dimension of each."""

    details: Sequence[int]
    """From the finest level on."""
    low: int | None = None
    """For the band below those levels."""
    pixels: int | None = None
    """For planes that are not split."""


@dataclass(frozen=True)
class TrainingSpec:
    scheme: str
    bank: FilterBank
    dimensions_of: Mapping[str, BandDimensions]
    """For PICTURE and for RESIDUAL."""
    design: Callable[[str, Vectors, Indices], Arrays]
    """Makes the named codebook from vectors and the activity around each."""
    own_scale: bool = False
    """Whether vectors are measured in their band's RMS rather than in steps."""


def train_subbands(request: Request, spec: TrainingSpec, traits: Mapping[str, str]) -> Model:
    """Design the codebooks that the files give material for, and keep the start's others.

    `traits` are the settings that the model records, and that a start must share.
    """
    old = starting_arrays(request, traits)
    rng = np.random.default_rng(request.seed)
    found = read_planes(request.files, pixel_budget(request.settings), rng)
    pictures = found.pictures or ([] if old else found.first_frames)
    sources = {PICTURE: pictures, RESIDUAL: found.residuals}
    arrays = {key: array for key, array in old.items() if not sources.get(key.partition("/")[0])}
    sets = {
        name: samples
        for source, planes in sources.items()
        for name, samples in _training_sets(spec, source, planes, request.settings, rng).items()
    }
    if pictures and book_name(PICTURE, 1, "both") not in sets:
        raise UsageError("there is too little to train on: give a picture of 2×2 samples or more")
    for done, (name, (vectors, activity)) in enumerate(sets.items(), 1):
        if request.settings["contexts"] == "off":
            activity = np.full_like(activity, UNKNOWN)
        arrays |= spec.design(name, vectors, activity)
        request.progress(done, len(sets))
    return Model(spec.scheme, arrays, traits)


def _training_sets(
    spec: TrainingSpec,
    source: str,
    planes: Sequence[Plane],
    settings: Settings,
    rng: np.random.Generator,
) -> dict[str, tuple[Vectors, Indices]]:
    """Measure each plane at a step of its own, or at several if there are few planes."""
    visits = min(
        max(pixel_budget(settings) // sum((plane.size for plane in planes), 1), 1), _MOST_VISITS
    )
    if settings[BPP.name] == BPP.default:
        steps = np.geomspace(*_STEPS, visits * len(planes)) * UNIT
    else:
        rate = float(settings[BPP.name])
        found_steps = [step_for_rate(plane, spec.bank, rate) for plane in planes]
        steps = np.outer(np.geomspace(*_STEP_SPREAD, visits) if visits > 1 else 1, found_steps)
    found: dict[str, list[tuple[Vectors, Indices]]] = defaultdict(list)
    for plane, step in zip([*planes] * visits, steps.ravel().astype(int).tolist(), strict=True):
        for band, dimension in shifted_bands(plane, step, spec.bank, spec.dimensions_of[source]):
            scale = round(np.sqrt(band.energy / np.prod(band.shape))) if spec.own_scale else step
            name = book_name(source, band.level, band.orientation)
            found[name].extend(_passes(band, dimension, max(scale, 1)))
    sets = {}
    for name in sorted(found):
        vectors, activity = map(np.concatenate, zip(*found.pop(name), strict=True))
        kept = rng.permutation(len(vectors))[:_MOST_VECTORS]
        sets[name] = vectors[kept], activity[kept]
    return sets


def shifted_bands(
    plane: Plane, step: int, bank: FilterBank, dimensions: BandDimensions
) -> Iterator[tuple[Subband, int]]:
    """Yield bands with their dimensions, and with relatives roughly as a decoder would have them.

    Each level has a quarter of the samples of the last. Senoo and Girod make up for that by
    splitting each low band four times: as it is, and shifted by one sample each way and both.
    """

    def visit(smooth: Plane, level: int) -> Iterator[tuple[Subband, int]]:
        if level > len(dimensions.details):
            if dimensions.low:
                yield Subband(level - 1, LOW, smooth.shape, smooth), dimensions.low
            return
        for shift in _SHIFTS if level > 1 else _SHIFTS[:1]:
            low, details = split(np.roll(smooth, shift, (0, 1)), bank)
            siblings = [_roughly_coded(band, step) for band in details[:2]]
            for number, (band, parent) in enumerate(zip(details, split(low, bank)[1], strict=True)):
                relatives = _roughly_coded(parent, step), siblings[:number]
                if band.size:
                    sample = Subband(level, ORIENTATIONS[number], band.shape, band, *relatives)
                    yield sample, dimensions.details[level - 1]
            yield from visit(low, level + 1)

    if dimensions.pixels:
        yield Subband(0, LOW, plane.shape, plane), dimensions.pixels
    yield from visit(plane, 1)


def _passes(band: Subband, dimension: int, step: int) -> Iterator[tuple[Vectors, Indices]]:
    vectors, context = band.vectors(dimension, step), ActivityContext(band, dimension, step)
    decoded = _roughly_coded(vectors * step, step)
    for sites, activity in context.passes():
        yield vectors[sites].reshape(-1, dimension), activity
        context.record(sites, decoded[sites])


def _roughly_coded(values: NDArray[Any], step: int) -> Plane:
    """Stand in for the codebook that is yet to be made, with a dead-zone scalar quantiser."""
    return np.rint(shrunk(values.astype(np.float32) / step, _DEAD_ZONE)).astype(np.int32) * step
