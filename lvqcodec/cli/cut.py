"""`lvqcodec cut`."""

from collections.abc import Sequence
from typing import Any

import click

from lvqcodec.cli import options, terminal


@click.command()
@click.argument("paths", nargs=-1, required=True, type=options.PATH, metavar="IN OUT")
@options.seek
@options.frames
@options.for_editing
def cut(paths: Sequence[str], output: str | None, force: bool, **choices: Any) -> None:
    """Copy a part of a clip, without coding it again.

    A cut between key frames keeps the frames that it needs, and hides them.

    \b
    Example:
      lvqcodec cut holiday.lvq beach.lvq --seek 1:30 --frames 10s
    """
    from lvqcodec.api import editing
    from lvqcodec.api.settings import Excerpt

    names = [*paths, *filter(None, [output])]
    if len(names) != 2:
        raise click.UsageError("Give IN and OUT.")
    report = editing.cut(names[0], names[1], options.build(Excerpt, choices), force)
    terminal.show_edit(report, choices["as_json"], choices["quiet"])
