"""Exact tiles under LZMA, for what wavelets code badly: masks, drawings and screenshots."""

import lzma
import math
import zlib
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.container import Fields
from lvqcodec.errors import StreamError
from lvqcodec.picture import Samples, sample_type

_PALETTE_SIZE = 256
_PROBE_ROWS, _PROBE_PIXELS = 16, 1 << 12
_BEST_GAIN = 3  # of LZMA over a quick deflate; more is rare


class _Form(IntEnum):
    SAMPLES = 0
    DIFFERENCES = 1
    PALETTE = 2


def looks_drawn(samples: Samples) -> bool:
    """Say whether some rows of the tile have few colours, or mostly runs of one."""
    rows = _colours(samples[:: max(len(samples) // _PROBE_ROWS, 1)])
    pixels = rows.ravel()[:: max(rows.size // _PROBE_PIXELS, 1)]
    few = _PALETTE_SIZE if samples[0, 0].nbytes > 1 else _PALETTE_SIZE // 4
    return 2 * int(np.count_nonzero(np.diff(rows))) < rows.size or len(np.unique(pixels)) <= few


def hoped_size(samples: Samples) -> float:
    """Return quickly a size that `pack` is unlikely to get under."""
    return min(map(_deflated_size, _forms(samples).values())) / _BEST_GAIN


def pack(samples: Samples) -> bytes:
    form, data = min(_forms(samples).items(), key=lambda item: _deflated_size(item[1]))
    return bytes([form]) + lzma.compress(data, lzma.FORMAT_RAW, filters=_filters(samples.shape))


def unpack(payload: bytes, shape: tuple[int, ...], maximum: int) -> Samples:
    kind = np.dtype(sample_type(maximum)).newbyteorder(">")
    most = (math.prod(shape) + _PALETTE_SIZE * 4) * kind.itemsize + 1
    try:
        form = _Form(payload[0])
        decompressor = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=_filters(shape))
        fields = Fields(decompressor.decompress(payload[1:], most))
        samples = _read_form(form, fields, shape, kind).astype(sample_type(maximum))
    except (lzma.LZMAError, ValueError, IndexError) as error:
        raise StreamError("the stream is damaged: a packed tile is malformed") from error
    return samples.clip(0, maximum)


def _forms(samples: Samples) -> dict[_Form, bytes]:
    """Lay the samples out in each way that suits them."""
    kind, zero = samples.dtype.newbyteorder(">"), samples.dtype.type(0)
    differences = np.diff(np.diff(samples, axis=0, prepend=zero), axis=1, prepend=zero)
    forms = {
        _Form.SAMPLES: samples.astype(kind).tobytes(),
        _Form.DIFFERENCES: differences.astype(kind).tobytes(),
    }
    if samples[0, 0].nbytes > 1 and len(np.unique(_colours(samples[::16]))) <= _PALETTE_SIZE:
        colours = _colours(samples).ravel()
        if len(palette := np.unique(colours)) <= _PALETTE_SIZE:
            indices = palette.searchsorted(colours).astype(np.uint8)
            entries = np.empty((len(palette), *samples.shape[2:]), kind)
            entries[indices] = samples.reshape(-1, *samples.shape[2:])
            forms[_Form.PALETTE] = indices.tobytes() + entries.tobytes()
    return forms


def _read_form(
    form: _Form, fields: Fields, shape: tuple[int, ...], kind: np.dtype[Any]
) -> NDArray[Any]:
    if form == _Form.PALETTE:
        indices = np.frombuffer(fields.take(shape[0] * shape[1]), np.uint8).reshape(shape[:2])
        return np.frombuffer(fields.rest(), kind).reshape(-1, *shape[2:])[indices]
    values = np.frombuffer(fields.rest(), kind).reshape(shape)
    if form == _Form.DIFFERENCES:
        return values.cumsum(0, kind.type).cumsum(1, kind.type)  # wraps, as the differences did
    return values


def _colours(samples: Samples) -> NDArray[np.int64]:
    """Return one number for each pixel."""
    pixels: NDArray[Any] = np.atleast_3d(samples)
    return pixels @ (1 << 16 * np.arange(pixels.shape[2]))


def _deflated_size(data: bytes) -> int:
    return len(zlib.compress(data, 1))


def _filters(shape: tuple[int, ...]) -> list[dict[str, int]]:
    window = min(max(2 * math.prod(shape), 1 << 12), 1 << 22)
    return [{"id": lzma.FILTER_LZMA2, "preset": 6, "pb": 0, "dict_size": window}]
