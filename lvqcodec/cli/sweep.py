"""`lvqcodec sweep`."""

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click

from lvqcodec.cli import options, terminal

if TYPE_CHECKING:
    from lvqcodec.study.codec import Codec

_RATES = "quality", "bpp", "bytes", "kbps", "psnr", "step"
_SEPARATORS = r",;\s\ufeff"  # a list may come from a file with a byte-order mark


def _items(texts: Sequence[str], separators: str = _SEPARATORS) -> list[str]:
    """Split lists as people type them, and drop repeats."""
    items = (item.strip() for text in texts for item in re.split(f"[{separators}]", text))
    if texts and not (found := [*filter(None, items)]):
        raise click.BadParameter("the list is empty.")
    return list(dict.fromkeys(found)) if texts else []


def _list_option(name: str, kind: click.ParamType, help: str, **more: Any) -> Callable[[Any], Any]:  # type: ignore[type-arg]
    def parse(context: click.Context, option: click.Parameter, texts: Sequence[str]) -> list[Any]:
        items = _items(texts, "," if kind is options.PATH else _SEPARATORS)
        return [kind.convert(item, option, context) for item in items]

    return click.option(name, multiple=True, metavar="LIST", callback=parse, help=help, **more)


def _parse_settings(_context: object, _option: object, pairs: Sequence[str]) -> dict[str, Any]:
    lists: dict[str, list[str]] = {}
    for key, values in map(options.key_and_value, pairs):
        lists.setdefault(key, []).append(values)
    return {key: _items(values) for key, values in lists.items()}


@click.command()
@options.files
@_list_option("--quality", click.FLOAT, "Rates: SSIMULACRA 2 scores, as in 50,70,90.")
@_list_option("--bpp", click.FLOAT, "Rates: ceilings on the bits per pixel, as in 0.25,0.5,1.")
@_list_option("--bytes", click.INT, "Rates: ceilings on the bytes.")
@_list_option("--kbps", click.FLOAT, "Rates: ceilings on the kilobits per second.")
@_list_option("--psnr", click.FLOAT, "Rates: floors on the quality, in decibels.")
@_list_option("--step", click.FLOAT, "Rates: quantiser steps.  [default: 7,14,28,56]")
@click.option("--lossless", is_flag=True, help="Rates: one that keeps every sample.")
@_list_option("--scheme", click.STRING, "Those of 'encode --help'.  [default: lvq]")
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=LIST",
    callback=_parse_settings,
    help="Values of an option, for the schemes that have it. May be repeated.",
)
@_list_option("--model", options.PATH, "Names or files, for the schemes that they suit.")
@_list_option("--effort", options.Whole(1, 9), "Each from 1 to 9.  [default: 5]")
@_list_option(
    "--against",
    click.STRING,
    "Peers: jpeg, jpeg-psnr, webp, jpeg2000, avif, jxl, png; x264, x265, av1.",
)
@options.strip
@options.for_coding_clips
@click.option("-o", "--output", type=options.PATH, metavar="FILE", help="The rows: .csv or .json.")
@click.option("--plot", type=options.PATH, metavar="FILE", help="The curves: .png, .svg or .pdf.")
@click.option(
    "--metric",
    type=click.Choice(["psnr", "psnr_y", "psnr_yuv", "ssim", "ms_ssim", "ssimulacra2"]),
    metavar="COLUMN",
    help="For BD-rates and the plot: psnr, psnr_y, psnr_yuv, ssim, ms_ssim or ssimulacra2, "
    "which also tunes the peers for the eye.  "
    "[default: psnr; for clips psnr_yuv]",
)
@click.option(
    "--jobs",
    "-j",
    type=options.Whole(1, 1024),
    metavar="N",
    help="Processes.  [default: all cores]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
@options.quiet
def sweep(
    files: Sequence[str], plot: str | None, metric: str | None, quiet: bool, **given: Any
) -> int:
    """Code files at several rates, decode, measure and compare.

    Each combination of the lists makes one curve. Rows are saved as they come: after an
    interruption, the same call does only what is missing.

    \b
    Examples:
      lvqcodec sweep *.png --bpp 0.125,0.25,0.5,1 --against jpeg,avif -o rd.csv --plot rd.png
      lvqcodec sweep *.png --quality 50,70,85 --metric ssimulacra2 --against avif,jxl
      lvqcodec sweep *.png --step 8,16,32 --scheme lvq,eclvq --model default,fast
      lvqcodec sweep *.y4m --kbps 30,60,120,240 --against x264 -o video.json
    """
    from lvqcodec.api.settings import Excerpt
    from lvqcodec.cli.text import titled_tables
    from lvqcodec.media import RawOptions
    from lvqcodec.study.curves import VISUAL_METRIC, comparisons
    from lvqcodec.study.sweep import Sweep
    from lvqcodec.study.tables import sweep_tables
    from lvqcodec.study.task import ReadOptions

    if given["jobs"] and given["scheduler"]:
        raise click.UsageError("Give --jobs or --scheduler, not both.")
    own, peers = _codecs(given, metric == VISUAL_METRIC)
    reading = ReadOptions(
        options.build(RawOptions, given), options.build(Excerpt, given), given["strip"]
    )
    work = Sweep(files, [*own, *peers], reading, given["output"], given["jobs"], given["scheduler"])
    if plot:
        from lvqcodec.study import plots

        plots.check_destination(plot, [*files, *given["model"]])
    errors = []

    def on_error(message: str) -> None:
        errors.append(message)
        terminal.show_error(message)

    with terminal.progress_bar("row", quiet) as progress:
        compared = comparisons(work.run(on_error, progress), metric)
    names = [peer.name for peer in peers]
    if compared and not quiet:
        tables = [table for comparison in compared for table in sweep_tables(comparison, names)]
        click.echo(titled_tables(tables), err=terminal.is_standard_output(work.output))
    if compared and plot:
        plots.save_figure(plots.draw_curves(compared, names), plot)
    return 1 if errors else 0


def _codecs(given: dict[str, Any], is_visual: bool) -> tuple[Sequence["Codec"], Sequence["Codec"]]:
    """Return our own, and the peers."""
    from lvqcodec.api.settings import Encoding
    from lvqcodec.study.codec import LOSSLESS, Point
    from lvqcodec.study.own import VISUAL_POINTS, combinations
    from lvqcodec.study.peers import peer

    points = [Point(control, value) for control in _RATES for value in given[control]]
    points += [LOSSLESS] * given["lossless"]
    points = points or VISUAL_POINTS * is_visual
    base = Encoding(low_delay=given["low_delay"], keyint=given["keyint"], motion=given["motion"])
    lists = (given[name] for name in ("scheme", "model", "effort", "settings"))
    peers = [peer(name, base, points, is_visual) for name in given["against"]]
    return combinations(base, points, *lists), peers
