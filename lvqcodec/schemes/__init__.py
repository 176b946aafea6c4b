"""The table that names the schemes. A scheme's module is imported when it is first used."""

from collections.abc import Mapping
from importlib import import_module
from os import PathLike

from lvqcodec.errors import UsageError
from lvqcodec.model.store import load_model
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.schemes.parts.external import external_revision, external_schemes
from lvqcodec.schemes.parts.options import resolve, warn_of_idle

SCHEME_IDS: Mapping[str, int] = {
    "lvq": 0,
    "eclvq": 1,
    "zerotree": 2,
    "leaders": 3,
    "tslvq": 4,
    "pyramid": 5,
    "address": 6,
    "subband3d": 7,
}
"""Each scheme's number in a stream. `schemes.NAME` holds its class as `SCHEME`."""

EXTERNAL_ID, EXTERNAL_KEY = 15, "scheme"
"""The number of every scheme from outside the package, and the option that carries its name."""


def scheme_names() -> list[str]:
    return [*SCHEME_IDS, *external_schemes()]


def scheme_class(name: str) -> type[Scheme]:
    if name in SCHEME_IDS:
        return import_module(f"{__name__}.{name}").SCHEME
    if name not in external_schemes():
        raise UsageError(f"there is no scheme {name!r}: use one of {', '.join(scheme_names())}")
    return external_schemes()[name]


def scheme_revision(name: str) -> str:
    """Tell one draft of a user's scheme from another. Ours go by the package's version."""
    return "" if name in SCHEME_IDS else external_revision()


def open_scheme(
    name: str, settings: Mapping[str, str] | None = None, model: str | PathLike[str] | None = None
) -> Scheme:
    """Set a scheme up for encoding, with a model given by name or path, or its default one."""
    kind = scheme_class(name)
    resolved = resolve(name, kind.options, settings or {})
    chosen = model or kind.default_model(resolved)
    scheme = kind(resolved, load_model(name, chosen) if chosen else None)
    trained = scheme.model.settings if scheme.model else None
    warn_of_idle(kind.options, settings or {}, resolved, trained)
    return scheme
