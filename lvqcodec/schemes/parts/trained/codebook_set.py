"""A model's codebooks by subband, and the options that pick a shipped model."""

from collections.abc import Callable, Mapping, Sequence
from typing import Generic, TypeVar

from lvqcodec.errors import ModelError, UsageError
from lvqcodec.model.file import Model
from lvqcodec.schemes.parts.base import Job
from lvqcodec.schemes.parts.options import PRESET, Option
from lvqcodec.schemes.parts.trained.band import LOW, Subband

PICTURE, RESIDUAL = "picture", "residual"

Book = TypeVar("Book")


def book_name(source: str, level: int, orientation: str) -> str:
    """Name a codebook. `picture/low` is that of pixels, which are the low band of level 0."""
    if orientation == LOW and (source == RESIDUAL or not level):
        return f"{source}/{LOW}"
    return f"{source}/{level}-{orientation}"


def book_names(model: Model) -> list[str]:
    return sorted(key.removesuffix("/words") for key in model.arrays if key.endswith("/words"))


class CodebookSet(Generic[Book]):
    def __init__(self, model: Model, read: Callable[[Model, str], Book]) -> None:
        self.books = {name: read(model, name) for name in book_names(model)}

    def book(self, job: Job, band: Subband) -> Book:
        """Find the band's codebook, or else that of the nearest finer level.

        Residuals fall back on the pictures' codebooks, and their low band on a diagonal band's.
        """
        sources = (RESIDUAL, PICTURE) if job.prediction else (PICTURE,)
        names = [
            book_name(source, level, band.orientation)
            for source in sources
            for level in range(band.level, -1, -1)
            if source == sources[0] or band.orientation != LOW
        ]
        for name in *names, book_name(PICTURE, 1, "both"):
            if name in self.books:
                return self.books[name]
        raise ModelError("the model is damaged: a subband has no codebook")


def shipped_for(settings: Mapping[str, str], variant: str | None) -> str:
    """Name the shipped model of a preset, in its usual kind or another."""
    if settings[PRESET.name] == "paper":
        return f"paper-{variant}" if variant else "paper"
    return variant or "default"


def checked_model(
    model: Model | None, settings: Mapping[str, str], options: Sequence[Option]
) -> Model:
    """Refuse a model that contradicts one of these options, which say how it was trained."""
    if model is None:
        raise UsageError("this scheme needs a model")
    for option in options:
        wanted, trained = settings[option.name], model.settings.get(option.name)
        if wanted not in (option.default, trained):
            raise UsageError(
                f"the model was trained with {option.name}={trained!r}, not {wanted!r}: "
                "leave out the option or the model"
            )
    return model
