"""Ways to damage a file. Checksums are made valid again, so that damage gets past them."""

import io
import re
import zlib
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from lvqcodec import media
from lvqcodec.container import Kind, StreamReader, StreamWriter, varint
from lvqcodec.media.png import chunks as png
from lvqcodec.model.file import MAGIC

EDGES = [0, 1, 2, 3, *(2**n + d for n in (4, 7, 8, 12, 15, 16, 24, 31, 32, 62) for d in (-1, 0))]
WORDS = [
    b" ",
    b"\n",
    b"\r\n",
    b"#",
    b"-",
    b":",
    b"\0",
    b"FRAME\n",
    b" C444p16",
    b" Im",
    b"9" * 5000,
]
PNG_KINDS = ["PLTE", "tRNS", "bKGD", "sBIT", "iCCP", "zTXt", "iTXt", "eXIf", "pHYs", "IDAT"]


def damage(chance, data):
    """Change a few places, more often near the start, where the headers are."""
    data = bytearray(data)
    for _ in range(chance.choice([1, 1, 1, 2, 4])):
        at = int(len(data) * chance.random() ** chance.choice([1, 3]))
        span, edge = chance.choice([1, 2, 4, 16, 256]), chance.choice(EDGES)
        length, new = chance.choice(
            [
                (1, bytes(byte ^ 1 << chance.randrange(8) for byte in data[at : at + 1])),
                (1, chance.randbytes(1)),
                (span, chance.randbytes(span)),
                (span, chance.choice([b"\0", b"\xff"]) * span),
                (4, (edge % 2**32).to_bytes(4, chance.choice(["big", "little"]))),
                (1, varint(edge)),
                (span, b""),
                (0, data[at : at + span]),
                (len(data), chance.choice([b"", chance.randbytes(2000), b"\xff" * 2000])),
            ]
        )
        data[at : at + length] = new
    return bytes(data)


def damage_text(chance, data):
    """Also replace numbers and add words, for formats whose headers are text."""
    way = chance.randrange(3)
    if way == 0:
        return damage(chance, data)
    word = chance.choice(list(re.finditer(rb"[0-9]+", data[:300])))
    new = b"%d" % chance.choice(EDGES) if way == 1 else word[0] + chance.choice(WORDS)
    return data[: word.start()] + new + data[word.end() :]


def damage_png(chance, data):
    chunks = list(png.read_chunks(media.as_source(io.BytesIO(data), "seed")))
    kind, body = chunks[at := chance.randrange(len(chunks))]
    way = chance.randrange(5)
    if way == 0:
        _disorder(chance, chunks)
    elif way == 1:
        chunks.insert(at + 1, (chance.choice(PNG_KINDS), chance.randbytes(chance.randrange(10))))
    elif way == 2:
        rows = zlib.decompress(b"".join(body for kind, body in chunks if kind == "IDAT"))
        chunks = [chunk for chunk in chunks if chunk[0] != "IDAT"]
        chunks.append(("IDAT", zlib.compress(damage(chance, rows))))
    else:
        chunks[at] = kind, damage(chance, body)
    return png.MAGIC + b"".join(png.pack(*chunk) for chunk in [*chunks, ("IEND", b"")])


def damage_stream(chance, data):
    header, chunks = parse_stream(data)
    head, way = None, chance.randrange(12)
    chunk = chunks[at := chance.randrange(len(chunks))]
    if way == 0:
        return damage(chance, data)  # checksums and all
    if way == 1:
        _disorder(chance, chunks)
    elif way == 2:
        kind = chance.choice([kind for kind in Kind if kind not in (Kind.HEADER, Kind.END)])
        chunks[at] = replace(chunk, kind=kind, frame=chance.choice(EDGES))
    elif way == 3:
        head = damage(chance, header.to_bytes())
    elif way == 4:
        header = replace(header, parameters=damage(chance, header.parameters))
    elif way == 5:
        sides = {side: chance.randrange(1, 50) for side in ("width", "height")}
        header = replace(header, format=replace(header.format, **sides))
    else:
        chunks[at] = replace(chunk, payload=damage(chance, chunk.payload))
    return build_stream(header, chunks, head)


def parse_stream(data):
    reader = StreamReader(io.BytesIO(data))
    return reader.header, list(reader)


def build_stream(header, chunks, head=None):
    """`head` takes the place of the header's bytes."""
    parts, head = [], header.to_bytes() if head is None else head
    writer = StreamWriter(
        parts.append, SimpleNamespace(version=header.version, to_bytes=lambda: head)
    )
    for chunk in chunks:
        writer.add(chunk)
    writer.finish()
    return b"".join(parts)


def damage_model(chance, model):
    """Return a model file with a damaged array or setting, most often under its right hash."""
    arrays, settings, way = dict(model.arrays), dict(model.settings), chance.randrange(12)
    if way == 0:
        return _model_file(model, damage_text(chance, model.body))
    name = chance.choice(sorted(arrays))
    if way == 1 and settings:
        settings[chance.choice(sorted(settings))] = str(chance.choice([*EDGES, -1, "", "x"]))
    elif way == 2:
        del arrays[name]
    elif way < 5:
        arrays[name] = _reshaped(chance, arrays[name])
    else:
        arrays[name] = _revalued(chance, arrays[name])
    damaged = replace(model, arrays=arrays, settings=settings)
    return _model_file(damaged, damaged.body)


def _model_file(model, body):
    """Store the body uncompressed, which is far quicker."""
    return MAGIC + bytes([model.version]) + model.hash + zlib.compress(body, 0)


def _reshaped(chance, array):
    shape = list(array.shape) or [1]
    size = shape[axis := chance.randrange(len(shape))]
    shape[axis] = chance.choice([0, 1, max(size - 1, 0), size + 1, size // 2, 2 * size])
    return np.resize(array, shape)


def _revalued(chance, array):
    flat, kind = array.flatten(), np.iinfo(array.dtype)
    at = int(flat.size * chance.random() ** chance.choice([1, 3]))
    part = flat[at : at + chance.choice([1, 1, 8, flat.size])]
    if chance.randrange(4):
        near = int(part[0]) if part.size else 0
        value = chance.choice([kind.min, kind.max, 0, -1, near + 1, near - 1, chance.choice(EDGES)])
        part[:] = min(max(value, kind.min), kind.max)
    else:  # sums stay as they were, which gets past the checks of frequency tables
        part[:] = np.roll(part, 1)
    return flat.reshape(array.shape)


def _disorder(chance, items):
    """Lose, repeat or move one item."""
    item = items.pop(chance.randrange(len(items)))
    for _ in range(chance.randrange(3)):
        items.insert(chance.randrange(len(items) + 1), item)
