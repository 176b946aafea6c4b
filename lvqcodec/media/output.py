"""Writing a file so that it appears whole or not at all."""

import io
import os
import signal
import stat
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

from lvqcodec.errors import OutputError, UsageError
from lvqcodec.media.source import PathName

_ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_OPEN_FILES = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")


@contextmanager
def open_output(
    path: PathName,
    inputs: Iterable[PathName] = (),
    *,
    keep_partial: bool = False,
    text: bool = False,
) -> Iterator[BinaryIO]:
    """Open an output, which takes the place of an earlier file only if the block succeeds.

    With `keep_partial` it does so with the first bytes that leave the buffer, and stays whatever
    happens. Only `text` may go to a terminal. The output must be none of the `inputs`.
    A failure to write is an OutputError, except that a closed pipe stays a BrokenPipeError.
    """
    name = "standard output" if path == "-" else os.fspath(path)
    check_distinct(path, inputs)
    with _signals_unwind(), _destination(path, name, keep_partial) as (target, written):
        if target.isatty() and not text:
            raise UsageError(f"{name} is a terminal: name a file for binary data, or redirect it")
        file = io.BufferedWriter(_Writer(target, name, written))
        try:
            yield file
            file.close()
        finally:
            if not keep_partial:
                file.raw.close()  # so that what is still in the buffer goes nowhere
            with suppress(OutputError, BrokenPipeError, ValueError):
                file.close()


def check_distinct(output: PathName, others: Iterable[PathName]) -> None:
    """Refuse an output that is one of the other files under any name, be it yet to be made."""
    identity = _identity(output, sys.stdout)
    for other in others:
        if identity is not None and identity == _identity(other, sys.stdin):
            raise UsageError(f"{output} and {other} are the same file: choose another output")


def _identity(path: PathName, standard: Any) -> object:
    """Return what all names of a regular file share, or None for any other thing."""
    try:
        status = os.fstat(standard.fileno()) if path == "-" else Path(path).stat()
    except FileNotFoundError:
        return os.path.realpath(path)
    except (OSError, ValueError, AttributeError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


_Destination = tuple[BinaryIO, Callable[[], None]]
"""Where the bytes go, and what to call after each write."""


def _destination(
    path: PathName, name: str, keep_partial: bool
) -> AbstractContextManager[_Destination]:
    if path == "-":
        return _standard_output()
    if not os.path.basename(name):  # noqa: PTH119 (Path would drop the final slash)
        raise OutputError(f"cannot write '{name}': it is not the name of a file")
    with _writing(name):
        try:
            earlier = Path(path).stat()
        except FileNotFoundError:
            earlier = None
    if name.startswith(_OPEN_FILES) or (earlier and not stat.S_ISREG(earlier.st_mode)):
        return _in_place(name)
    if earlier and not os.access(path, os.W_OK):
        raise OutputError(f"cannot write {name}: it is read-only")
    return _replacing(name, earlier, keep_partial)


@contextmanager
def _standard_output() -> Iterator[_Destination]:
    if sys.stdout is None:
        raise OutputError("cannot write standard output: it is closed")
    sys.stdout.flush()
    # Past Python's buffer, which would keep what a full disk refuses and fail again at exit.
    file = getattr(sys.stdout.buffer, "raw", sys.stdout.buffer)
    yield file, file.flush


@contextmanager
def _in_place(name: str) -> Iterator[_Destination]:
    """Write to a device, a named pipe, or a file that the shell has opened for us."""
    with _writing(name):
        file = Path(name).open("ab", buffering=0)  # noqa: SIM115
    with file:
        yield file, file.flush


@contextmanager
def _replacing(
    name: str, earlier: os.stat_result | None, keep_partial: bool
) -> Iterator[_Destination]:
    """Write to a hidden file beside the final one, and rename it."""
    final = Path(os.path.realpath(name))
    temporary = final.with_name(f".lvqcodec-{os.urandom(6).hex()}.part")

    def publish() -> None:
        if temporary.exists():
            temporary.replace(final)

    try:
        with _writing(name):
            file = temporary.open("xb", buffering=0)
        with file:
            if earlier:
                _inherit(temporary, earlier)
            yield file, publish if keep_partial else file.flush
            with _writing(name):
                os.fsync(file.fileno())  # some file systems report a full disk only now
        with _writing(name):
            publish()
    finally:
        with suppress(OSError):
            temporary.unlink()


def _inherit(path: Path, earlier: os.stat_result) -> None:
    """Give a file the owner and permissions of the one that it replaces, as far as we may."""
    with suppress(OSError, AttributeError):
        os.chown(path, earlier.st_uid, earlier.st_gid)
    with suppress(OSError):
        path.chmod(earlier.st_mode & 0o777)


@contextmanager
def _signals_unwind() -> Iterator[None]:
    """Make the signals that would end the process on the spot run its clean-up, as Ctrl-C does."""

    def leave(number: int, _frame: object) -> NoReturn:
        raise SystemExit(128 + number)

    in_main = threading.current_thread() is threading.main_thread()
    taken = [n for n in _ENDING_SIGNALS if in_main and signal.getsignal(n) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, leave)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def _writing(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(f"cannot write {name}: {error.strerror or error}") from error


class _Writer(io.RawIOBase):
    """Names the file in errors. It offers no descriptor, so no library can write past it."""

    def __init__(self, target: BinaryIO, name: str, written: Callable[[], None]) -> None:
        self._target, self.name, self._written = target, name, written

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        with _writing(self.name):
            count = self._target.write(data)
            self._written()
        return count
