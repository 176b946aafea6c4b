"""Making what can be made of a picture whose tiles are cut short or lost."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.container import Chunk
from lvqcodec.errors import StreamError
from lvqcodec.picture import FLOATING, Samples
from lvqcodec.still.decoder import PictureStream
from lvqcodec.still.tile import LOST_TILE

_MOST_FILLING = 1 << 27  # bytes; no tile is longer, whatever a damaged length says


def salvaged(
    stream: PictureStream, decode: Callable[[PictureStream], Samples], stops_at_cuts: bool
) -> Samples:
    """What is lost becomes mid-grey, or opaque, or NaN.

    The default scheme stops at a cut by itself, and leaves out the finer detail. The other coders
    go row by row: such a tile is decoded with two different fillings for its lost bytes, and kept
    as far as the results agree.
    """
    results = None
    if stops_at_cuts and any(tile.missing and tile.payload for tile in stream.tiles):
        with suppress(StreamError):
            results = [decode(_filled(stream, filling)) for filling in (b"\x00", b"\xff")]
    if results is None:
        stream = replace(stream, tiles=[LOST_TILE if t.missing else t for t in stream.tiles])
        results = [decode(stream)] * 2
    samples, other = results
    format, boxes = stream.format, stream.tiling.boxes()
    colours = format.channels - (format.layers - 1)
    middle = np.nan if format.maximum == FLOATING else (format.maximum + 1) // 2
    for number, tile in enumerate(stream.tiles):
        if not tile.missing:
            continue
        is_alpha, place = divmod(number, len(boxes))
        part = (*boxes[place], slice(colours, None) if is_alpha else slice(colours))
        ours, theirs = np.atleast_3d(samples)[part], np.atleast_3d(other)[part]
        _blank(ours, theirs if tile.payload else None, format.maximum if is_alpha else middle)
    return samples


def _filled(stream: PictureStream, filling: bytes) -> PictureStream:
    def fill(tile: Chunk) -> Chunk:
        if not (tile.missing and tile.payload):
            return tile
        missing = min(tile.missing, _MOST_FILLING)
        return replace(tile, payload=tile.payload + filling * missing, missing=missing)

    return replace(stream, tiles=list(map(fill, stream.tiles)))


def _blank(tile: NDArray[Any], other: NDArray[Any] | None, value: float) -> None:
    """Cover each channel from the first row in which the two differ, by the one before if any."""
    for channel in range(tile.shape[2]):
        first = 0
        if other is not None:
            bits = f"u{tile.itemsize}"  # since NaN differs from itself
            differs = (tile[..., channel].view(bits) != other[..., channel].view(bits)).any(axis=1)
            first = int(differs.argmax()) if differs.any() else len(tile)
        tile[first:, :, channel] = tile[first:, :, channel - 1] if channel else value
