"""Compute the tables and plots of docs/papers: python -m benchmarks.papers DATA [PART...]"""

import pkgutil
import warnings
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

import click

from lvqcodec import LvqError, LvqWarning

HERE = Path(__file__).resolve().parent


def experiments() -> dict[str, Callable[[Path, Path], None]]:
    """Find the modules beside this one that have a `run`."""
    names = [found.name for found in pkgutil.iter_modules([str(HERE)]) if found.name != "__main__"]
    modules = {name: import_module(f"{__package__}.{name}") for name in names}
    return {name: module.run for name, module in modules.items() if hasattr(module, "run")}


EXPERIMENTS = experiments()


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("papers", nargs=-1, type=click.Choice(list(EXPERIMENTS)))
@click.option(
    "--plots",
    type=click.Path(file_okay=False, path_type=Path),
    default=HERE.parents[1] / "docs" / "plots",
    help="Where the plots go; by default docs/plots.",
)
def main(data: Path, papers: tuple[str, ...], plots: Path) -> None:
    """Print the papers' tables as Markdown, and draw their plots.

    DATA has the folders classic, video, train-images and train-video.
    """
    warnings.simplefilter("ignore", LvqWarning)  # of budgets not used up: the tables give the rates
    try:
        plots.mkdir(parents=True, exist_ok=True)
        for name in papers or EXPERIMENTS:
            click.echo(f"## {name}\n")
            EXPERIMENTS[name](data, plots)
    except (LvqError, OSError) as error:
        raise click.ClickException(str(error)) from error


if __name__ == "__main__":
    main()
