"""Reading the exact tiles under LZMA that older streams have for masks and drawings."""

import lzma
import math
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.container import Fields
from lvqcodec.errors import StreamError
from lvqcodec.picture import Samples, sample_type

_PALETTE_SIZE = 256


class _Form(IntEnum):
    SAMPLES = 0
    DIFFERENCES = 1
    PALETTE = 2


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


def _filters(shape: tuple[int, ...]) -> list[dict[str, int]]:
    window = min(max(2 * math.prod(shape), 1 << 12), 1 << 22)
    return [{"id": lzma.FILTER_LZMA2, "dict_size": window}]
