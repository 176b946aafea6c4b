"""`lvqcodec sweep`."""

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click

from lvqcodec.cli import options, terminal
from lvqcodec.cli.compare import average
from lvqcodec.errors import printable

if TYPE_CHECKING:
    from lvqcodec.study.against import Against
    from lvqcodec.study.codec import Codec
    from lvqcodec.study.curves import Comparison

_RATES = "quality", "bpp", "bytes", "kbps", "psnr", "step"
_METRICS = (
    "psnr",
    "psnr_y",
    "psnr_u",
    "psnr_v",
    "psnr_yuv",
    "ssim",
    "ms_ssim",
    "vmaf",
    "ssimulacra2",
)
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
@click.option(
    "--against",
    multiple=True,
    metavar="LIST",
    help="Peers: jpeg, jpeg-psnr, webp, jpeg2000, avif, jxl, png; x264, x265, av1, svt-av1; each "
    "also as NAME:KEY=VALUE. A .toml with any codec's commands. "
    "A .csv or .json of published points.",
)
@options.strip
@options.for_coding_clips
@click.option("-o", "--output", type=options.PATH, metavar="FILE", help="The rows: .csv or .json.")
@click.option("--plot", type=options.PATH, metavar="FILE", help="The curves: .png, .svg or .pdf.")
@click.option(
    "--panels",
    type=click.Choice(["mean", "each"]),
    help="Whether each file is plotted beside the mean.  [default: mean; for clips each]",
)
@click.option(
    "--table",
    type=options.PATH,
    metavar="FILE",
    help="The BD-rates by file, peer and measure: .csv, .md or .tex.",
)
@click.option(
    "--metric",
    type=click.Choice(_METRICS),
    metavar="COLUMN",
    help=f"For BD-rates and the plot: {', '.join(_METRICS)}. The last also tunes the peers for "
    "the eye.  [default: psnr; for clips psnr_yuv]",
)
@average
@click.option(
    "--jobs",
    "-j",
    type=options.Whole(1, 1024),
    metavar="N",
    help="Processes.  [default: all cores]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
@options.quiet
def sweep(files: Sequence[str], metric: str | None, quiet: bool, **given: Any) -> int:
    """Code files at several rates, decode, measure and compare.

    Each combination of the lists makes one curve. Rows are saved as they come: after an
    interruption, the same call does only what is missing.

    \b
    Examples:
      lvqcodec sweep *.png --bpp 0.125,0.25,0.5,1 --against jpeg,avif -o rd.csv --plot rd.png
      lvqcodec sweep *.png --quality 50,70,85 --metric ssimulacra2 --against avif,jxl
      lvqcodec sweep *.png --step 8,16,32 --scheme lvq,eclvq --model default,fast
      lvqcodec sweep *.y4m --kbps 30,60,120,240 --against x264:preset=fast -o video.json
      lvqcodec sweep *.y4m --against vvc.toml,paper.csv --average frames --table bd.tex
    """
    from lvqcodec.api.settings import Excerpt
    from lvqcodec.media import RawOptions
    from lvqcodec.study.curves import VISUAL_METRIC, comparisons
    from lvqcodec.study.metrics import Method
    from lvqcodec.study.sweep import Sweep
    from lvqcodec.study.task import ReadOptions

    if given["jobs"] and given["scheduler"]:
        raise click.UsageError("Give --jobs or --scheduler, not both.")
    own, against = _codecs(files, given, metric == VISUAL_METRIC)
    _check_outputs(given, [*files, *given["model"], *against.files])
    if given["table"] and len(own) == 1 and not given["against"]:
        raise click.UsageError("--table needs two curves: add --against.")
    reading = ReadOptions(
        options.build(RawOptions, given), options.build(Excerpt, given), given["strip"]
    )
    method = Method(given["average"], vmaf=metric == "vmaf")
    places = given["output"], given["jobs"], given["scheduler"]
    work = Sweep(files, [*own, *against.peers], reading, *places, method)
    errors = []

    def on_error(message: str) -> None:
        errors.append(message)
        terminal.show_error(message)

    with terminal.progress_bar("row", quiet) as progress:
        rows = work.run(on_error, progress)
    for anchor in against.anchors:
        rows += [*anchor.rows_beside(rows, metric)]
    if rows:
        peers = {row["codec"] for row in rows} - {printable(codec.name) for codec in own}
        _report(comparisons(rows, metric), [*peers], given, quiet)
    return 1 if errors else 0


def _codecs(
    files: Sequence[str], given: dict[str, Any], is_visual: bool
) -> tuple[Sequence["Codec"], "Against"]:
    """Return our own, and what they are set against."""
    from lvqcodec.api.settings import Encoding
    from lvqcodec.study.against import Against, check_names_differ
    from lvqcodec.study.codec import LOSSLESS, Point
    from lvqcodec.study.own import VISUAL_POINTS, combinations

    points = [Point(control, value) for control in _RATES for value in given[control]]
    points += [LOSSLESS] * given["lossless"]
    points = points or VISUAL_POINTS * is_visual
    base = Encoding(low_delay=given["low_delay"], keyint=given["keyint"], motion=given["motion"])
    lists = (given[name] for name in ("scheme", "model", "effort", "settings"))
    against = Against.parse(given["against"], files, base, points, is_visual)
    own = combinations(base, points, *lists)
    check_names_differ([*own, *against.peers])
    return own, against


def _check_outputs(given: dict[str, Any], inputs: Sequence[str]) -> None:
    from lvqcodec.study import bd_table, outputs

    if rows := given["output"]:
        outputs.text_format(rows)
        outputs.check_output(rows, inputs)
        inputs = [*inputs, rows]
    if table := given["table"]:
        outputs.text_format(table, bd_table.FORMATS)
        outputs.check_output(table, inputs)
        if table == rows:
            raise click.UsageError("The rows and the table cannot both go to standard output.")
    if plot := given["plot"]:
        from lvqcodec.study import plots

        plots.check_destination(plot, inputs)


def _report(
    compared: Sequence["Comparison"], peers: Sequence[str], given: dict[str, Any], quiet: bool
) -> None:
    from lvqcodec.cli.text import titled_tables
    from lvqcodec.study.bd_table import save_table
    from lvqcodec.study.tables import sweep_tables

    if not quiet:
        tables = [table for comparison in compared for table in sweep_tables(comparison, peers)]
        is_taken = any(terminal.is_standard_output(given[name]) for name in ("output", "table"))
        click.echo(titled_tables(tables), err=is_taken)
    if given["table"]:
        save_table(given["table"], compared, peers)
    if given["plot"]:
        from lvqcodec.study import plots

        plots.save_figure(plots.draw_curves(compared, peers, given["panels"]), given["plot"])
