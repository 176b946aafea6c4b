"""`lvqcodec encode`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from lvqcodec.cli import options, terminal

if TYPE_CHECKING:
    from lvqcodec.api.files import FileEncoder
    from lvqcodec.schemes.parts.options import Option


_GROUPS = {
    "quality": "Rate (at most one; sizes count the whole file)",
    "output": "Output",
    "model": "Coding",
    "tune": "Pictures",
    "low_delay": "Clips",
    "as_json": "Messages",
}
_ASK_FOR_A_CLIP = "kbps", "low_delay", "keyint", "motion", "frames", "seek", "fps"


def _scheme_options(names: Sequence[str]) -> Iterator[tuple[str, Sequence["Option"]]]:
    from lvqcodec.schemes import scheme_class, scheme_names

    return ((name, scheme_class(name).options) for name in names or scheme_names())


@click.command(cls=options.CommandWithSettings, tables=_scheme_options, groups=_GROUPS)
@options.paths
@click.option(
    "--quality",
    type=float,
    metavar="0..100",
    help="The SSIMULACRA 2 score: 30 low, 50 medium, 70 high, 90 with no visible loss.  "
    "[default: 75 for a picture]",
)
@click.option("--bpp", type=float, metavar="B", help="At most B bits per pixel.")
@click.option("--bytes", type=int, metavar="N", help="At most N bytes.")
@click.option("--kbps", type=float, metavar="K", help="At most K kilobits per second.")
@click.option("--psnr", type=float, metavar="DB", help="A quality of at least DB decibels.")
@click.option(
    "--step", type=float, metavar="S", help="4 is fine, 40 coarse.  [default: 12 for a clip]"
)
@click.option("--lossless", is_flag=True, help="Keep every sample.")
@click.option(
    "--max-error", type=float, metavar="N", help="No sample is off by more than N of its levels."
)
@options.for_outputs
@click.option("--recon", type=options.PATH, metavar="FILE", help="Also write the decoded result.")
@click.option("--model", type=options.PATH, metavar="NAME|FILE", help="default, fast or your own.")
@click.option(
    "--effort",
    type=options.Whole(1, 9),
    default=5,
    metavar="1..9",
    help="Lower is quicker. Above 5 saves 1 or 2 %, for far more time.  [default: 5]",
)
@click.option("--grain", is_flag=True, help="Let the decoder add noise like that which is lost.")
@options.threads
@click.option(
    "--maximum",
    type=options.Whole(1, 65535),
    metavar="N",
    help="The value of white, such as 4095 for 12-bit data in a 16-bit file.",
)
@options.max_pixels
@options.scheme
@options.settings
@click.option(
    "--tune",
    type=click.Choice(["psnr", "visual"]),
    help="visual hides errors in busy regions.  [default: visual for a quality, else psnr]",
)
@options.strip
@click.option("--lossy-alpha", is_flag=True, help="Code alpha like colour, not exactly.")
@click.option("--keep-hidden", is_flag=True, help="Keep the colour of fully transparent pixels.")
@options.for_coding_clips
@click.option(
    "--buffer",
    type=float,
    metavar="SECONDS",
    help="With --kbps: the longest that a frame may wait for a line of that rate.",
)
@click.option(
    "--jobs",
    type=options.Whole(1, 1024),
    metavar="N",
    help="Code in pieces on N processes. If interrupted, the same command goes on.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Code the same pieces on this Dask cluster.")
@options.as_json
@options.quiet
def encode(
    paths: Sequence[str], out_dir: str | None, as_json: bool, quiet: bool, **choices: Any
) -> int:
    """Code a picture, a stack of pages or a clip.

    IN is PNG, JPEG, TIFF, WebP, AVIF, HEIC, JPEG XL, JPEG 2000, PNM, BMP or GIF; or Y4M, raw YUV,
    MP4, MKV, MOV, WebM or numbered pictures (f%03d.png). "-" is standard input or output.

    \b
    Examples:
      lvqcodec encode photo.png --quality 80
      lvqcodec encode holiday.mp4 small.lvq --kbps 500
      lvqcodec encode photos --out-dir coded --psnr 40
    """
    from lvqcodec.api.files import STREAM_EXTENSION

    if typed := re.search(
        r"(?:^| )-q ([0-9.]+)(?: |$)", click.get_current_context().meta[options.ARGUMENTS]
    ):
        terminal.show_warning(
            f"-q is --quiet, so {typed[1]} is taken for a file's name: try --quality {typed[1]}"
        )
    encoder = _encoder(choices)

    def show(report: dict[str, Any]) -> None:
        from lvqcodec.cli.text import summary

        aside = any(map(terminal.is_standard_output, (report["output"], encoder.recon)))
        if as_json:
            terminal.show_json(report, err=aside)
        elif not quiet:
            click.echo(summary(report), err=aside)

    if out_dir is None:
        source, output = options.in_and_out(paths, choices, lambda _: STREAM_EXTENSION)
        with terminal.progress_bar("", quiet) as progress:
            report = encoder(source, output, progress)
        show(report)
        return 0
    options.refuse_with_out_dir(choices, "output", "recon")
    from lvqcodec.api import batch
    from lvqcodec.api.plan import make_plan
    from lvqcodec.cli.many import convert_all
    from lvqcodec.media.reading import seems_to_be_media

    skip = choices["skip_existing"]
    plan = make_plan(paths, out_dir, lambda _: STREAM_EXTENSION, seems_to_be_media, skip)
    processes, encoding = batch.share_out(encoder.encoding, len(plan.outputs))
    encoder = replace(encoder, encoding=encoding)
    return convert_all(encoder, plan, processes, quiet, show)


def _encoder(choices: dict[str, Any]) -> "FileEncoder":
    from lvqcodec.api.files import FileEncoder
    from lvqcodec.api.settings import Encoding, Excerpt
    from lvqcodec.coding.rate import Rate
    from lvqcodec.media import RawOptions

    choices["rate"] = options.build(Rate, choices)
    choices["animation"] |= any(choices[name] for name in _ASK_FOR_A_CLIP)
    encoding = options.build(Encoding, choices)
    if choices["tune"] == "visual" or (choices["tune"] and encoding.can_be_tuned):
        encoding = replace(encoding, options={**encoding.options, "tune": choices["tune"]})
    encoding.open_scheme()  # a wrong scheme or option is refused before any input is waited for
    return FileEncoder(
        encoding,
        options.build(RawOptions, choices),
        options.build(Excerpt, choices),
        choices["recon"],
        choices["force"],
        choices["keep_times"],
    )
