"""`lvqcodec info`."""

import click

from lvqcodec.cli import options, terminal


@click.command()
@click.argument("file", type=options.PATH)
@options.stream_model
@options.as_json
def info(file: str, model: str | None, as_json: bool) -> None:
    """Show what a stream or a model holds, and where the bits went.

    \b
    Example:
      lvqcodec info photo.lvq
    """
    from lvqcodec.api.describe import describe
    from lvqcodec.cli.text import description

    report = describe(file, model)
    if as_json:
        terminal.show_json(report, indent=2)
    else:
        click.echo(description(report))
