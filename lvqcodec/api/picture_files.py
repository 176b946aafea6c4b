"""A picture's file to a stream's, and back."""

from contextlib import nullcontext
from typing import BinaryIO

from lvqcodec import media
from lvqcodec.api import pictures
from lvqcodec.api.reports import Report, finite, stream_report
from lvqcodec.api.settings import Decoding, Encoding, Excerpt
from lvqcodec.coding.threads import Progress
from lvqcodec.container import StreamReader
from lvqcodec.errors import warn
from lvqcodec.picture import Picture


def encode(
    picture: Picture,
    excerpt: Excerpt,
    encoding: Encoding,
    file: BinaryIO,
    recon: media.Destination | None,
    progress: Progress,
) -> Report:
    for_clips = encoding.low_delay, encoding.keyint, encoding.motion, encoding.buffer
    if any(for_clips) or excerpt != Excerpt():
        warn("the input is a picture: the options for clips are ignored")
    picture = media.strip(picture, encoding.rate.lossless) if encoding.strip else picture
    with recon.for_picture() if recon else nullcontext() as show:
        encoded = pictures.encode_with(picture, encoding, progress)
        file.write(encoded.data)
        file.flush()  # so that a full disk shows before the reconstruction is in place
        if show:
            show(encoded.decoded)
    report = stream_report(encoded.header, len(encoded.data), encoded.step)
    return report | {"psnr": finite(encoded.psnr), "quality": encoded.quality}


def decode(
    reader: StreamReader, excerpt: Excerpt, decoding: Decoding, output: media.Destination
) -> None:
    if excerpt != Excerpt() or output.pix_fmt:
        warn("the stream holds a picture: --frames, --seek and --pix-fmt are ignored")
    with output.for_picture() as write:
        write(pictures.decode_with(reader, decoding))
