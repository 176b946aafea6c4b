"""Files and folders that must not outlast the process, even if it has to end in haste."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_in_use: set[Path] = set()
_recordings: set[Path] = set()

if hasattr(os, "register_at_fork"):  # a child must leave its parent's alone
    os.register_at_fork(after_in_child=_in_use.clear)


@contextmanager
def temporary(path: Path) -> Iterator[Path]:
    """Remove whatever has this name when the block ends."""
    _in_use.add(path)
    try:
        yield path
    finally:
        _remove(path)
        _in_use.discard(path)


@contextmanager
def folder() -> Iterator[Path]:
    import tempfile  # slow to import

    with temporary(Path(tempfile.mkdtemp(prefix="lvqcodec-"))) as path:
        yield path


@contextmanager
def recording(path: Path) -> Iterator[None]:
    """Mark an output whose input cannot be read again, so that it is worth waiting for."""
    _recordings.add(path)
    try:
        yield
    finally:
        _recordings.discard(path)


def is_recording() -> bool:
    return bool(_recordings)


def remove_all() -> None:
    """Clean up for blocks that will never end."""
    for path in list(_in_use):
        _remove(path)


def _remove(path: Path) -> None:
    if path.is_dir():
        import shutil  # slow to import

        shutil.rmtree(path, ignore_errors=True)
    else:
        with suppress(OSError):
            path.unlink()
