"""A decoder for `lvq` pictures in DATA tiles, written from docs/format.md and its pages.

The plain_* modules import nothing of the package, so they prove those pages.
"""

import binascii
import hashlib
import io
import json
import math
import zlib

import numpy as np

from tests.format.plain_entropy import RangeDecoder
from tests.format.plain_lvq import decode_planes, mix

TO_RGB = np.array([[605396, 605396, 605396], [741455, 0, -741455], [-428079, 856158, -428079]])
VISUAL_TO_RGB = np.array([[599186] * 3, [998644, -399458, -399458], [-138274, -138274, 1152281]])


def varint(file):
    byte = file.read(1)[0]
    return byte if byte < 128 else byte - 128 + (varint(file) << 7)


def chunk(file, place=0):
    start, tag = file.tell(), varint(file)
    body = file.read(varint(file) if tag % 2 else tag // 2)
    covered = file.getvalue()[start : file.tell()]
    crc, length = (binascii.crc_hqx, 2) if len(body) < 1024 else (zlib.crc32, 4)
    assert int.from_bytes(file.read(length)) == crc(covered, 0xFFFF - place)
    return io.BytesIO(body)


def read_model(data):
    """Return the arrays by mode and name, and the settings."""
    body = zlib.decompress(data[9:])
    assert data[:4] == b"\x8bLVM" and data[4] in (1, 2)
    assert data[5:9] == hashlib.sha256(body).digest()[:4]
    file = io.BytesIO(body)
    index = json.loads(file.readline())
    model = {"settings": index["settings"]}
    for name, kind, shape in index["arrays"]:
        values = np.frombuffer(file.read(math.prod(shape) * int(kind[2])), kind)
        mode, _, rest = name.partition(".")
        model.setdefault(mode, {})[rest] = values.reshape(shape).astype(np.int64)
    return model


def read_tile(body, model, shape, count, maximum, is_visual):
    exponent, fraction = divmod(int.from_bytes(body.read(2)), 2048)
    step = (exponent or fraction) and (2048 + fraction) << exponent >> 11
    planes = np.array(
        decode_planes(RangeDecoder(body), model, [shape] * count, step, (), 0, is_visual)
    )
    if count == 3:
        a, b, c = planes
        matrix = VISUAL_TO_RGB if is_visual and "step_maps" in model["settings"] else TO_RGB
        planes = mix(matrix, planes) if step else np.array([a + b, a, a + c])
    if not step:
        return np.dstack((planes + (maximum + 1) // 2).clip(0, maximum))
    white = 255 * 4096
    return np.dstack(((planes + 128 * 4096).clip(0, white) * maximum + white // 2) // white)


def joined(pieces, pitch, overlap):
    """Join along the first axis."""
    whole = pieces[0]
    for number, piece in enumerate(pieces[1:], 1):
        old = whole[number * pitch :]
        for i in range(len(old)):
            piece[i] = (old[i] * (overlap - i) + piece[i] * (i + 1) + (overlap + 1) // 2) // (
                overlap + 1
            )
        whole = np.concatenate([whole[: number * pitch], piece])
    return whole


def decode(stream, model_file):
    file, model = io.BytesIO(stream), read_model(model_file)
    assert file.read(5) == b"\x8bLVQ\x01"
    header = chunk(file)
    flags = varint(header)
    assert flags in (2, 6) and header.read(4) == model_file[5:9]
    options = [header.read(varint(header)) for _ in range(2 * varint(header) if flags & 4 else 0)]
    width, height, kind = varint(header), varint(header), varint(header)
    maximum, count = kind // 4 ^ 255, kind % 4 + 1
    down, across, overlap = height, width, 0
    if header.tell() < len(header.getvalue()):
        down, across, overlap = 32 * varint(header), 32 * varint(header), varint(header)
    rows, place = [], 0
    for top in range(0, height, down):
        row = []
        for left in range(0, width, across):
            shape = min(down + overlap, height - top), min(across + overlap, width - left)
            tile = read_tile(chunk(file, place), model, shape, count, maximum, b"visual" in options)
            row.append(tile.swapaxes(0, 1))
            place += 1
        rows.append(joined(row, across, overlap).swapaxes(0, 1))
    assert file.read() == b"\x05"
    samples = joined(rows, down, overlap)
    return samples if count == 3 else samples[..., 0]
