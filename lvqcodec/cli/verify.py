"""`lvqcodec verify`."""

from collections import Counter
from collections.abc import Sequence

import click

from lvqcodec.cli import options, terminal


@click.command()
@options.files
@click.option(
    "--against",
    type=options.PATH,
    metavar="DIR",
    help="Compare each stream with its original in this folder, and look for missing ones.",
)
@options.stream_model
@options.max_pixels
@options.threads
@options.as_json
@options.quiet
def verify(
    files: Sequence[str],
    against: str | None,
    model: str | None,
    max_pixels: int | None,
    threads: int | None,
    as_json: bool,
    quiet: bool,
) -> int:
    """Check that streams are whole, and hold what their originals do.

    FILES are streams or folders. Each stream is decoded. The status is 1 if one is damaged or
    differs, or if a stream or an original is missing.

    \b
    Examples:
      lvqcodec verify coded
      lvqcodec verify coded --against photos
    """
    from lvqcodec.api import batch
    from lvqcodec.api.audit import plan_audit
    from lvqcodec.api.settings import Decoding
    from lvqcodec.cli.text import verdict

    audit = plan_audit(files, against)
    processes, threads = batch.share_cores(threads, len(audit.pairs))
    decoding = Decoding(model=model, threads=threads, max_pixels=max_pixels)
    counts = Counter[str]()
    with terminal.progress_bar("file", quiet) as progress:
        for report in audit.run(decoding, processes):
            counts[report["status"]] += 1
            if as_json:
                terminal.show_json(report)
            elif report["status"] != "ok":
                terminal.show_error(verdict(report))
            elif not quiet:
                terminal.show_result(verdict(report))
            progress(counts.total(), len(audit))
    if not quiet:
        click.echo("; ".join(f"{status}: {n}" for status, n in counts.items()), err=True)
    return int(counts["ok"] < counts.total())
