"""PNG, after the W3C's third edition, with every sample exact at every depth."""

from lvqcodec.media.png.chunks import MAGIC
from lvqcodec.media.png.reader import read
from lvqcodec.media.png.writer import write

__all__ = ["MAGIC", "read", "write"]
