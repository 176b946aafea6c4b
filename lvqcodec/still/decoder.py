"""The tiles of one picture or page to its samples."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from lvqcodec.container import Chunk, Header, Kind, PictureFormat
from lvqcodec.entropy import Ledger
from lvqcodec.errors import UsageError
from lvqcodec.picture import Box, Plane, Samples, Shape
from lvqcodec.schemes.parts._reader import PythonReader
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.still import _picture
from lvqcodec.still._picture import GRID_LEVELS, MOST_REDUCE
from lvqcodec.still.tile import LOST_TILE, without_dpcm
from lvqcodec.still.tiling import Tiling


@dataclass(frozen=True)
class PictureStream:
    """The checked chunks of a picture, not yet decoded."""

    header: Header
    tiling: Tiling
    tiles: list[Chunk]
    """Those of colour, then those of alpha."""
    metadata: dict[str, bytes]
    number: int = 0
    """Of the page."""
    is_predicted: bool = False

    @property
    def format(self) -> PictureFormat:
        assert isinstance(self.header.format, PictureFormat)
        return self.header.format

    def area_for(self, box: Box, reduce: int = 0) -> Box:
        """Return what is covered by the tiles that are decoded for this box."""
        if reduce > GRID_LEVELS:  # the tiles are joined before the last halvings
            return Box(0, 0, self.format.width, self.format.height)
        return self.tiling.area_around(Box(*(side << reduce for side in box.halved(reduce))))

    def samples(
        self,
        scheme: Scheme,
        box: Box,
        reduce: int = 0,
        threads: int = 1,
        earlier: Samples | None = None,
        is_draft: bool = False,
    ) -> Samples:
        """Decode a box at 1/2^reduce of its size. `earlier` is its area of the page before."""
        area = self.area_for(box, reduce)
        tiling, numbers = self.tiling.part(area)
        tiles = [
            LOST_TILE if number is None else self.tiles[layer * self.tiling.count + number]
            for layer in range(self.format.layers)
            for number in numbers
        ]
        before: Any = None if earlier is None else np.ascontiguousarray(earlier)
        work = self.format, tiling, tiles, scheme.plane_reader(), _unpack
        samples, _ = _picture.decode(*work, int(reduce), threads, before, is_draft)
        return box.halved(reduce).within(area.halved(reduce)).part_of(samples)

    def sizes(self, scheme: Scheme | None, ledger: Ledger) -> dict[str, int]:
        """Share the bytes of the tiles out among the coders that read them, by decoding them.

        DPCM is left unread, since it may need the page before.
        """
        reader = scheme.plane_reader(ledger) if scheme else PythonReader(_blank, True, False, 0)
        tiles, by_dpcm = zip(*map(without_dpcm, self.tiles), strict=True)
        _, screen = _picture.decode(self.format, self.tiling, list(tiles), reader, _unpack, 0, 1)
        packed = sum(len(chunk.payload) for chunk in self.tiles if chunk.kind == Kind.PACKED)
        rest = sum(len(chunk.payload) for chunk in self.tiles) - screen - packed - sum(by_dpcm)
        return {"scheme": rest, "screen": screen, "lzma": packed, "dpcm": sum(by_dpcm)}


def check_reduce(reduce: int) -> None:
    if not (isinstance(reduce, Integral) and 0 <= reduce <= MOST_REDUCE):
        raise UsageError(f"reduce must be a whole number from 0 to {MOST_REDUCE}")


def _blank(_engine: object, shapes: Sequence[Shape], *_: object) -> list[Plane]:
    """Stand in for a scheme whose model is not at hand."""
    return [np.zeros(shape, np.int32) for shape in shapes]


def _unpack(payload: bytes, shape: tuple[int, ...], maximum: int) -> Samples:
    from lvqcodec.still.packed import unpack  # few streams need LZMA

    return unpack(payload, shape, maximum)
