"""The schemes that users define outside the package, with `lvqcodec.vq.Scheme`.

Commands and their worker processes find them through an environment variable. A stream only
names its scheme: it never says what to import.
"""

import hashlib
import os
import sys
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

from lvqcodec.errors import UsageError
from lvqcodec.schemes.parts.base import Scheme

VARIABLE = "LVQCODEC_SCHEMES"
"""Lists Python files, as PATH lists folders."""

_DEFINED: dict[str, type[Scheme]] = {}


def add_external(kind: type[Scheme]) -> None:
    """Make a scheme known by its name, in place of any earlier one of that name."""
    _DEFINED[kind.name] = kind


def external_schemes() -> dict[str, type[Scheme]]:
    for path in _files():
        _run(path)
    return _DEFINED


def external_revision() -> str:
    """Hash the listed files, so that a sweep does not resume from an earlier draft's rows."""
    contents = [_source(path) for path in _files()]
    return hashlib.sha256(repr(contents).encode()).hexdigest()[:8]


def _files() -> list[Path]:
    return [Path(name).absolute() for name in os.getenv(VARIABLE, "").split(os.pathsep) if name]


@cache
def _source(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise UsageError(f"cannot read {path}, which {VARIABLE} names: {error.strerror}") from error


@cache
def _run(path: Path) -> None:
    source, spec = _source(path), spec_from_file_location(f"lvqcodec_scheme_{path.stem}", path)
    if spec is None or path.suffix != ".py":
        raise UsageError(f"{path}, which {VARIABLE} names, is not a Python file")
    module = sys.modules[spec.name] = module_from_spec(spec)
    try:
        exec(compile(source, path, "exec"), vars(module))
    except Exception as error:
        raise UsageError(f"{path}, which {VARIABLE} names, fails: {error!r}") from error
