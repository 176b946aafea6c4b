"""`lvqcodec info`."""

import click

from lvqcodec.cli import options, terminal


@click.command()
@click.argument("file", type=options.PATH)
@options.stream_model
@click.option(
    "--plot",
    type=options.PATH,
    metavar="FILE",
    help="Draw a model, or a clip's first predicted frame with its motion: .png, .svg or .pdf.",
)
@options.seek
@options.as_json
def info(file: str, model: str | None, plot: str | None, seek: int, as_json: bool) -> None:
    """Show what a stream or a model holds, and where the bits went.

    \b
    Examples:
      lvqcodec info photo.lvq
      lvqcodec info clip.lvq --plot motion.png --seek 20
    """
    from lvqcodec.api.describe import describe
    from lvqcodec.cli.text import description

    if plot is not None:
        from lvqcodec.study.info_plot import describe_and_plot

        report = describe_and_plot(file, model, plot, seek)
    elif seek:
        raise click.UsageError("--seek chooses the frame that --plot draws: give both")
    else:
        report = describe(file, model)
    if as_json:
        terminal.show_json(report, indent=2)
    else:
        click.echo(description(report))
