"""The `lvqcodec` command. A command's module imports the codec only when it runs."""

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

import click

from lvqcodec import __version__
from lvqcodec.cli import signals, terminal
from lvqcodec.errors import LvqError, UsageError, is_closed_pipe

COMMANDS = "encode", "decode", "verify", "cut", "join", "info", "compare", "view", "sweep", "train"
"""Each is the function of that name in the module of that name."""

_BAD_DATA, _BAD_CALL, _INTERRUPTED, _CLOSED_PIPE = 1, 2, 130, 141


class _Group(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        """Import only the command that is called."""
        if cmd_name not in COMMANDS:
            return None
        return getattr(import_module(f"{__name__}.{cmd_name}"), cmd_name)

    def invoke(self, ctx: click.Context) -> Any:
        """End as the shell's own tools do, where click would print or return 1."""
        try:
            return super().invoke(ctx)
        except OSError as error:
            if not is_closed_pipe(error):
                raise
            terminal.abandon_output()
            return _CLOSED_PIPE
        except KeyboardInterrupt:
            return _INTERRUPTED


@click.group(
    cls=_Group,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="lvqcodec")
@click.pass_context
def command(context: click.Context) -> None:
    """Code pictures and video with wavelets and lattice vector quantisation.

    \b
    Example:
      lvqcodec encode photo.png photo.lvq --bpp 0.5
      lvqcodec decode photo.lvq back.png

    \b
    Completion (or zsh_source, fish_source):
      eval "$(_LVQCODEC_COMPLETE=bash_source lvqcodec)"
    """
    if context.invoked_subcommand != "train":
        # The coders share out their work themselves. NumPy reads this when it is first imported.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command, turn whatever it refuses into one line, and return the exit status."""
    try:
        with terminal.warnings_as_lines():
            return (
                command.main(
                    arguments, "lvqcodec", standalone_mode=False, windows_expand_args=False
                )
                or 0
            )
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return _BAD_CALL
    except click.UsageError as error:
        path = error.ctx.command_path if error.ctx else "lvqcodec"
        return _fail(f"{error.format_message()} See '{path} --help'.", _BAD_CALL)
    except LvqError as error:
        return _fail(error, _BAD_CALL if isinstance(error, UsageError) else _BAD_DATA)
    except MemoryError:
        return _fail("out of memory: try --threads 1", _BAD_DATA)
    except OSError as error:
        terminal.abandon_output()
        return _fail(f"{error.filename or 'output'}: {error.strerror or error}", _BAD_DATA)


def main() -> NoReturn:
    signals.end_promptly()
    terminal.escape_what_cannot_be_encoded()
    status = run()
    gc.freeze()  # or Python's exit would search all of NumPy for garbage
    sys.exit(status)


def _fail(message: object, status: int) -> int:
    terminal.show_error(message)
    return status
