"""What the commands show: results on standard output; messages and progress on standard error."""

import io
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lvqcodec.errors import LvqWarning, printable

if TYPE_CHECKING:
    from lvqcodec.coding.threads import ClipProgress

_OVER_ANY_BAR = "\r\x1b[K"
_BAR_DELAY = 0.5  # seconds: shorter makes quick work flicker, longer makes slow work seem stuck


def show_error(message: object) -> None:
    _show_message(f"Error: {message}")


def show_warning(message: object, *_where: object) -> None:
    _show_message(f"Warning: {message}")


def show_result(line: str) -> None:
    if _is_watched():
        click.echo(_OVER_ANY_BAR, err=True, nl=False)
    click.echo(printable(line))


def _show_message(line: str) -> None:
    click.echo(_OVER_ANY_BAR * _is_watched() + printable(line), err=True)


def show_json(report: object, *, err: bool = False, indent: int | None = None) -> None:
    import json

    click.echo(json.dumps(report, indent=indent), err=err)


def show_edit(report: Mapping[str, Any], as_json: bool, quiet: bool) -> None:
    """Say what `cut` or `join` has written."""
    aside = is_standard_output(report["output"])
    if as_json:
        show_json(report, err=aside)
    elif not quiet:
        line = "{output}: {frame_count} frames, {duration:.2f} s, {bytes} bytes".format(**report)
        click.echo(printable(line), err=aside)


@contextmanager
def warnings_as_lines() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("default", LvqWarning)
        warnings.showwarning = show_warning  # type: ignore[assignment]
        yield


@contextmanager
def progress_bar(unit: str, quiet: bool = False) -> Iterator["ClipProgress"]:
    """Give a Progress that draws a bar if the work takes long and a terminal is there to see it."""
    if quiet or not _is_watched():
        yield lambda done, total, size=None: None
        return
    from tqdm import tqdm  # type: ignore[import-untyped]

    with tqdm(unit=unit, delay=_BAR_DELAY, leave=False, dynamic_ncols=True) as bar:

        def advance(done: int, total: int | None, size: int | None = None, /) -> None:
            if size is not None:
                bar.unit = "frame"
                bar.set_postfix_str(tqdm.format_sizeof(size, "B"), refresh=False)
            if done < bar.n:  # another pass
                bar.n = bar.last_print_n = 0
            bar.total = total or None
            bar.update(done - bar.n)

        yield advance


def is_standard_output(path: str | None) -> bool:
    """Say whether this output leaves no room for a report on standard output."""
    with suppress(OSError, ValueError, AttributeError):
        return path == "-" or os.path.samestat(Path(path or "").stat(), os.fstat(1))
    return False


def escape_what_cannot_be_encoded() -> None:
    """Redirected output on Windows has a code page, which lacks many of the letters in names."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def abandon_output() -> None:
    """Keep Python from failing again, at exit, on what standard output has refused."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _is_watched() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()
