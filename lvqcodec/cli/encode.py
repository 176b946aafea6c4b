"""`lvqcodec encode`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from lvqcodec.cli import options, terminal

if TYPE_CHECKING:
    from lvqcodec.api.files import FileEncoder
    from lvqcodec.schemes.parts.options import Option


def _scheme_options() -> Iterator[tuple[str, Sequence["Option"]]]:
    from lvqcodec.schemes import SCHEME_IDS, scheme_class

    for name in SCHEME_IDS:
        yield f"--scheme {name}", scheme_class(name).options


@click.command(cls=options.CommandWithSettings, tables=_scheme_options)
@options.paths
@click.option("--bpp", type=float, metavar="B", help="Rate: at most B bits per pixel.")
@click.option("--bytes", type=int, metavar="N", help="Rate: at most N bytes.")
@click.option("--kbps", type=float, metavar="K", help="Rate: at most K kilobits per second.")
@click.option("--psnr", type=float, metavar="DB", help="Rate: a quality of at least DB decibels.")
@click.option("--step", type=float, metavar="S", help="Rate: 4 is fine, 40 coarse.  [default: 12]")
@click.option("--lossless", is_flag=True, help="Rate: keep every sample.")
@options.scheme
@options.settings
@click.option("--model", type=options.PATH, metavar="NAME|FILE", help="default, fast or your own.")
@click.option(
    "--effort",
    type=options.Whole(1, 9),
    default=5,
    metavar="1..9",
    help="Higher is slower and smaller.  [default: 5]",
)
@click.option(
    "--tune",
    type=click.Choice(["psnr", "visual"]),
    help="Pictures: visual hides errors in busy regions.  [default: psnr]",
)
@options.threads
@options.strip
@click.option("--lossy-alpha", is_flag=True, help="Pictures: code alpha like colour, not exactly.")
@options.for_coding_clips
@click.option("--recon", type=options.PATH, metavar="FILE", help="Also write the decoded result.")
@options.out_dir
@options.as_json
@options.quiet
def encode(
    paths: Sequence[str], out_dir: str | None, as_json: bool, quiet: bool, **choices: Any
) -> int:
    """Code a picture or a clip.

    IN is PNG, PNM, JPEG, TIFF, BMP, WebP, Y4M or raw YUV; "-" is standard input or output. Give
    at most one rate. Sizes count the whole file.

    \b
    Examples:
      lvqcodec encode photo.png photo.lvq --bpp 0.5
      lvqcodec encode foreman_qcif.yuv foreman.lvq --kbps 100
      ffmpeg -i in.mp4 -f yuv4mpegpipe - | lvqcodec encode - out.lvq --step 14
      lvqcodec encode *.png --out-dir coded --psnr 40
    """
    encoder = _encoder(choices)

    def show(report: dict[str, Any]) -> None:
        from lvqcodec.cli.text import summary

        aside = any(map(terminal.is_standard_output, (report["output"], encoder.recon)))
        if as_json:
            terminal.show_json(report, err=aside)
        elif not quiet:
            click.echo(summary(report), err=aside)

    if out_dir is None:
        source, output = options.in_and_out(paths)
        with terminal.progress_bar("", quiet) as progress:
            report = encoder(source, output, progress)
        show(report)
        return 0
    if encoder.recon:
        raise click.UsageError("--recon names one file, so it does not go with --out-dir.")
    from lvqcodec.api import batch
    from lvqcodec.cli.many import convert_all

    processes, threads = batch.share_cores(encoder.encoding.threads, len(paths))
    encoder = replace(encoder, encoding=replace(encoder.encoding, threads=threads))
    outputs = batch.plan(paths, out_dir, lambda source: "lvq")
    return convert_all(encoder, outputs, processes, quiet, show)


def _encoder(choices: dict[str, Any]) -> "FileEncoder":
    from lvqcodec.api.files import FileEncoder
    from lvqcodec.api.settings import Encoding, Excerpt
    from lvqcodec.coding.rate import Rate
    from lvqcodec.media import RawOptions

    choices["rate"] = options.build(Rate, choices)
    if choices["tune"] == "visual":
        choices["options"] |= {"tune": "visual"}
    encoding = options.build(Encoding, choices)
    encoding.open_scheme()  # a wrong scheme or option is refused before any input is waited for
    return FileEncoder(
        encoding,
        options.build(RawOptions, choices),
        options.build(Excerpt, choices),
        choices["recon"],
    )
