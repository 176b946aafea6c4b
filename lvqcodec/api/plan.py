"""Which files `--out-dir` takes from files and folders, and what it names their outputs."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath

from lvqcodec import media
from lvqcodec.api.files import stem_of
from lvqcodec.errors import InputError, OutputError, UsageError
from lvqcodec.media.source import HEAD_BYTES

Wanted = Callable[[Path, bytes], bool]
"""Says by its name and first bytes whether a file in a folder is an input."""


@dataclass
class Plan:
    outputs: dict[str, str] = field(default_factory=dict)
    """For each input."""
    passed_over: int = 0
    """Files in folders that are no inputs."""
    skipped: int = 0
    """Inputs whose output is already there."""


def make_plan(
    paths: Sequence[str], folder: str, suffix: Callable[[str], str], wanted: Wanted, skip: bool
) -> Plan:
    """Name the output of each input, and make the folders. Refuse outputs that collide."""
    if "-" in paths:
        raise UsageError("--out-dir needs named files, not standard input")
    plan = Plan()
    owners: dict[str, str] = {}  # by name in lower case: many file systems see no difference
    for source, name in _inputs(paths, Path(folder), wanted, plan):
        output = str(Path(folder, f"{name}.{suffix(source)}"))
        if rival := owners.get(output.casefold()):
            raise UsageError(f"{rival} and {source} would share the same output, {output}")
        owners[output.casefold()], plan.outputs[source] = source, output
    if not plan.outputs:
        raise InputError(f"nothing in {', '.join(paths)} is of a kind that this command reads")
    inputs = {Path(source).resolve() for source in plan.outputs}
    for source, output in list(plan.outputs.items()):
        if Path(output).resolve() in inputs:
            media.check_distinct(output, owners.values())
        if skip and Path(output).exists():
            del plan.outputs[source]
            plan.skipped += 1
    for parent in {Path(output).parent for output in plan.outputs.values()}:
        try:
            parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise OutputError(f"cannot make the folder {parent}: {error.strerror}") from error
    return plan


def _inputs(
    paths: Sequence[str], out_dir: Path, wanted: Wanted, plan: Plan
) -> Iterator[tuple[str, PurePath]]:
    """Yield each input, with its output's path below `out_dir` and without the extension."""
    for path in paths:
        if not (top := Path(path)).is_dir():
            yield path, PurePath(stem_of(path))
            continue
        files = list(files_in(top, out_dir.resolve()))
        named = list(_named(top, files, wanted))
        plan.passed_over += len(files) - len(named)
        base = PurePath(top.resolve().name if len(paths) > 1 else "")
        yield from ((file, base / name) for file, name in named)


def named_inputs(folder: Path, wanted: Wanted) -> Iterator[tuple[str, PurePath]]:
    """Yield each input in a folder, with its path below that and without the extension."""
    return _named(folder, files_in(folder), wanted)


def _named(top: Path, files: Iterable[Path], wanted: Wanted) -> Iterator[tuple[str, PurePath]]:
    taken = [file for file in files if wanted(file, _head(file))]
    stems = Counter(str(file.with_suffix("")).casefold() for file in taken)
    for file in taken:  # a.jpg and a.png are told apart as a.jpg.lvq and a.png.lvq
        is_alone = stems[str(file.with_suffix("")).casefold()] == 1
        yield str(file), PurePath((file.with_suffix("") if is_alone else file).relative_to(top))


def files_in(folder: Path, out_dir: Path | None = None) -> Iterator[Path]:
    """Yield the files in order, but nothing hidden, behind a link to a folder, or in `out_dir`."""
    try:
        entries = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error
    for path in entries:
        if os.path.isfile(path):  # noqa: PTH113 (Path's would raise where we may not look)
            yield path
        elif os.path.isdir(path) and not path.is_symlink() and path.resolve() != out_dir:  # noqa: PTH112
            yield from files_in(path, out_dir)


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(HEAD_BYTES)
    except OSError:  # if its name makes it an input, it fails in its turn
        return b""
