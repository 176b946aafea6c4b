"""`lvqcodec view`."""

import click

from lvqcodec.cli import options


@click.command()
@click.argument("a", type=options.PATH)
@click.argument("b", type=options.PATH, required=False)
@options.stream_model
@options.frames
@options.size
@options.pix_fmt
@options.fps
@options.max_pixels
@options.threads
def view(
    a: str,
    b: str | None,
    model: str | None,
    frames: int | None,
    size: str | None,
    pix_fmt: str | None,
    fps: str | None,
    max_pixels: int | None,
    threads: int | None,
) -> None:
    """Show A in a window, or compare it with B.

    Each is a picture, a clip or a stream. The window lists its keys. Needs the extra `view`.

    \b
    Example:
      lvqcodec view photo.png photo.lvq
    """
    from lvqcodec import limits
    from lvqcodec import view as viewer
    from lvqcodec.api.settings import Decoding
    from lvqcodec.media import RawOptions
    from lvqcodec.view.inputs import Reading

    raw = RawOptions(size=size, pix_fmt=pix_fmt, fps=fps)
    reading = Reading(raw, Decoding(model=model, threads=threads), frames)
    with limits.at_most(max_pixels):
        viewer.view([a] if b is None else [a, b], reading)
