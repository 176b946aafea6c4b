"""The one family of errors. A message names the file, the cause and, if there is one, the cure."""

import errno
import sys
import unicodedata
import warnings


class LvqError(Exception):
    """Anything that lvqcodec refuses to do."""

    def __str__(self) -> str:
        return printable(super().__str__())


class UsageError(LvqError, ValueError):
    """The call itself is wrong: an unknown option, or options that contradict each other."""


class InputError(LvqError):
    """A picture or clip cannot be read."""


class OutputError(LvqError):
    """A result cannot be written."""


class StreamError(LvqError):
    """A stream is cut, damaged, or of a kind that this release does not know."""


class ModelError(LvqError):
    """A model is missing, damaged, or not the one that a stream needs."""


class LimitError(LvqError):
    """A size is beyond the stated limits."""


class TargetError(LvqError):
    """No stream meets the requested size or quality."""


class LvqWarning(UserWarning):
    """The work was done, but something was converted, left out or not reached."""


def warn(message: str) -> None:
    warnings.warn(printable(message), LvqWarning, stacklevel=2)


def is_closed_pipe(error: OSError) -> bool:
    """Say whether a write has failed for want of a reader, which Windows calls an invalid call."""
    is_windows_word = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or is_windows_word


def printable(text: object) -> str:
    """Escape what a terminal would obey or could not show, such as a line feed in a file's name."""
    return "".join(
        c if c.isprintable() or unicodedata.category(c) == "Zs" else ascii(c)[1:-1]
        for c in str(text)
    )
