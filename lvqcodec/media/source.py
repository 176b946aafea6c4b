"""Opening a file or a pipe so that its first bytes can tell what it holds."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, BinaryIO, cast

from lvqcodec.errors import InputError, UsageError

PathName = str | os.PathLike[str]
"""A path, or "-" for standard input or output."""

HEAD_BYTES = 12
_PIECE = 1 << 24


@dataclass(frozen=True)
class InputFile:
    """An input that is open, and not empty."""

    name: str
    """For messages."""
    head: bytes
    """The first HEAD_BYTES bytes. `file` still begins with them."""
    file: io.BufferedReader
    size: int | None
    """None for a pipe, which can be read only once."""
    path: str | None = None
    """Where another program can open it, if anywhere."""
    resources: ExitStack = field(default_factory=ExitStack)
    """What its reader needs for as long as it is open."""

    @property
    def bytes_seen(self) -> int:
        """Its size; of a pipe, what has arrived so far."""
        return self.size or self.file.raw.tell()

    def seekable_file(self) -> BinaryIO:
        """Give the file, or of a pipe a copy that lasts as long as this is open."""
        if self.size:
            return self.file
        import shutil  # these two are slow to import
        import tempfile

        spool = self.resources.enter_context(tempfile.SpooledTemporaryFile(_PIECE))  # noqa: SIM115
        try:
            shutil.copyfileobj(self.file, spool)
        except OSError as error:
            raise InputError(f"cannot keep {self.name} in a temporary file: {error}") from error
        spool.seek(0)
        return cast(BinaryIO, spool)

    def read(self, count: int, onto: bytearray | None = None) -> bytearray:
        """Read until there are `count` bytes or no more, taking memory only as they arrive."""
        data = bytearray() if onto is None else onto
        while len(data) < count and (piece := self.file.read(min(count - len(data), _PIECE))):
            data += piece
        return data


@contextmanager
def open_source(path: PathName) -> Iterator[InputFile]:
    """Open an input. Whatever goes wrong in opening or reading it is an InputError."""
    name = "standard input" if path == "-" else os.fspath(path)
    with ExitStack() as stack:
        with _reading(name):
            file = _standard_input() if path == "-" else stack.enter_context(Path(path).open("rb"))
            source = as_source(file, name)
        # A name such as /dev/stdin means another file to another program.
        own_name = os.path.realpath(name) if source.size and path != "-" else ""
        has_name = bool(own_name) and not own_name.startswith("/dev/") and Path(own_name).is_file()
        yield replace(source, path=own_name if has_name else None, resources=stack)


def as_source(file: BinaryIO, name: str) -> InputFile:
    """Make a source of a buffered file that is already open."""
    size = None
    if file.seekable() and file.tell() == 0:
        size = file.seek(0, os.SEEK_END) or None  # devices seek, and claim to be empty
        file.seek(0)
    head = file.read(HEAD_BYTES)
    if not head:
        raise InputError(f"{name} is empty")
    if size:
        file.seek(0)
    return InputFile(
        name, head, io.BufferedReader(_Reader(file, name, b"" if size else head)), size
    )


def _standard_input() -> BinaryIO:
    if sys.stdin is None or sys.stdin.isatty():
        raise UsageError("nothing is piped to standard input: name a file, or pipe one in")
    return sys.stdin.buffer


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from error


class _Reader(io.RawIOBase):
    """Gives back the bytes that were taken from a pipe, then the rest as soon as it arrives."""

    def __init__(self, file: Any, name: str, taken: bytes) -> None:
        self._file, self._name, self._taken = file, name, io.BytesIO(taken)
        self._is_pipe, self._arrived = bool(taken), len(taken)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return not self._is_pipe

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def tell(self) -> int:
        return self._arrived if self._is_pipe else self._file.tell()

    def readinto(self, buffer: Any) -> int:
        if count := self._taken.readinto(buffer):
            return count
        with _reading(self._name):
            data = self._file.read1(len(buffer))  # readinto1 may wait though it has data
        buffer[: len(data)] = data
        self._arrived += len(data)
        return len(data)
