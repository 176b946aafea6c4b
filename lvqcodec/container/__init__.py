"""The .lvq container: a header, then checksummed chunks. It knows nothing of what they hold."""

from lvqcodec.container.chunks import MAGIC, Chunk, Kind, chunk_size
from lvqcodec.container.fields import Fields, sized, varint
from lvqcodec.container.header import Header, PictureFormat, Signature
from lvqcodec.container.index import most_index_bytes
from lvqcodec.container.reader import StreamReader
from lvqcodec.container.writer import StreamWriter, empty_size

__all__ = [
    "MAGIC",
    "Chunk",
    "Fields",
    "Header",
    "Kind",
    "PictureFormat",
    "Signature",
    "StreamReader",
    "StreamWriter",
    "chunk_size",
    "empty_size",
    "most_index_bytes",
    "sized",
    "varint",
]
