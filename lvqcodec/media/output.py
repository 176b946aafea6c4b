"""Writing a file so that it appears whole or not at all."""

import errno
import io
import os
import signal
import stat
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

from lvqcodec.errors import OutputError, UsageError, is_closed_pipe, warn
from lvqcodec.media import scratch
from lvqcodec.media.source import PathName

_ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_OPEN_FILES = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")


@contextmanager
def open_output(
    path: PathName,
    inputs: Iterable[PathName] = (),
    *,
    keep_partial: bool = False,
    keep_earlier: bool = False,
    text: bool = False,
) -> Iterator[BinaryIO]:
    """Open an output, which takes the place of an earlier file only if the block succeeds.

    With `keep_partial` it does so with the first bytes that leave the buffer, and stays whatever
    happens. With `keep_earlier`, an earlier file that differs gets another name.
    Only `text` may go to a terminal. The output must be none of the `inputs`.
    A failure to write is an OutputError, except that a closed pipe stays a BrokenPipeError.
    """
    name = "standard output" if path == "-" else os.fspath(path)
    check_distinct(path, inputs)
    with _signals_unwind(), _target(path, name, keep_partial, keep_earlier) as target:
        is_discarded = name.lower() == os.devnull  # Windows calls NUL a terminal
        if target.file.isatty() and not (text or is_discarded):
            raise UsageError(f"{name} is a terminal: name a file for binary data, or redirect it")
        file = io.BufferedWriter(_RawOutput(target, name))
        try:
            yield file
            file.close()
        finally:
            if not keep_partial:
                file.raw.close()  # so that what is still in the buffer goes nowhere
            with suppress(OutputError, BrokenPipeError, ValueError):
                file.close()


@contextmanager
def open_outputs(folder: Path) -> Iterator[Callable[[str], AbstractContextManager[BinaryIO]]]:
    """Give a function that opens outputs in a folder. None appears unless the block succeeds."""
    with _signals_unwind(), scratch.temporary(_hidden_path(folder)) as hidden:
        with _writing(f"into {folder}"):
            hidden.mkdir()
        yield lambda name: open_output(hidden / name)
        moves = {new: folder / new.name for new in hidden.iterdir()}
        for final in moves.values():
            if final.exists() and not (final.is_file() and os.access(final, os.W_OK)):
                raise OutputError(f"cannot write {final}: it is read-only, or no plain file")
        for new, final in moves.items():
            with _writing(str(final)):
                new.replace(final)


def check_distinct(output: PathName, others: Iterable[PathName]) -> None:
    """Refuse an output that is one of the other files under any name, be it yet to be made."""
    identity = _identity(output, sys.stdout)
    for other in others:
        if identity is not None and identity == _identity(other, sys.stdin):
            raise UsageError(f"{output} and {other} are the same file: choose another output")


def copy_times(source: PathName, output: PathName) -> None:
    """Give an output the times at which its input was last read and changed."""
    if "-" in (source, output) or not (Path(source).is_file() and Path(output).is_file()):
        warn("--keep-times needs one file for the input and one for the output, and is ignored")
        return
    with _writing(os.fspath(output)):
        status = Path(source).stat()
        os.utime(output, ns=(status.st_atime_ns, status.st_mtime_ns))


def _identity(path: PathName, standard: Any) -> object:
    """Return what all names of a regular file share, or None for any other thing."""
    try:
        status = os.fstat(standard.fileno()) if path == "-" else Path(path).stat()
    except FileNotFoundError:
        return os.path.realpath(path)
    except (OSError, ValueError, AttributeError):
        return None
    if not stat.S_ISREG(status.st_mode):
        return None
    # Some network drives give no file a number.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


class _Target:
    """An open file, which is left as it is when the writing ends."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self.may_seek = False

    def write(self, data: Any) -> int:
        written = self.file.write(data)
        self.file.flush()
        return written


class _Replacement(_Target):
    """A hidden file that will take the place of the final one."""

    def __init__(self, hidden: Path, final: Path, keep_partial: bool, keep_earlier: bool) -> None:
        super().__init__(hidden.open("xb", buffering=0))
        self._hidden, self._final = hidden, final
        self._keep_partial, self._keep_earlier = keep_partial, keep_earlier
        self.may_seek = not keep_partial

    def write(self, data: Any) -> int:
        written = self.file.write(data)
        if self._keep_partial and self._hidden.exists():
            self.publish()
            self.file = self._final.open("ab", buffering=0)
        return written

    def publish(self) -> None:
        self.file.close()  # Windows renames no open file
        if self._hidden.exists():
            if self._keep_earlier:
                _set_aside(self._final, self._hidden)
            self._hidden.replace(self._final)


def _target(
    path: PathName, name: str, keep_partial: bool, keep_earlier: bool
) -> AbstractContextManager[_Target]:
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
    return _replacing(name, earlier, keep_partial, keep_earlier)


@contextmanager
def _standard_output() -> Iterator[_Target]:
    if sys.stdout is None:
        raise OutputError("cannot write standard output: it is closed")
    sys.stdout.flush()
    # Past Python's buffer, which would keep what a full disk refuses and fail again at exit.
    yield _Target(getattr(sys.stdout.buffer, "raw", sys.stdout.buffer))


@contextmanager
def _in_place(name: str) -> Iterator[_Target]:
    """Write to a device, a named pipe, or a file that the shell has opened for us."""
    with _writing(name):
        file = Path(name).open("ab", buffering=0)  # noqa: SIM115
    with file:
        yield _Target(file)


@contextmanager
def _replacing(
    name: str, earlier: os.stat_result | None, keep_partial: bool, keep_earlier: bool
) -> Iterator[_Target]:
    """Write to a hidden file beside the final one, and rename it."""
    final = Path(os.path.realpath(name))
    with scratch.temporary(_hidden_path(final.parent)) as hidden:
        with _writing(name):
            target = _Replacement(hidden, final, keep_partial, keep_earlier)
        try:
            if earlier:
                _inherit(hidden, earlier)
            yield target
            with _writing(name):
                os.fsync(target.file.fileno())  # some file systems report a full disk only now
                target.publish()
        finally:
            target.file.close()


def _hidden_path(folder: Path) -> Path:
    return folder / f".lvqcodec-{os.urandom(6).hex()}.part"


def _set_aside(earlier: Path, new: Path) -> None:
    """Give an earlier file a free name, unless the new one is the same."""
    import filecmp

    if not earlier.exists() or filecmp.cmp(earlier, new, shallow=False):
        return
    endings = (".earlier" + f"-{number}" * (number > 1) for number in count(1))
    names = (earlier.with_name(earlier.stem + ending + earlier.suffix) for ending in endings)
    aside = earlier.rename(next(name for name in names if not os.path.lexists(name)))
    warn(f"a different {earlier.name} was there, and is kept as {aside.name}; --force replaces it")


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


class _RawOutput(io.RawIOBase):
    """Names the file in errors. It offers no descriptor, so no library can write past it."""

    def __init__(self, target: _Target, name: str) -> None:
        self._target, self.name = target, name

    def writable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._target.may_seek

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if not self.seekable():
            raise io.UnsupportedOperation("the output is no file of our own")
        return self._target.file.seek(offset, whence)

    def write(self, data: Any) -> int:
        with _writing(self.name):
            try:
                return self._target.write(data)
            except OSError as error:
                if is_closed_pipe(error):
                    raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
                raise
