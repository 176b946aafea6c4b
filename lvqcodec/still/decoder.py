"""A stream to a picture."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lvqcodec.container import Chunk, Kind, PictureFormat, StreamReader
from lvqcodec.entropy import Ledger
from lvqcodec.errors import StreamError, UsageError
from lvqcodec.picture import Picture, Plane, Samples, Shape
from lvqcodec.schemes.parts._reader import PythonReader
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.still import _picture
from lvqcodec.still._picture import MOST_REDUCE
from lvqcodec.still.metadata import unpack_metadata
from lvqcodec.still.tile import TILE_KINDS
from lvqcodec.still.tiling import Tiling


@dataclass(frozen=True)
class PictureStream:
    """The checked chunks of a picture, not yet decoded."""

    format: PictureFormat
    tiling: Tiling
    tiles: list[Chunk]
    """Those of colour, then those of alpha."""
    metadata: dict[str, bytes]

    @classmethod
    def read(cls, reader: StreamReader) -> "PictureStream":
        geometry = reader.header.format
        if not isinstance(geometry, PictureFormat):
            raise UsageError("the stream holds a clip, not a picture: use decode_video")
        tiling = Tiling.from_bytes(reader.header.parameters, (geometry.height, geometry.width))
        wanted = tiling.count * (1 + geometry.has_alpha)
        tiles: list[Chunk] = []
        metadata = None
        for chunk in reader:
            if chunk.kind == Kind.METADATA and metadata is None:
                metadata = unpack_metadata(chunk.payload)
            elif chunk.kind in TILE_KINDS and len(tiles) < wanted:
                tiles.append(chunk)
            else:
                raise StreamError("the stream is damaged: it has a chunk too many")
        if len(tiles) < wanted:
            raise StreamError(f"the stream is damaged: it has {len(tiles)} of {wanted} tiles")
        return cls(geometry, tiling, tiles, metadata or {})

    def decode(self, scheme: Scheme, reduce: int = 0, threads: int = 1) -> Picture:
        """Return the picture at 1/2^reduce of its size."""
        if not (isinstance(reduce, int | np.integer) and 0 <= reduce <= MOST_REDUCE):
            raise UsageError(f"reduce must be a whole number from 0 to {MOST_REDUCE}")
        work = self.format, self.tiling, self.tiles, scheme.plane_reader(), _unpack
        samples, _ = _picture.decode(*work, int(reduce), threads)
        return Picture(samples, self.format.maximum, self.metadata)

    def sizes(self, scheme: Scheme | None, ledger: Ledger) -> dict[str, int]:
        """Share the bytes of the tiles out among the coders that read them, by decoding them."""
        reader = scheme.plane_reader(ledger) if scheme else PythonReader(_blank, True, False, 0)
        _, screen = _picture.decode(self.format, self.tiling, self.tiles, reader, _unpack, 0, 1)
        packed = sum(len(chunk.payload) for chunk in self.tiles if chunk.kind == Kind.PACKED)
        rest = sum(len(chunk.payload) for chunk in self.tiles) - screen - packed
        return {"scheme": rest, "screen": screen, "lzma": packed}


def _blank(_engine: object, shapes: Sequence[Shape], *_: object) -> list[Plane]:
    """Stand in for a scheme whose model is not at hand."""
    return [np.zeros(shape, np.int32) for shape in shapes]


def _unpack(payload: bytes, shape: tuple[int, ...], maximum: int) -> Samples:
    from lvqcodec.still.packed import unpack  # few streams need LZMA

    return unpack(payload, shape, maximum)
