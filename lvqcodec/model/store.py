"""Finding models: the shipped ones by name or hash, the user's by path."""

from functools import cache
from os import PathLike
from pathlib import Path

from lvqcodec.errors import ModelError
from lvqcodec.model.file import MOST_BYTES, Model, stated_hash

_SHIPPED = Path(__file__).with_name("shipped")


@cache
def _shipped_files(scheme: str) -> dict[str, Path]:
    """The file SCHEME-NAME-2 takes NAME over from SCHEME-NAME, which is then called NAME-1."""
    editions: dict[str, dict[int, Path]] = {}
    for path in _SHIPPED.glob(f"{scheme}-*.lvqm"):
        whole = path.stem.partition("-")[2]
        name, _, number = whole.rpartition("-")
        name, edition = (name, int(number)) if number.isdigit() else (whole, 1)
        editions.setdefault(name, {})[edition] = path
    return {
        name if edition == max(paths) else f"{name}-{edition}": path
        for name, paths in editions.items()
        for edition, path in paths.items()
    }


def shipped_names(scheme: str) -> list[str]:
    return sorted(_shipped_files(scheme))


@cache
def _shipped(scheme: str, name: str) -> Model:
    return read_model(_shipped_files(scheme)[name])


def read_model(path: str | PathLike[str]) -> Model:
    try:
        with Path(path).open("rb") as file:
            return Model.from_bytes(file.read(MOST_BYTES), str(path))
    except OSError as error:
        raise ModelError(f"cannot read the model {path}: {error.strerror}") from error


def load_model(scheme: str, name: str | PathLike[str]) -> Model:
    """Return the scheme's shipped model of this name, or else the model at this path."""
    names = shipped_names(scheme)
    if isinstance(name, str) and name in names:
        return _shipped(scheme, name)
    if not Path(name).exists():
        known = f" ({', '.join(names)})" if names else ""
        raise ModelError(f"{name} is neither a file nor a shipped model of {scheme}{known}")
    model = read_model(name)
    if model.scheme != scheme:
        raise ModelError(f"{name} is a model for the scheme {model.scheme}, not for {scheme}")
    return model


def shipped_name(scheme: str, model_hash: bytes) -> str | None:
    """Return the name of the scheme's shipped model with this hash, if there is one."""
    for name, path in _shipped_files(scheme).items():
        with path.open("rb") as file:
            if stated_hash(file.read(16)) == model_hash:
                return name
    return None
