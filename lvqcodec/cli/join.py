"""`lvqcodec join`."""

from collections.abc import Sequence

import click

from lvqcodec.cli import options, terminal


@click.command()
@options.files
@options.for_editing
def join(files: Sequence[str], output: str | None, force: bool, as_json: bool, quiet: bool) -> None:
    """Put clips one after another, without coding them again.

    They must have the same size, pixel format, frame rate, tags, scheme and model.

    \b
    Example:
      lvqcodec join title.lvq beach.lvq -o film.lvq
    """
    from lvqcodec.api import editing

    if output is None:
        raise click.UsageError("Name the output with -o OUT.")
    terminal.show_edit(editing.join(files, output, force), as_json, quiet)
