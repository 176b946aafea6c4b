"""`lvqcodec decode`."""

from collections.abc import Sequence
from typing import Any

import click

from lvqcodec.cli import options, terminal


@click.command()
@options.paths
@click.option(
    "--format",
    metavar="NAME",
    help="png, pgm, ppm, pnm, pbm, pam, tiff, bmp, webp, jpeg; y4m, yuv.  [default: by extension]",
)
@options.stream_model
@click.option(
    "--reduce", type=options.Whole(0, 20), default=0, metavar="K", help="Give 1/2^K of the size."
)
@options.frames
@options.seek
@click.option("--salvage", is_flag=True, help="Clips: write all that a damaged stream still holds.")
@options.threads
@options.out_dir
@options.quiet
def decode(
    paths: Sequence[str],
    out_dir: str | None,
    seek: int,
    frames: int | None,
    threads: int | None,
    quiet: bool,
    **choices: Any,
) -> int:
    """Turn a stream back into a picture or a clip.

    "-" is standard input or output. With no extension or --format, OUT is PNG or Y4M.

    \b
    Examples:
      lvqcodec decode photo.lvq photo.png
      lvqcodec decode photo.lvq thumbnail.png --reduce 3
      lvqcodec decode clip.lvq - --seek 100 | ffplay -
      lvqcodec decode coded/*.lvq --out-dir pictures
    """
    from lvqcodec.api.files import FileDecoder
    from lvqcodec.api.settings import Decoding, Excerpt

    excerpt = Excerpt(seek, frames)
    if out_dir is None:
        source, output = options.in_and_out(paths)
        with terminal.progress_bar("frame", quiet) as progress:
            FileDecoder(Decoding(threads=threads, **choices), excerpt)(source, output, progress)
        return 0
    from lvqcodec.api import batch
    from lvqcodec.cli.many import convert_all

    processes, threads = batch.share_cores(threads, len(paths))
    decoder = FileDecoder(Decoding(threads=threads, **choices), excerpt)
    return convert_all(decoder, batch.plan(paths, out_dir, decoder.format_for), processes, quiet)
