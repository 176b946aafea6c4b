"""Stacks, signed and floating samples, corrections, hidden frames and the index, from the docs.

Each page has one tile, with at most one table of levels, and no alpha.
"""

import io
import zlib

import numpy as np

from tests.format import plain_dpcm, plain_video
from tests.format.plain_decoder import chunk, read_model, read_tile, varint

METADATA, END, INDEX, COMPOUND, PAGE, KEY = 3, 5, 11, 13, 17, 0x1672CD
SIGNED, PAGES, BOUNDED, TRIMMED = 1, 2, 4, 8


def chunks_of(stream):
    """Yield the position, the kind and the body of each, from the header on."""
    file, place = io.BytesIO(stream), 0
    file.seek(5)
    while (tag := varint(io.BytesIO(stream[file.tell() :][:9]))) != END:
        kind = tag if tag % 2 else 0
        yield file.tell(), kind, chunk(file, 0 if kind else place)
        place = 0 if kind == KEY else place + (kind == 0)


def extensions_of(header):
    flags = varint(header)
    pages = varint(header) if flags & PAGES else 1
    header.read(8 if flags & BOUNDED else 0)
    return flags, pages


def string(file):
    return file.read(varint(file))


def read_page(header, kind, body, model, earlier):
    """Return the samples, what is added to them for their sign, and the layers."""
    flags, _ = extensions_of(header)
    has_options = varint(header) & 4
    header.read(4)
    options = [string(header) for _ in range(2 * varint(header) if has_options else 0)]
    width, height, number = varint(header), varint(header), varint(header)
    maximum, shape = number // 4 ^ 255, (height, width, number % 4 + 1)
    step, form = body.read(2), body.read(1)[0] if kind == COMPOUND else 0
    layers = form >> 3
    middle, levels = (maximum + 1) // 2, None
    if form % 8:
        assert form % 8 == 4
        high, low = np.frombuffer(zlib.decompress(string(body), -15), np.uint8).reshape(2, -1)
        levels = np.cumsum(256 * high.astype(int) + low)
        maximum = max(len(levels) - 1, 1)

    def by_scheme(data):
        tile = io.BytesIO(step + data)
        return read_tile(tile, model, shape[:2], shape[2], maximum, b"visual" in options)

    reference = earlier if layers == 7 else None
    if not maximum:
        samples = plain_dpcm.decode_floats(body.read(), shape, reference)
    elif layers == 0:
        samples = by_scheme(body.read())
    elif layers == 8:
        samples = (earlier + by_scheme(body.read()) - middle).clip(0, maximum)
    else:
        reference = by_scheme(string(body)) if layers == 6 else reference
        samples = plain_dpcm.decode(body.read(), shape, maximum, reference)
    samples = samples if levels is None else levels.take(samples, mode="clip")
    return samples, middle if flags & SIGNED else 0, layers


def decode_pages(stream, model_file):
    """Return the pages, and the layers that their tiles have."""
    assert stream[:5] == b"\x8bLVQ\x03"
    model, pages, used, earlier = read_model(model_file), [], set(), None
    for _, kind, body in chunks_of(stream):
        if kind in (1, PAGE, KEY):
            assert kind != KEY or varint(body) == len(pages)
            header, earlier = body, earlier if kind == PAGE else None
        elif kind not in (METADATA, INDEX):
            earlier, offset, layers = read_page(header, kind, body, model, earlier)
            page = earlier - offset if offset else earlier
            pages.append(page if page.shape[2] > 1 else page[..., 0])
            used.add(layers)
    return pages, used


def corrected(frame, correction, maximum):
    file, planes = io.BytesIO(correction), []
    for plane in frame:
        if file.tell() < len(correction) and (data := string(file)):
            plane = plain_dpcm.decode(data, (*plane.shape, 1), maximum, plane[..., None])[..., 0]
        planes.append(plane)
    return planes


def decode_clip(stream, model_file, trained_file, maximum=255):
    assert stream[:5] == b"\x8bLVQ\x03"
    (_, _, header), *rest = chunks_of(stream)
    flags, _ = extensions_of(header)
    decoder = plain_video.Decoder(header, read_model(model_file), read_model(trained_file))
    runs = []
    for _, kind, body in rest:
        if kind == KEY:
            number, correction = varint(body), b""
            hidden, shown = (varint(body), varint(body)) if flags & TRIMMED else (0, 0)
            runs.append((number, hidden, shown, []))
        corrections = io.BytesIO(string(body)) if flags & BOUNDED else None
        for frame in decoder.read_chunk(io.BytesIO(body.read()), kind == KEY):
            if corrections and (listed := string(corrections)) != b"\0":
                correction = listed
            runs[-1][3].append(corrected(frame, correction, maximum))
    frames = []
    for number, hidden, shown, decoded in runs:
        assert number == len(frames)
        frames += decoded[hidden:][: shown or None]
    return frames


def read_index(stream):
    """Return the count, and the number and the position of each KEY that is listed."""
    for checksum in 2, 4:
        position = int.from_bytes(stream[-7 - checksum : -1 - checksum])
        if position < len(stream) and stream[position] == INDEX:
            file = io.BytesIO(stream)
            file.seek(position)
            body = chunk(file)
            count, entries = varint(body), [(0, 0)]
            for _ in range(varint(body)):
                entries.append((entries[-1][0] + varint(body), entries[-1][1] + varint(body)))
            return count, entries[1:]
    return None
