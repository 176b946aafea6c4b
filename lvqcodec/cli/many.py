"""Showing how `FILES... --out-dir DIR` goes."""

from collections.abc import Callable

from lvqcodec.api import batch
from lvqcodec.api.reports import Report
from lvqcodec.cli import terminal


def convert_all(
    convert: batch.Convert,
    outputs: dict[str, str],
    processes: int,
    quiet: bool,
    show: Callable[[Report], None] | None = None,
) -> int:
    """Return the exit status: 1 if any file failed."""
    status = 0
    with terminal.progress_bar("file", quiet) as progress:
        for done, outcome in enumerate(batch.run(convert, outputs, processes), 1):
            for warning in outcome.warnings:
                terminal.show_warning(batch.about(outcome.source, warning))
            if outcome.error:
                terminal.show_error(batch.about(outcome.source, outcome.error))
                status = 1
            elif show and outcome.report:
                show(outcome.report)
            progress(done, len(outputs))
    return status
