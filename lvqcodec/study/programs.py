"""Running other people's programs, which may fail, hang or start more of their kind."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from lvqcodec.errors import InputError, OutputError
from lvqcodec.media.scratch import folder as scratch_folder

_KEPT_BYTES = 1 << 16  # of the end of what a program prints


class Ending(NamedTuple):
    failure: str | None
    """Such as "status 1"."""
    lines: list[str]
    """What it has printed, without blank lines."""


@contextmanager
def scratch() -> Iterator[Path]:
    try:
        with scratch_folder() as folder:
            yield Path(folder)
    except OSError as error:
        reason = error.strerror or error
        raise OutputError(f"cannot use scratch files: {reason}; try another TMPDIR") from error


class Running:
    def __init__(self, process: subprocess.Popen[bytes], log: Path) -> None:
        self._process, self._log = process, log

    def feed(self, data: bytes) -> None:
        """Write to its standard input. If it has ended, `finish` will say why."""
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.write(data)

    def finish(self, seconds: float | None = None) -> Ending:
        self.close_input()
        try:
            status = self._process.wait(seconds)
            failure = f"status {status}" if status > 0 else f"signal {-status}" if status else None
        except subprocess.TimeoutExpired:
            failure = f"no end after {seconds:.4g} s"
        with self._log.open("rb") as log:
            log.seek(max(self._log.stat().st_size - _KEPT_BYTES, 0))
            lines = log.read().decode(errors="replace").splitlines()
        return Ending(failure, [line.strip() for line in lines if line.strip()])

    def close_input(self) -> None:
        if self._process.stdin:
            with suppress(OSError):
                self._process.stdin.close()


@contextmanager
def started(call: Sequence[str], **options: Any) -> Iterator[Running]:
    """Start a program, without a shell. Neither it nor its children outlast the block.

    The options are Popen's.
    """
    with scratch() as folder, (folder / "log").open("wb") as log:
        try:
            process = subprocess.Popen(
                call,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                start_new_session=True,
                **options,
            )
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            raise InputError(f"cannot run {call[0]}: {reason}") from error
        running = Running(process, folder / "log")
        try:
            yield running
        finally:
            _kill_with_children(process)
            running.close_input()
            process.wait()


def run(call: Sequence[str], seconds: float | None = None, **options: Any) -> Ending:
    with started(call, **options) as running:
        return running.finish(seconds)


def _kill_with_children(process: subprocess.Popen[bytes]) -> None:
    if sys.platform == "win32":
        process.kill()
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
