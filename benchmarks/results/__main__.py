"""Compute the tables and plots of docs/results.md: python -m benchmarks.results DATA [PART...]"""

import os
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from lvqcodec import LvqError
from lvqcodec.cli import terminal

PARTS = (
    "pictures",
    "lossless",
    "screens",
    "video",
    "lattices",
    "tuning",
    "effort",
    "speed",
    "hd",
    "crop",
)
_OPTIONAL = "default", "fast", "jpeg", "webp", "jpeg2000", "avif", "jxl", "png", "x264", "x265"
_ROOT = Path(__file__).resolve().parents[2]
_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option("--plots", type=_FOLDER, default=_ROOT / "docs/plots", help="[default: docs/plots]")
@click.option("--rows", type=_FOLDER, default=_ROOT / "out/bench", help="[default: out/bench]")
@click.option("--files", type=click.IntRange(1), help="Use only so many files of each set.")
@click.option("--frames", type=click.IntRange(1), help="Use only so many frames of each clip.")
@click.option("--jobs", type=click.IntRange(1), help="Processes.  [default: all cores]")
@click.option(
    "--without", type=click.Choice(_OPTIONAL), multiple=True, help="Leave out a model or a peer."
)
def main(data: Path, parts: tuple[str, ...], plots: Path, rows: Path, **limits: Any) -> None:
    """Print the tables as Markdown, and draw the plots.

    DATA has the folders kodak, classic and video, and screens, video-large and train-images for
    the parts `screens`, `hd` and `lattices`. The sweeps keep their rows, so a second call
    measures only what is missing or has changed.
    """
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy is imported
    from benchmarks.results.bench import Bench

    try:
        plots.mkdir(parents=True, exist_ok=True)
        with terminal.warnings_as_lines():
            for name in parts or PARTS:
                click.echo(f"## {name}\n")
                import_module(f"{__package__}.{name}").run(Bench(data, plots, rows, **limits))
    except (LvqError, OSError) as error:
        raise click.ClickException(str(error)) from error


if __name__ == "__main__":
    main()
