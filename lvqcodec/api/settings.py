"""All the choices of an encode or a decode, as plain values that can go to another process."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from numbers import Integral
from os import PathLike
from pathlib import Path

from lvqcodec.coding.rate import DEFAULT_QUALITY, Rate
from lvqcodec.errors import UsageError
from lvqcodec.media.times import Count, as_count, frames_in, start_frame
from lvqcodec.model.store import read_model, shipped_names
from lvqcodec.picture import Box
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
    keyint: Count | None = None
    motion: str | None = None
    buffer: float | None = None
    maximum: int | None = None
    keep_hidden: bool = False
    max_pixels: int | None = None
    jobs: int | None = None
    """With this or the next, a clip is coded in pieces."""
    scheduler: str | None = None
    grain: bool = False

    def __post_init__(self) -> None:
        if not (isinstance(self.effort, Integral) and self.effort in PRESETS):
            raise UsageError(f"effort must be a whole number from 1 to 9, not {self.effort!r}")
        if self.keyint is not None:
            object.__setattr__(self, "keyint", as_count(self.keyint, "keyint", 1))
        if self.jobs is not None and not (isinstance(self.jobs, Integral) and self.jobs >= 1):
            raise UsageError(f"jobs must be a whole number from 1 up, not {self.jobs!r}")
        if self.jobs is not None and self.scheduler is not None:
            raise UsageError(
                "the scheduler's workers take the place of --jobs: give one of the two"
            )
        if self.grain and self.rate.max_error:
            raise UsageError("--grain would break the bound of --max-error: give one of the two")
        if self.maximum is not None and self.maximum not in range(1, 65536):
            raise UsageError(
                f"maximum must be a whole number from 1 to 65535, not {self.maximum!r}"
            )

    @property
    def is_for_clips(self) -> bool:
        return any((self.low_delay, self.keyint, self.motion, self.buffer))

    @property
    def is_in_pieces(self) -> bool:
        return self.jobs is not None or self.scheduler is not None

    def keyint_at(self, fps: Fraction) -> int | None:
        return None if self.keyint is None else frames_in(self.keyint, fps)

    @property
    def can_be_tuned(self) -> bool:
        """The papers' schemes are studied as their authors tuned them."""
        return (self.scheme or scheme_for(self.model)) == DEFAULT_SCHEME

    def for_picture(self) -> "Encoding":
        """Fill in a picture's defaults: a quality, and with a quality the visual tuning."""
        rate = Rate(quality=DEFAULT_QUALITY) if self.rate == Rate() else self.rate
        return replace(self, rate=rate).tuned() if self.can_be_tuned else self

    def tuned(self) -> "Encoding":
        """A quality brings the visual tuning, unless another is named."""
        if self.rate.quality is None or not self.can_be_tuned:
            return self
        return replace(self, options={"tune": "visual", **self.options})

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
    page: int | None = None
    crop: Box | None = None
    quality: int | None = None
    """Of an output in a lossy format."""
    strip: bool = False
    is_draft: bool = False
    """Whether a lossless picture may be reduced with no filter, which is quicker."""
    grain: bool = True

    def __post_init__(self) -> None:
        if self.page is not None and not (isinstance(self.page, Integral) and self.page >= 0):
            raise UsageError(f"page must be a whole number from 0 up, not {self.page!r}")
        if self.crop is not None:
            object.__setattr__(self, "crop", _as_box(self.crop))


def _as_box(crop: object) -> Box:
    sides = list(crop) if isinstance(crop, Iterable) else []
    if len(sides) == 4 and all(isinstance(side, Integral) for side in sides):
        box = Box(*map(int, sides))
        if 0 <= box.left < box.right and 0 <= box.top < box.bottom:
            return box
    raise UsageError(
        f"crop must be (left, top, right, bottom) around at least one pixel, not {crop!r}"
    )


@dataclass(frozen=True)
class Excerpt:
    """The frames of a clip that are wanted."""

    seek: Count = 0
    frames: Count | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "seek", as_count(self.seek, "seek", 0) or 0)
        if self.frames is not None:
            object.__setattr__(self, "frames", as_count(self.frames, "frames", 1))

    def at(self, fps: Fraction) -> tuple[int, int | None]:
        """Return the first frame, and the most frames."""
        limit = None if self.frames is None else frames_in(self.frames, fps)
        return start_frame(self.seek, fps), limit


def scheme_for(model: ModelName | None) -> str:
    """Choose the scheme where none is named: that of a model file, or else the default."""
    if model is None or model in shipped_names(DEFAULT_SCHEME) or not Path(model).is_file():
        return DEFAULT_SCHEME
    return read_model(model).scheme
