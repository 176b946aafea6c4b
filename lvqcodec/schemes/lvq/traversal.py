"""One call of the core: what goes into it, the memory that it keeps, and what comes out."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import CompiledCoder
from lvqcodec.picture import Plane, Shape
from lvqcodec.schemes.lvq._core import EXACT_BITS, MOST_LEVELS, ObservedPass, Planes
from lvqcodec.schemes.lvq.codebook import LATTICES, RD_LAMBDA
from lvqcodec.schemes.lvq.mode import Mode
from lvqcodec.schemes.lvq.step_map import LevelSteps, StepMap
from lvqcodec.schemes.parts.base import LOSSLESS, Job
from lvqcodec.transform.lifting import low_shape, split

Observer = Callable[[ObservedPass], None]

_LONE_COST = 0.6  # about λ × the bits of a lone coefficient: higher leaves more stages out
_SAMPLES_PER_THREAD = 1 << 16  # a thread with fewer would cost more to start than it saves
_KEPT_SAMPLES = 7_000_000  # idle workspaces for so many are kept: trades memory for page faults
_KEPT_WORKSPACES = 8

_LEVEL_NAMES = [*map(str, range(1, MOST_LEVELS + 1)), "low"]
_LATTICE_NAMES = [each.name if each.reed_muller else "Z^n" for each in LATTICES] + ["trellis"]
_PART_NAMES = "norm", "position", "signs"
_CENSUS = len(_LEVEL_NAMES), len(_LATTICE_NAMES), len(_PART_NAMES)


class BlockCosts(NamedTuple):
    """How the encoder guesses whether a block of a residual is worth coding, in steps²."""

    block: float = 0.3
    """What any coded block costs. Higher is quicker to decode, and soon makes files larger."""
    coefficient: float = 0.4
    """A coefficient gains its square less this."""
    share: float = 0.04
    """Or at least this share of its square, from its mean alone."""


@dataclass
class CoreRequest:
    """What core/core.h calls a Job. All planes are contiguous."""

    step: int
    reduce: int
    threads: int
    source: Sequence[Plane] = ()
    guides: Sequence[Sequence[Plane]] = ()
    """The prediction and the reference difference of a residual."""
    layer: int = 0
    steps: Mapping[tuple[int, int], LevelSteps] = field(default_factory=dict)
    """By plane and stage, where they vary."""
    rd_lambda: float = RD_LAMBDA
    lone_cost: float = _LONE_COST
    block_costs: BlockCosts = field(default_factory=BlockCosts)
    has_feedback: bool = False
    bits: NDArray[np.float64] | None = None
    """To be filled in: by level, lattice and part, and then the side information."""
    symbols: NDArray[np.int64] | None = None
    """To be added to: a count for each symbol of each row of the tables."""
    flags: NDArray[np.int64] | None = None
    """The same for the blocks' flags, by context."""
    observer: Observer | None = None


def request_for(job: Job, source: Sequence[Plane] | None) -> CoreRequest:
    is_exact = job.step == LOSSLESS
    samples = sum(height * width for height, width in job.shapes)
    threads = min(job.threads, samples // _SAMPLES_PER_THREAD)
    request = CoreRequest(job.step or 1 << EXACT_BITS, job.reduce, threads)
    if source is not None:
        request.source = _contiguous([p << EXACT_BITS for p in source] if is_exact else source)
        request.rd_lambda *= job.lambda_scale
        request.lone_cost *= job.lambda_scale
        block, coefficient, share = request.block_costs
        request.block_costs = BlockCosts(
            block * job.lambda_scale, coefficient * job.lambda_scale, share
        )
    if job.prediction and not is_exact:
        request.guides = _contiguous(job.prediction.planes), _contiguous(job.prediction.difference)
        request.layer = job.prediction.layer
    return request


def traverse(
    coder: CompiledCoder, mode: Mode, job: Job, request: CoreRequest, steps: StepMap | None
) -> list[Plane]:
    """Write or read the coefficients of all the planes, and return those as decoded."""
    if coder.ledger:
        request.bits = np.zeros(np.prod(_CENSUS) + 1)
    with _workspace(tuple(job.shapes)) as planes:
        if steps:
            request.steps = steps.by_stage(job, planes.levels)
        decoded = planes.code(coder.engine, mode.compiled, request)
    if request.bits is not None:
        _book(coder, request.bits)
    return [_finish(*pair, mode, job) for pair in zip(decoded, job.shapes, strict=True)]


_idle: list[tuple[tuple[Shape, ...], Planes]] = []
_idle_lock = threading.Lock()


@contextmanager
def _workspace(shapes: tuple[Shape, ...]) -> Iterator[Planes]:
    """Lend a workspace. Those that were used last are kept."""
    with _idle_lock:
        fitting = [number for number, (sizes, _) in enumerate(_idle) if sizes == shapes]
        planes = _idle.pop(fitting[-1])[1] if fitting else Planes(shapes)
    yield planes
    with _idle_lock:
        _idle.append((shapes, planes))
        del _idle[:-_KEPT_WORKSPACES]
        while sum(h * w for sizes, _ in _idle for h, w in sizes) > _KEPT_SAMPLES:
            del _idle[0]


def _contiguous(planes: Sequence[Plane]) -> list[Plane]:
    return [np.ascontiguousarray(plane, np.int32) for plane in planes]


def _book(coder: CompiledCoder, bits: NDArray[np.float64]) -> None:
    assert coder.ledger
    for place in np.flatnonzero(bits):
        if place == len(bits) - 1:
            coder.label(level="side", lattice=None, part="side")
        else:
            level, lattice, part = np.unravel_index(place, _CENSUS)
            coder.label(level=_LEVEL_NAMES[level], part=_PART_NAMES[part])
            coder.label(lattice=_LATTICE_NAMES[lattice])
        coder.ledger.add(bits[place : place + 1])
    coder.label(level=None, lattice=None, part=None)


def _finish(low: Plane, shape: Shape, mode: Mode, job: Job) -> Plane:
    """Bring a reduced plane to its size, and to the scale of the samples."""
    while low.shape != low_shape(shape, job.reduce):
        low = split(low, mode.wavelet)[0]
    if job.step == LOSSLESS:
        return low >> EXACT_BITS
    if not job.reduce:
        return low
    halvings = sum(min((side - 1).bit_length(), job.reduce) for side in shape)
    gain = 46341 if halvings % 2 else 65536  # each halving multiplied the samples by √2
    return (low.astype(np.int64) * gain >> (16 + halvings // 2)).astype(np.int32)
