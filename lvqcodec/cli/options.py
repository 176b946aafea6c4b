"""The options that several commands share, and help that lists each scheme's own."""

import re
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from functools import reduce
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from lvqcodec.schemes.parts.options import Option

OptionTables = Callable[[Sequence[str]], Iterable[tuple[str, Sequence["Option"]]]]
"""Gives the name and the --set options of these schemes, or else of all. Only --help calls it."""

ARGUMENTS = "lvqcodec.arguments"
"""The key of the words as typed, in the meta of a CommandWithSettings' context."""
PATH = click.Path(allow_dash=True, readable=False)


class Whole(click.ParamType):  # type: ignore[type-arg]  # generic only in recent releases
    """A whole number in a range, which --help does not repeat as it does for IntRange."""

    name = "whole number"

    def __init__(self, least: int, most: int = 1 << 48) -> None:
        self._range = click.IntRange(least, most)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        return self._range.convert(value, param, ctx)


class Frames(click.ParamType):  # type: ignore[type-arg]
    """A number of frames, or a time."""

    name = "frames or time"

    def __init__(self, least: int) -> None:
        self._least = least

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == 0 == self._least:  # the default, which is worth no import
            return 0
        from lvqcodec.media.times import as_count

        return as_count(value, param.opts[0] if param else "it", self._least)


class CommandWithSettings(click.Command):
    """Its help has the options in groups and a line for each scheme, or else one scheme's own."""

    def __init__(
        self,
        *arguments: Any,
        tables: OptionTables,
        groups: Mapping[str, str] | None = None,
        **keywords: Any,
    ) -> None:
        """`groups` has the heading that begins at each of some options."""
        super().__init__(*arguments, **keywords)
        self._tables, self._groups = tables, groups or {}

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[ARGUMENTS] = " ".join(args)  # --help is served before any option is parsed
        return super().parse_args(ctx, args)

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if not (named := re.findall(r"--scheme[ =](\w\S*)", ctx.meta.get(ARGUMENTS, ""))):
            return super().format_help(ctx, formatter)
        self.format_usage(ctx, formatter)
        for name, options in self._tables(named[-1:]):
            with formatter.section(f"--set KEY=VALUE, for --scheme {name}"):
                formatter.write_dl([*map(_help_row, options)] or [("(no options)", "")])

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        heading, sections = "Options", defaultdict(list)
        for parameter in self.get_params(ctx):
            heading = self._groups.get(parameter.name or "", heading)
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                sections[heading].append(row)
        sections["Schemes and their keys (--scheme NAME --help explains them)"] = [
            (name, ", ".join(option.name for option in options))
            for name, options in self._tables(())
        ]
        for heading, rows in sections.items():
            with formatter.section(heading):
                formatter.write_dl(rows)


def _help_row(option: "Option") -> tuple[str, str]:
    paper = f"; paper: {option.paper}" if option.paper else ""
    return f"{option.name}={option.valid}", f"{option.help}  [default: {option.default}{paper}]"


def key_and_value(pair: str) -> tuple[str, str]:
    key, equals, value = pair.partition("=")
    if not equals:
        raise click.BadParameter(f"{pair!r} is not KEY=VALUE.")
    return key.strip(), value.strip()


def _parse_settings(_context: object, _option: object, pairs: Sequence[str]) -> dict[str, str]:
    return dict(map(key_and_value, pairs))


def parse_crop(_context: object, _option: object, text: str | None) -> tuple[int, ...] | None:
    """Turn WxH+X+Y into left, top, right and bottom."""
    if text is None:
        return None
    number = "([0-9]{1,9})"
    found = re.fullmatch(rf"{number}[xX×]{number}(?:\+{number}\+{number})?", text.replace(" ", ""))
    width, height, left, top = map(int, found.groups("0")) if found else (0, 0, 0, 0)
    if not (width and height):
        raise click.BadParameter(f"{text!r} is not WxH+X+Y, such as 300x200+100+150.")
    return left, top, left + width, top + height


def _complete_scheme(_context: object, _option: object, start: str) -> list[str]:
    from lvqcodec.schemes import scheme_names

    return [name for name in scheme_names() if name.startswith(start)]


def _expand(_context: object, _argument: object, given: Sequence[str]) -> list[str]:
    return [path for pattern in given for path in _matches(pattern)]


def _matches(pattern: str) -> list[str]:
    """Expand * and ?, which the shells of Windows leave to the program. Brackets are plain."""
    if sys.platform != "win32" or not {"*", "?"} & set(pattern):
        return [pattern]
    from glob import glob

    return sorted(glob(pattern.replace("[", "[[]"))) or [pattern]  # noqa: PTH207


def _several(name: str, **more: Any) -> Callable[[Any], Any]:
    return click.argument(name, nargs=-1, required=True, type=PATH, callback=_expand, **more)


paths, files = _several("paths", metavar="IN [OUT]"), _several("files")
_output = click.option(
    "-o", "--output", type=PATH, metavar="OUT", help="[default: IN with the new extension]"
)
_force = click.option("--force", is_flag=True, help="Replace a file whose name you have not given.")
_out_dir = click.option(
    "--out-dir",
    type=click.Path(file_okay=False, readable=False),
    metavar="DIR",
    help="Take many files or folders in place of IN, and write them into this one, in parallel.",
)
_skip_existing = click.option(
    "--skip-existing", is_flag=True, help="With --out-dir: leave out files whose output is there."
)
_keep_times = click.option(
    "--keep-times", is_flag=True, help="Give each output the modification time of its input."
)
max_pixels = click.option(
    "--max-pixels",
    type=Whole(1),
    metavar="N",
    help="Refuse a larger picture or frame by its header.",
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
    help="Set one of the scheme's keys. May be repeated.",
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
frames = click.option(
    "--frames", type=Frames(1), metavar="N|TIME", help="Clips: at most so many frames, or 10s."
)
seek = click.option(
    "--seek",
    type=Frames(0),
    default=0,
    metavar="N|TIME",
    help="Clips: start at this frame, counted from 0, or at a time such as 1:30.",
)
strip = click.option("--strip", is_flag=True, help="Leave out metadata, but keep the look.")
low_delay = click.option(
    "--low-delay", is_flag=True, help="Write each frame before reading the next."
)
keyint = click.option(
    "--keyint", type=Frames(1), metavar="N|TIME", help="A key frame at least every N frames, or 2s."
)
motion = click.option(
    "--motion", type=click.Choice(["blocks", "regions"]), help="The motion model."
)
size = click.option("--size", metavar="WxH|qcif|cif", help="Raw YUV: the size, if not in the name.")
pix_fmt = click.option(
    "--pix-fmt", metavar="NAME", help="Raw YUV: yuv420p, nv12, yuyv, p010, gray and so on."
)
fps = click.option("--fps", metavar="F", help="Frames per second, such as 25 or 30000/1001.")
_clip = click.option("--clip", "animation", is_flag=True, help="Take all frames of an animation.")
as_json = click.option("--json", "as_json", is_flag=True, help="Report in JSON.")
quiet = click.option("--quiet", "-q", is_flag=True, help="Show only warnings and errors.")


def _together(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda command: reduce(lambda inner, option: option(inner), reversed(options), command)


for_coding_clips = _together(low_delay, keyint, motion, frames, seek, size, pix_fmt, fps, _clip)
for_editing = _together(
    click.option("-o", "--output", type=PATH, metavar="OUT", help="The new stream."),
    click.option("--force", is_flag=True, help="Replace an OUT that is a picture or clip."),
    as_json,
    quiet,
)
for_outputs = _together(_output, _force, _out_dir, _skip_existing, _keep_times)


def build(kind: Any, choices: Mapping[str, Any]) -> Any:
    """Make a dataclass of the options that have the names of its fields."""
    return kind(
        **{field.name: choices[field.name] for field in fields(kind) if field.name in choices}
    )


def in_and_out(
    paths: Sequence[str], choices: Mapping[str, Any], extension: Callable[[str], str]
) -> tuple[str, str]:
    from lvqcodec.api.files import output_beside

    names = [*paths, *[choices["output"]] * (choices["output"] is not None)]
    if len(names) > 2:
        raise click.UsageError("Give IN and OUT, or several inputs with --out-dir DIR.")
    if choices["skip_existing"]:
        raise click.UsageError("--skip-existing goes with --out-dir.")
    return names[0], names[1] if names[1:] else output_beside(names[0], extension, choices["force"])


def refuse_with_out_dir(choices: Mapping[str, Any], *names: str) -> None:
    for name in names:
        if choices[name] is not None:
            raise click.UsageError(f"--{name} names one file, so it does not go with --out-dir.")
