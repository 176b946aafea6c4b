"""Writing PNG in stripes, at every depth: Pillow has no 16-bit colour, nor 2- and 4-bit grey."""

import zlib
from dataclasses import replace
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from lvqcodec.media import convert
from lvqcodec.media.metadata import SIGNIFICANT_BITS
from lvqcodec.media.png.ancillary import chunks_of
from lvqcodec.media.png.chunks import ALPHA, COLOUR, HEADER, MAGIC, pack
from lvqcodec.picture import Picture, Samples

_PAETH = 4


def write(file: BinaryIO, picture: Picture) -> None:
    picture = _at_a_depth_of_png(picture)
    depth = picture.maximum.bit_length()
    colour_type = COLOUR * picture.has_colour + ALPHA * picture.has_alpha
    header = HEADER.pack(picture.width, picture.height, depth, colour_type, 0, 0, 0)
    file.write(MAGIC + pack("IHDR", header))
    file.writelines(pack(*chunk) for chunk in chunks_of(picture))
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)  # on photographs as small, and far quicker
    pixel_bytes, above = max(depth * picture.channels // 8, 1), None
    for rows in convert.stripes(picture.height, picture.width):
        lines = _row_bytes(picture.samples[rows], depth)
        if packed := deflater.compress(_filtered(lines, above, pixel_bytes).tobytes()):
            file.write(pack("IDAT", packed))
        above = lines[-1]
    file.write(pack("IDAT", deflater.flush()) + pack("IEND", b""))


def _at_a_depth_of_png(picture: Picture) -> Picture:
    bits = picture.maximum.bit_length()
    is_whole = picture.maximum == (1 << bits) - 1
    if is_whole and bits in ((1, 2, 4, 8, 16) if picture.channels == 1 else (8, 16)):
        return picture
    if is_whole:  # sBIT lets a reader find the samples as they were
        noted = {SIGNIFICANT_BITS: bytes([bits] * picture.channels), **picture.metadata}
        picture = replace(picture, metadata=noted)
    return convert.rescaled(picture, 255 if bits <= 8 else 65535, "png")


def _row_bytes(samples: Samples, depth: int) -> NDArray[np.uint8]:
    rows = samples.reshape(len(samples), -1)
    if depth >= 8:
        return np.ascontiguousarray(rows, f">u{depth // 8}").view(np.uint8)
    bits = np.unpackbits(rows.astype(np.uint8)[..., None], axis=2)[..., -depth:]
    return np.packbits(bits.reshape(len(rows), -1), axis=1)


def _filtered(
    lines: NDArray[np.uint8], above: NDArray[np.uint8] | None, pixel_bytes: int
) -> NDArray[np.uint8]:
    """Apply Paeth's filter: predict by the neighbour that is nearest to left + up - corner."""
    padded = np.zeros((len(lines) + 1, lines.shape[1] + pixel_bytes), np.int16)
    padded[0, pixel_bytes:] = 0 if above is None else above
    padded[1:, pixel_bytes:] = lines
    corner = padded[:-1, :-pixel_bytes]
    left, up = padded[1:, :-pixel_bytes] - corner, padded[:-1, pixel_bytes:] - corner
    off_left, off_up, off_corner = abs(up), abs(left), abs(left + up)
    takes_left = (off_left <= off_up) & (off_left <= off_corner)
    takes_up = ~takes_left & (off_up <= off_corner)
    result = np.full((len(lines), 1 + lines.shape[1]), _PAETH, np.uint8)
    result[:, 1:] = lines - (corner + left * takes_left + up * takes_up)
    return result
