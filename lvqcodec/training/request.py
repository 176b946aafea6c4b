"""What a trainer is given."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from lvqcodec.model.file import Model


@dataclass(frozen=True)
class Request:
    files: Sequence[Path]
    """Pictures or clips."""
    settings: Mapping[str, str]
    """A value for each of the trainer's OPTIONS."""
    start: Model | None
    """The model to go on from."""
    seed: int
    checkpoint: Path
    """A file in which the trainer may keep state to resume from. It is removed on success."""
    progress: Callable[[int, int], None]
    """To be called with the work done and the work in all."""
