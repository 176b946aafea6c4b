"""All the choices of an encode or a decode, as plain values that can go to another process."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from os import PathLike
from pathlib import Path

from lvqcodec.coding.rate import DEFAULT_QUALITY, Rate
from lvqcodec.errors import UsageError
from lvqcodec.model.store import read_model, shipped_names
from lvqcodec.presets import DEFAULT_EFFORT, PRESETS
from lvqcodec.schemes import open_scheme
from lvqcodec.schemes.parts.base import Scheme

DEFAULT_SCHEME = "lvq"

ModelName = str | PathLike[str]
"""The name of a shipped model, or the path of a model file."""


@dataclass(frozen=True)
class Encoding:
    rate: Rate = field(default_factory=Rate)
    scheme: str | None = None
    options: Mapping[str, object] = field(default_factory=dict)
    model: ModelName | None = None
    effort: int = DEFAULT_EFFORT
    threads: int | None = None
    strip: bool = False
    lossy_alpha: bool = False
    low_delay: bool = False
    keyint: int | None = None
    motion: str | None = None
    buffer: float | None = None
    maximum: int | None = None
    keep_hidden: bool = False
    max_pixels: int | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.effort, Integral) and self.effort in PRESETS):
            raise UsageError(f"effort must be a whole number from 1 to 9, not {self.effort!r}")
        if self.maximum is not None and self.maximum not in range(1, 65536):
            raise UsageError(
                f"maximum must be a whole number from 1 to 65535, not {self.maximum!r}"
            )

    @property
    def can_be_tuned(self) -> bool:
        """The papers' schemes are studied as their authors tuned them."""
        return (self.scheme or scheme_for(self.model)) == DEFAULT_SCHEME

    def for_picture(self) -> "Encoding":
        """Fill in a picture's defaults: a quality, and with a quality the visual tuning."""
        rate = Rate(quality=DEFAULT_QUALITY) if self.rate == Rate() else self.rate
        if rate.quality is None or not self.can_be_tuned:
            return self
        return replace(self, rate=rate, options={"tune": "visual", **self.options})

    def open_scheme(self) -> Scheme:
        options = {key: str(value) for key, value in self.options.items()}
        return open_scheme(self.scheme or scheme_for(self.model), options, self.model)


@dataclass(frozen=True)
class Decoding:
    format: str | None = None
    model: ModelName | None = None
    reduce: int = 0
    threads: int | None = None
    salvage: bool = False
    max_pixels: int | None = None
    pix_fmt: str | None = None


@dataclass(frozen=True)
class Excerpt:
    """The frames of a clip that are wanted."""

    seek: int = 0
    frames: int | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.seek, Integral) and self.seek >= 0):
            raise UsageError(f"seek must be a whole number from 0 up, not {self.seek!r}")


def scheme_for(model: ModelName | None) -> str:
    """Choose the scheme where none is named: that of a model file, or else the default."""
    if model is None or model in shipped_names(DEFAULT_SCHEME) or not Path(model).is_file():
        return DEFAULT_SCHEME
    return read_model(model).scheme
