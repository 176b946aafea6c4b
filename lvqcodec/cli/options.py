"""The options that several commands share, and help that lists each scheme's own."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from lvqcodec.schemes.parts.options import Option

OptionTables = Callable[[], Iterable[tuple[str, Sequence["Option"]]]]
"""Gives a heading and the --set options for each scheme. It is called only for --help."""

PATH = click.Path(allow_dash=True, readable=False)


class Whole(click.ParamType):  # type: ignore[type-arg]  # generic only in recent releases
    """A whole number in a range, which --help does not repeat as it does for IntRange."""

    name = "whole number"

    def __init__(self, least: int, most: int = 1 << 48) -> None:
        self._range = click.IntRange(least, most)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        return self._range.convert(value, param, ctx)


class CommandWithSettings(click.Command):
    def __init__(self, *arguments: Any, tables: OptionTables, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._tables = tables

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, options in self._tables():
            rows = [(f"{o.name}={o.valid}", f"{o.help}  [default: {o.default}]") for o in options]
            with formatter.section(heading):
                formatter.write_dl(rows or [("(no options)", "")])


def key_and_value(pair: str) -> tuple[str, str]:
    key, equals, value = pair.partition("=")
    if not equals:
        raise click.BadParameter(f"{pair!r} is not KEY=VALUE.")
    return key.strip(), value.strip()


def _parse_settings(_context: object, _option: object, pairs: Sequence[str]) -> dict[str, str]:
    return dict(map(key_and_value, pairs))


def _complete_scheme(_context: object, _option: object, start: str) -> list[str]:
    from lvqcodec.schemes import SCHEME_IDS

    return [name for name in SCHEME_IDS if name.startswith(start)]


paths = click.argument("paths", nargs=-1, required=True, type=PATH, metavar="IN OUT")
out_dir = click.option(
    "--out-dir",
    type=click.Path(file_okay=False, readable=False),
    metavar="DIR",
    help="Take FILES... in place of IN OUT, and write them into this folder, in parallel.",
)
scheme = click.option(
    "--scheme",
    metavar="NAME",
    shell_complete=_complete_scheme,
    help="One of those listed below.  [default: lvq]",
)
settings = click.option(
    "--set",
    "options",
    multiple=True,
    metavar="KEY=VALUE",
    callback=_parse_settings,
    help="Set one of the options listed below. May be repeated.",
)
stream_model = click.option(
    "--model", type=PATH, metavar="FILE", help="The stream's model, if it is not a shipped one."
)
threads = click.option(
    "--threads",
    type=Whole(1, 256),
    metavar="N",
    help="Cores to use; the result does not depend on it.  [default: all, up to 4]",
)
frames = click.option("--frames", type=Whole(1), metavar="N", help="Clips: at most so many frames.")
seek = click.option(
    "--seek",
    type=Whole(0),
    default=0,
    metavar="N",
    help="Clips: start at this frame, counted from 0.",
)
strip = click.option(
    "--strip", is_flag=True, help="Pictures: leave out profile, Exif and other metadata."
)
low_delay = click.option(
    "--low-delay", is_flag=True, help="Clips: write each frame before reading the next."
)
keyint = click.option(
    "--keyint", type=Whole(1), metavar="N", help="Clips: a key frame at least every N."
)
motion = click.option(
    "--motion", type=click.Choice(["blocks", "regions"]), help="Clips: the motion model."
)
size = click.option("--size", metavar="WxH|qcif|cif", help="Raw YUV: the size, if not in the name.")
pix_fmt = click.option(
    "--pix-fmt", metavar="NAME", help="Raw YUV: yuv420p, yuv444p10le, gray and so on."
)
fps = click.option("--fps", metavar="F", help="Clips: frames per second, such as 25 or 30000/1001.")
as_json = click.option("--json", "as_json", is_flag=True, help="Report in JSON.")
quiet = click.option("--quiet", "-q", is_flag=True, help="Show only warnings and errors.")


def for_coding_clips(command: Callable[..., int]) -> Callable[..., int]:
    for option in reversed([low_delay, keyint, motion, frames, seek, size, pix_fmt, fps]):
        command = option(command)
    return command


def build(kind: Any, choices: Mapping[str, Any]) -> Any:
    """Make a dataclass of the options that have the names of its fields."""
    return kind(**{field.name: choices[field.name] for field in fields(kind)})


def in_and_out(given: Sequence[str]) -> tuple[str, str]:
    if len(given) != 2:
        raise click.UsageError("Give IN and OUT, or FILES... with --out-dir DIR.")
    return given[0], given[1]
