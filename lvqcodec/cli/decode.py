"""`lvqcodec decode`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import click

from lvqcodec.cli import options, terminal


@click.command()
@options.paths
@click.option(
    "--format",
    metavar="NAME",
    help="png, pgm, ppm, pnm, pbm, pam, tiff, bmp, webp, jpeg, avif, jxl; y4m, yuv, mp4, mkv, mov, "
    "webm.  [default: by extension]",
)
@options.stream_model
@click.option(
    "--reduce", type=options.Whole(0, 20), default=0, metavar="K", help="Give 1/2^K of the size."
)
@click.option("--page", type=options.Whole(0), metavar="N", help="Only this page, counted from 0.")
@click.option(
    "--crop",
    callback=options.parse_crop,
    metavar="WxH+X+Y",
    help="Only this rectangle, which of a large picture is quicker.",
)
@click.option(
    "--quality",
    type=options.Whole(0, 100),
    metavar="0..100",
    help="Of a JPEG, WebP, AVIF, JPEG XL, MP4, MOV or WebM output, on that format's own scale.",
)
@click.option("--grain/--no-grain", default=True, help="Add the grain, if the stream has any.")
@options.strip
@options.frames
@options.seek
@click.option("--salvage", is_flag=True, help="Write all that a cut or damaged stream still holds.")
@options.pix_fmt
@options.max_pixels
@options.threads
@options.for_outputs
@options.quiet
def decode(paths: Sequence[str], out_dir: str | None, quiet: bool, **choices: Any) -> int:
    """Turn a stream back into a picture or a clip.

    "-" is standard input or output. With no extension or --format, OUT is PNG or Y4M.
    Only TIFF holds a stack, or signed or floating-point samples.

    \b
    Examples:
      lvqcodec decode photo.lvq
      lvqcodec decode clip.lvq frames/f%03d.png
      lvqcodec decode photo.lvq thumbnail.png --reduce 3
      lvqcodec decode clip.lvq - --seek 100 | ffplay -
      lvqcodec decode coded --out-dir pictures
    """
    from lvqcodec.api.files import FileDecoder, seems_to_be_stream
    from lvqcodec.api.settings import Decoding, Excerpt

    decoder = FileDecoder(options.build(Decoding, choices), options.build(Excerpt, choices))
    decoder = replace(decoder, keep_times=choices["keep_times"])
    if out_dir is None:
        source, output = options.in_and_out(paths, choices, decoder.format_for)
        with terminal.progress_bar("frame", quiet) as progress:
            decoder(source, output, progress)
        return 0
    options.refuse_with_out_dir(choices, "output")
    from lvqcodec.api import batch
    from lvqcodec.api.plan import make_plan
    from lvqcodec.cli.many import convert_all

    plan = make_plan(
        paths, out_dir, decoder.format_for, seems_to_be_stream, choices["skip_existing"]
    )
    processes, threads = batch.share_cores(choices["threads"], len(plan.outputs))
    decoding = replace(decoder.decoding, threads=threads)
    decoder = replace(decoder, decoding=decoding, keep_earlier=not choices["force"])
    return convert_all(decoder, plan, processes, quiet)
