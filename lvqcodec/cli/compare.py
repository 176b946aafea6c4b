"""`lvqcodec compare`."""

import click

from lvqcodec.cli import options, terminal


@click.command()
@click.argument("a", type=options.PATH)
@click.argument("b", type=options.PATH)
@options.stream_model
@options.frames
@options.size
@options.pix_fmt
@click.option("--keep-hidden", is_flag=True, help="Count the colour of fully transparent pixels.")
@options.max_pixels
@options.as_json
def compare(
    a: str,
    b: str,
    model: str | None,
    frames: int | None,
    size: str | None,
    pix_fmt: str | None,
    keep_hidden: bool,
    max_pixels: int | None,
    as_json: bool,
) -> None:
    """Measure how far B is from A.

    Each is a picture, a clip or a stream. Shows PSNR, SSIM, MS-SSIM and the largest error, for
    each plane and for all together; and the SSIMULACRA 2 score.

    \b
    Example:
      lvqcodec compare photo.png photo.lvq
    """
    from lvqcodec import limits
    from lvqcodec.api.reports import finite
    from lvqcodec.cli.text import titled_tables
    from lvqcodec.media import RawOptions
    from lvqcodec.study import compare as study
    from lvqcodec.study.tables import scores_table

    with limits.at_most(max_pixels):
        report = study.compare(a, b, RawOptions(size, pix_fmt), frames, model, keep_hidden)
    if as_json:
        terminal.show_json(finite(report), indent=2)
    else:
        click.echo(titled_tables([scores_table(report)]))
