"""`lvqcodec compare`."""

import click

from lvqcodec.cli import options, terminal

average = click.option(
    "--average",
    type=click.Choice(["samples", "frames"]),
    default="samples",
    help="A clip's PSNR: of all samples, or the mean of the frames' PSNR, as the standards give it."
    "  [default: samples]",
)


@click.command()
@click.argument("a", type=options.PATH)
@click.argument("b", type=options.PATH)
@options.stream_model
@options.frames
@options.size
@options.pix_fmt
@click.option("--keep-hidden", is_flag=True, help="Count the colour of fully transparent pixels.")
@click.option("--metric", type=click.Choice(["vmaf"]), help="Measure this too.")
@average
@click.option(
    "--per-frame", type=options.PATH, metavar="FILE", help="Each frame's scores: .csv or .json."
)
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
    metric: str | None,
    average: str,
    per_frame: str | None,
    max_pixels: int | None,
    as_json: bool,
) -> None:
    """Measure how far B is from A.

    Each is a picture, a clip or a stream. Shows PSNR, SSIM, MS-SSIM and the largest error, for
    each plane and for all together; and the SSIMULACRA 2 score.

    \b
    Examples:
      lvqcodec compare photo.png photo.lvq
      lvqcodec compare clip.y4m clip.lvq --metric vmaf --average frames --per-frame frames.csv
    """
    from lvqcodec import limits
    from lvqcodec.api.reports import finite
    from lvqcodec.cli.text import titled_tables
    from lvqcodec.media import RawOptions
    from lvqcodec.study import compare as study
    from lvqcodec.study import outputs
    from lvqcodec.study.metrics import Method
    from lvqcodec.study.tables import scores_table

    if per_frame:
        outputs.text_format(per_frame)
        outputs.check_output(per_frame, [a, b])
    method = Method(average, metric == "vmaf", keep_hidden)
    with limits.at_most(max_pixels):
        scores = study.compare(a, b, RawOptions(size, pix_fmt), frames, model, method)
    if per_frame:
        outputs.save_frames(per_frame, scores.frames)
    is_taken = terminal.is_standard_output(per_frame)
    if as_json:
        terminal.show_json(finite(scores.whole), err=is_taken, indent=2)
    else:
        click.echo(titled_tables([scores_table(scores.whole)]), err=is_taken)
