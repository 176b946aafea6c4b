"""Single tiles of any bytes, through the decoder of pictures."""

from lvqcodec.container import Chunk, Header, Kind, PictureFormat, Signature
from lvqcodec.picture import Box
from lvqcodec.schemes import open_scheme
from lvqcodec.still.decoder import PictureStream
from lvqcodec.still.tiling import Tiling


def decode_compound(body, shape, maximum=255):
    """`body` is what follows a step of 0."""
    form = PictureFormat(shape[1], shape[0], 3 if len(shape) > 2 else 1, maximum)
    tiles = [Chunk(Kind.COMPOUND, b"\0\0" + body)]
    stream = PictureStream(Header(Signature(0), form), Tiling.from_bytes(b"", shape[:2]), tiles, {})
    return stream.samples(open_scheme("lvq", model="fast"), Box(0, 0, form.width, form.height))
