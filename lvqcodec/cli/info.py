"""`lvqcodec info`."""

from typing import TYPE_CHECKING

import click

from lvqcodec.cli import options, terminal

if TYPE_CHECKING:
    from lvqcodec.media.times import Count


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
@click.option(
    "--header", is_flag=True, help="Give the header and a clip's length, and decode nothing."
)
@options.max_pixels
@options.as_json
def info(
    file: str,
    model: str | None,
    plot: str | None,
    seek: "Count",
    header: bool,
    max_pixels: int | None,
    as_json: bool,
) -> None:
    """Show what a stream or a model holds, and where the bits went.

    \b
    Examples:
      lvqcodec info photo.lvq
      lvqcodec info clip.lvq --plot motion.png --seek 20
    """
    from lvqcodec import limits
    from lvqcodec.api.describe import describe, describe_header, frame_at
    from lvqcodec.cli.text import description

    click.get_current_context().with_resource(limits.at_most(max_pixels))
    if header and plot is not None:
        raise click.UsageError("--plot needs more than --header reads: give one of them")
    if plot is not None:
        from lvqcodec.study.info_plot import describe_and_plot

        report = describe_and_plot(file, model, plot, frame_at(file, seek))
    elif seek:
        raise click.UsageError("--seek chooses the frame that --plot draws: give both")
    else:
        report = describe_header(file) if header else describe(file, model)
    if as_json:
        terminal.show_json(report, indent=2)
    else:
        click.echo(description(report))
