"""`lvqcodec train`."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click

from lvqcodec.cli import options, terminal
from lvqcodec.errors import UsageError, printable

if TYPE_CHECKING:
    from lvqcodec.schemes.parts.options import Option


def _trainer_options(names: Sequence[str]) -> Iterator[tuple[str, Sequence["Option"]]]:
    from lvqcodec.training.run import trainable_schemes, trainer

    for name in names or trainable_schemes():
        try:
            yield name, trainer(name).OPTIONS
        except UsageError as error:
            yield f"{name} ({error})", ()


@click.command(cls=options.CommandWithSettings, tables=_trainer_options)
@options.files
@click.option(
    "-o", "--output", required=True, type=options.PATH, metavar="MODEL", help="The file to write."
)
@options.scheme
@options.settings
@click.option(
    "--from",
    "start",
    type=options.PATH,
    metavar="NAME|FILE",
    help="Go on from this model, such as default.",
)
@click.option(
    "--seed",
    type=options.Whole(0, (1 << 32) - 1),
    default=0,
    metavar="N",
    help="Of all random choices.  [default: 0]",
)
@options.quiet
def train(files: Sequence[str], output: str, quiet: bool, **choices: Any) -> None:
    """Fit a model to your own pictures or clips.

    If the training of a network is interrupted, the same call resumes it from MODEL.checkpoint.

    \b
    Example:
      lvqcodec train scans/*.png -o scans.lvqm --from default
      lvqcodec encode new.png new.lvq --model scans.lvqm
    """
    from lvqcodec.training.run import train_to_file

    with terminal.progress_bar("step", quiet) as progress:
        model = train_to_file(files, output, progress=progress, **choices)
    if not quiet:
        line = f"{output}: {model.scheme} model {model.hash.hex()}"
        click.echo(printable(line), err=terminal.is_standard_output(output))
