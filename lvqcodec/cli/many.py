"""Showing how `FILES_OR_FOLDERS... --out-dir DIR` goes."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import click

from lvqcodec.api import batch
from lvqcodec.api.plan import Plan
from lvqcodec.api.reports import Report
from lvqcodec.cli import terminal


def convert_all(
    convert: batch.Convert,
    plan: Plan,
    processes: int,
    quiet: bool,
    show: Callable[[Report], None] | None = None,
) -> int:
    """Return the exit status: 1 if any file failed."""
    succeeded = []
    with terminal.progress_bar("file", quiet) as progress:
        for done, outcome in enumerate(batch.run(convert, plan.outputs, processes), 1):
            for warning in outcome.warnings:
                terminal.show_warning(batch.about(outcome.source, warning))
            if outcome.error:
                terminal.show_error(batch.about(outcome.source, outcome.error))
            else:
                succeeded.append(outcome.source)
                if show and outcome.report:
                    show(outcome.report)
            progress(done, len(plan.outputs))
    if not quiet:
        click.echo(_closing_line(plan, succeeded), err=True)
    return int(len(succeeded) < len(plan.outputs))


def _closing_line(plan: Plan, succeeded: list[str]) -> str:
    before, after = sum(map(_size, succeeded)), sum(_size(plan.outputs[s]) for s in succeeded)
    line = f"{len(succeeded)} file{'s' * (len(succeeded) != 1)}: {before} bytes to {after}"
    if before:
        line += f" ({after / before:.1%})"
    others = {
        "failed": len(plan.outputs) - len(succeeded),
        "already there": plan.skipped,
        "passed over": plan.passed_over,
    }
    return "; ".join([line, *(f"{count} {what}" for what, count in others.items() if count)])


def _size(name: str) -> int:
    from lvqcodec.media import numbered

    with suppress(OSError):
        files = numbered.files(name).values() if numbered.is_pattern(name) else [Path(name)]
        return sum(file.stat().st_size for file in files)
    return 0
