"""A picture's file to a stream's, and back."""

from typing import BinaryIO

from lvqcodec import media
from lvqcodec.api import pictures
from lvqcodec.api.reports import Report, finite, stream_report
from lvqcodec.api.settings import Decoding, Encoding, Excerpt, Output
from lvqcodec.coding.threads import Progress
from lvqcodec.container import StreamReader
from lvqcodec.errors import warn
from lvqcodec.picture import Picture


def encode(
    picture: Picture,
    excerpt: Excerpt,
    encoding: Encoding,
    file: BinaryIO,
    recon: Output | None,
    progress: Progress,
) -> Report:
    if encoding.low_delay or encoding.keyint or encoding.motion or excerpt != Excerpt():
        warn("the input is a picture: the options for clips are ignored")
    picture = media.strip(picture) if encoding.strip else picture
    encoded = pictures.encode_with(picture, encoding, progress)
    file.write(encoded.data)
    if recon:
        media.write_picture(recon.file, encoded.decoded, recon.format)
    report = stream_report(encoded.header, len(encoded.data), encoded.step)
    return report | {"psnr": finite(encoded.psnr)}


def decode(reader: StreamReader, excerpt: Excerpt, decoding: Decoding, output: Output) -> None:
    if excerpt != Excerpt():
        warn("the stream holds a picture: --frames and --seek are ignored")
    media.write_picture(output.file, pictures.decode_with(reader, decoding), output.format)
