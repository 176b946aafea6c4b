"""The file of a picture or a stack to a stream's, and back."""

from contextlib import nullcontext
from dataclasses import replace
from typing import BinaryIO

from lvqcodec import media
from lvqcodec.api import pictures
from lvqcodec.api.reports import Report, finite, stream_report
from lvqcodec.api.settings import Decoding, Encoding, Excerpt
from lvqcodec.coding.threads import Progress
from lvqcodec.container import StreamReader
from lvqcodec.errors import StreamError, warn
from lvqcodec.picture import Picture, Stack
from lvqcodec.still.pages import first_metadata


def encode(
    stack: Stack,
    excerpt: Excerpt,
    encoding: Encoding,
    file: BinaryIO,
    recon: media.Destination | None,
    progress: Progress,
) -> Report:
    from lvqcodec.api.stacks import encode_stack  # which decoding need not wait for

    if encoding.is_for_clips or excerpt != Excerpt():
        warn("the input is a picture: the options for clips are ignored")
    if encoding.strip:
        is_exact = encoding.rate.lossless or encoding.rate.max_error is not None
        stack = replace(stack, pages=(media.strip(page, is_exact) for page in stack.pages))

    def write(data: bytes) -> None:
        file.write(data)
        file.flush()  # so that a full disk shows before the reconstruction is in place

    with recon.for_pages(stack.count) if recon else nullcontext() as show:
        encoded = encode_stack(stack, encoding, write, show, progress)
    report = stream_report(encoded.header, encoded.size, encoded.step, pixels=encoded.pixels)
    return report | {"psnr": finite(encoded.psnr), "quality": encoded.quality}


def decode(
    reader: StreamReader,
    excerpt: Excerpt,
    decoding: Decoding,
    output: media.Destination,
    progress: Progress,
) -> None:
    """Write the pages. When salvaging, say what was lost once the rest is safe."""
    if excerpt != Excerpt() or output.pix_fmt:
        warn("the stream holds a picture: --frames, --seek and --pix-fmt are ignored")
    count = reader.header.pages if decoding.page is None else 1
    if count > 1 and not output.holds_pages:
        output.warn_of_pages(count)
        decoding, count = replace(decoding, page=0), 1
    is_part = count < reader.header.pages or bool(decoding.crop or decoding.reduce)
    first = first_metadata(reader) if decoding.page else {}
    losses: list[StreamError] = []
    written = 0
    with output.for_pages(count) as write:
        for written, (_, page) in enumerate(pictures.decode_pages(reader, decoding, losses), 1):
            write(_prepared(page, decoding.strip, is_part, first))
            progress(written, count)
        if not written:
            raise losses[0]
    if losses:
        saved = f"{written} of {count} pages were" if count > 1 else "what came of the picture was"
        raise StreamError(f"{losses[0]}; {saved} saved")


def _prepared(page: Picture, strip: bool, is_part: bool, first: dict[str, bytes]) -> Picture:
    """`first` is the metadata of page 0, if a later one is taken alone."""
    if strip:
        return media.strip(page)
    if is_part:
        from lvqcodec.media.tiff.description import with_calibration, without_layout

        return without_layout(with_calibration(page, first))
    return page
