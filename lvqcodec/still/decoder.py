"""A stream to a picture."""

from dataclasses import dataclass

import numpy as np

from lvqcodec.coding.planes import interleave
from lvqcodec.coding.threads import in_order
from lvqcodec.container import Chunk, Kind, PictureFormat, StreamReader
from lvqcodec.entropy import Ledger
from lvqcodec.errors import StreamError, UsageError
from lvqcodec.picture import Picture, Samples
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.still.metadata import unpack_metadata
from lvqcodec.still.tile import TILE_KINDS, TileParts
from lvqcodec.still.tile_decoder import TileDecoder, shrink
from lvqcodec.still.tiling import GRID_LEVELS, Tiling

MOST_REDUCE = 20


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

    def decode(
        self, scheme: Scheme, reduce: int = 0, threads: int = 1, ledger: Ledger | None = None
    ) -> Picture:
        """Return the picture at 1/2^reduce of its size. A ledger needs a single thread."""
        if not (isinstance(reduce, int | np.integer) and 0 <= reduce <= MOST_REDUCE):
            raise UsageError(f"reduce must be a whole number from 0 to {MOST_REDUCE}")
        maximum, in_tiles = self.format.maximum, min(reduce, GRID_LEVELS)
        decoder = TileDecoder(scheme, maximum, max(threads // self.tiling.count, 1), ledger)

        def decode_tile(task: tuple[Chunk, tuple[int, ...]]) -> Samples:
            return decoder.decode(*task, in_tiles)

        tasks = zip(self.tiles, self._tile_shapes(), strict=True)
        tiles = in_order(decode_tile, tasks, min(threads, len(self.tiles)))
        tiling = self.tiling.reduced(in_tiles)
        samples = interleave([tiling.join(tiles) for _ in range(1 + self.format.has_alpha)])
        return Picture(shrink(samples, maximum, reduce - in_tiles), maximum, self.metadata)

    def sizes(self) -> dict[str, int]:
        """Share the bytes of the tiles out among the coders that read them."""
        sizes = {"scheme": 0, "screen": 0, "lzma": 0}
        for chunk, shape in zip(self.tiles, self._tile_shapes(), strict=True):
            if chunk.kind == Kind.PACKED:
                sizes["lzma"] += len(chunk.payload)
            else:
                parts = TileParts.from_chunk(chunk, self.format.maximum, len(shape) == 3)
                sizes["screen"] += len(parts.screen_data)
                sizes["scheme"] += len(chunk.payload) - len(parts.screen_data)
        return sizes

    def _tile_shapes(self) -> list[tuple[int, ...]]:
        grey = [(y.stop - y.start, x.stop - x.start) for y, x in self.tiling.boxes()]
        colour = [(*shape, 3) for shape in grey] if self.format.channels >= 3 else grey
        return [*colour, *grey] if self.format.has_alpha else [*colour]
