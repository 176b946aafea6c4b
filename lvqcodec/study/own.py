"""Our own schemes as the codecs of a sweep."""

from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from lvqcodec import __version__
from lvqcodec.api import clips, pictures
from lvqcodec.api.settings import DEFAULT_SCHEME, Decoding, Encoding, Excerpt, scheme_for
from lvqcodec.coding.rate import Rate
from lvqcodec.container import StreamReader
from lvqcodec.errors import ModelError, UsageError
from lvqcodec.media import Clip
from lvqcodec.model.store import shipped_names
from lvqcodec.picture import Frame
from lvqcodec.schemes import scheme_class, scheme_revision
from lvqcodec.study.codec import Point, ladder
from lvqcodec.study.metrics import Media, frames_of

DEFAULT_POINTS = ladder("step", 7, 14, 28, 56)
VISUAL_POINTS = ladder("quality", 30, 50, 70, 80, 90)


@dataclass(frozen=True)
class OwnCodec:
    name: str
    points: Sequence[Point]
    encoding: Encoding
    model_hash: str
    """Of the model that the sweep began with, or empty if the scheme needs none."""
    kinds = "picture", "clip"

    def settings(self, point: Point) -> str:
        encoding = replace(self.encoding, rate=_rate(point)).for_picture()
        scheme = encoding.open_scheme()
        chosen = {"scheme": scheme.name, **scheme.settings, "model": self.model_hash}
        chosen |= {"effort": str(encoding.effort), "motion": encoding.motion or ""}
        chosen["revision"] = scheme_revision(scheme.name)
        words = [f"{key}={value}" for key, value in chosen.items() if value]
        return " ".join([*words, *clip_words(encoding), str(point)])

    def version(self) -> str:
        if _model_hash(self.encoding) != self.model_hash:
            raise ModelError("the model is no longer the one that the sweep began with")
        return f"lvqcodec {__version__}"

    def encode(self, original: Media, point: Point, stream: Path) -> None:
        encoding = replace(self.encoding, rate=_rate(point), threads=1)
        with stream.open("wb") as file:
            if isinstance(original, Clip):
                clips.encode_with(original, original.format, original.count, encoding, file)
            else:
                file.write(pictures.encode_with(original, encoding).data)

    def decode(self, original: Media, stream: Path) -> Generator[Frame, None, None]:
        decoding = Decoding(model=self.encoding.model, threads=1)
        with stream.open("rb") as file:
            if isinstance(original, Clip):
                yield from clips.decode_with(StreamReader(file), decoding, Excerpt())[1]
            else:
                yield from frames_of(pictures.decode_with(StreamReader(file), decoding))

    @property
    def model_file(self) -> str | None:
        """The path of the model, unless every installation has it."""
        model, scheme = self.encoding.model, self.encoding.scheme
        return None if model is None or model in shipped_names(str(scheme)) else str(model)


def clip_words(encoding: Encoding) -> list[str]:
    """Spell the choices that bind the peers too."""
    words = ["low-delay"] if encoding.low_delay else []
    return [*words, f"keyint={encoding.keyint}"] if encoding.keyint else words


def combinations(
    base: Encoding,
    points: Sequence[Point],
    schemes: Sequence[str] = (),
    models: Sequence[str] = (),
    efforts: Sequence[int] = (),
    options: Mapping[str, Sequence[str]] | None = None,
) -> list[OwnCodec]:
    """Make a codec of each combination. A model or an option goes to the schemes it suits."""
    options, points = options or {}, points or DEFAULT_POINTS
    schemes = schemes or list(dict.fromkeys(map(scheme_for, models))) or [DEFAULT_SCHEME]
    for point in points:
        _rate(point)
    keys = {
        name: [o.name for o in scheme_class(name).options if o.name in options] for name in schemes
    }
    suited = {name: [model for model in models if _suits(model, name)] for name in schemes}
    for key in options:
        if not any(key in known for known in keys.values()):
            replace(base, scheme=schemes[0], options={key: ""}).open_scheme()  # lists the keys
    for model in models:
        if not any(model in fitting for fitting in suited.values()):
            replace(base, scheme=schemes[0], model=model).open_scheme()  # says what is wrong
    codecs = []
    for name in schemes:
        lists: list[Sequence[Any]] = [suited[name] or [None], efforts or [base.effort]]
        for model, effort, *values in product(*lists, *(options[key] for key in keys[name])):
            chosen = dict(zip(keys[name], values, strict=True))
            encoding = replace(base, scheme=name, model=model, effort=effort, options=chosen)
            codecs.append(OwnCodec(_name(encoding), points, encoding, _model_hash(encoding)))
    return codecs


def _suits(model: str, scheme: str) -> bool:
    return model in shipped_names(scheme) or (Path(model).is_file() and scheme_for(model) == scheme)


def _name(encoding: Encoding) -> str:
    """Name the scheme and each choice that the user has made."""
    chosen = {
        **encoding.options,
        "model": encoding.model != "default" and encoding.model,
        "effort": encoding.effort != Encoding.effort and encoding.effort,
        "motion": encoding.motion,
    }
    words = [f"{key}={value}" for key, value in chosen.items() if value]
    return " ".join([str(encoding.scheme), *words, *clip_words(encoding)])


def _model_hash(encoding: Encoding) -> str:
    model = encoding.open_scheme().model
    return model.hash.hex() if model else ""


def _rate(point: Point) -> Rate:
    control: dict[str, Any] = {point.control: point.value}
    try:
        return Rate(**control)
    except UsageError as error:
        hint = "; in a list, write decimals with a point" if point.value == 0 else ""
        raise UsageError(f"{error}{hint}") from error
