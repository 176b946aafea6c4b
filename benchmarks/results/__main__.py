"""Compute the tables and plots of docs/results.md: python -m benchmarks.results DATA [PART...]"""

import os
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import click

from lvqcodec import LvqError
from lvqcodec.cli import terminal

PARTS = {
    "pictures": "sweeps:pictures",
    "lossless": "sweeps:lossless",
    "screens": "screens:run",
    "video": "sweeps:video",
    "motion": "sweeps:motion",
    "presets": "presets:run",
    "lattices": "lattices:run",
    "tuning": "tuning:run",
    "effort": "sweeps:effort",
    "speed": "speed:run",
    "720p": "hd:at_720p",
    "1080p": "hd:at_1080p",
    "web": "web:run",
    "crop": "crop:run",
    "archives": "archives:run",
    "pieces": "pieces:run",
}
"""The module and the function of each."""
_OPTIONAL = "default fast jpeg webp jpeg2000 avif jxl png x264 x265 svt-av1"
_ROOT = Path(__file__).resolve().parents[2]
_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("parts", nargs=-1, type=click.Choice([*PARTS]))
@click.option("--plots", type=_FOLDER, default=_ROOT / "docs/plots", help="[default: docs/plots]")
@click.option("--rows", type=_FOLDER, default=_ROOT / "out/bench", help="[default: out/bench]")
@click.option("--files", type=click.IntRange(1), help="Use only so many files of each set.")
@click.option("--frames", type=click.IntRange(1), help="Use only so many frames of each clip.")
@click.option("--jobs", type=click.IntRange(1), help="Processes.  [default: all cores]")
@click.option(
    "--without",
    type=click.Choice(_OPTIONAL.split()),
    multiple=True,
    help="Leave out a model or a peer.",
)
@click.option("--keep", is_flag=True, help="Keep our own rows, though the source has changed.")
def main(data: Path, parts: tuple[str, ...], keep: bool, **choices: Any) -> None:
    """Print the tables as Markdown, and draw the plots.

    DATA has the folders kodak, classic, screens, video, video-motion, video-large and
    train-images. The sweeps keep their rows, so a second call measures only what is missing.
    After a change to the source, that is all but the peers' rows.
    """
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy is imported
    from benchmarks.results.bench import Bench

    try:
        bench = Bench(data, **choices)
        for folder in bench.plots, bench.rows:
            folder.mkdir(parents=True, exist_ok=True)
        bench.forget_stale_rows(keep)
        with terminal.warnings_as_lines():
            for name in parts or PARTS:
                click.echo(f"## {name}\n")
                resolve_name(f"{__package__}.{PARTS[name]}")(bench)
    except (LvqError, OSError) as error:
        raise click.ClickException(str(error)) from error


if __name__ == "__main__":
    main()
