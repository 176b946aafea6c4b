"""A decoder for a lossy `lvq` picture of one tile, written from docs/format.md and its pages.

It imports nothing of the package, so it proves those pages, and is the kernels' plain twin.
"""

import binascii
import hashlib
import io
import json
import math
import zlib

import numpy as np

PHASES = (0, 0), (1, 1), (0, 1), (1, 0)
DIMENSIONS = 16, 8, 4, 128, 16, 4, 1
PAD = 4


def varint(file):
    byte = file.read(1)[0]
    return byte if byte < 128 else byte - 128 + (varint(file) << 7)


def chunk(file):
    start, tag = file.tell(), varint(file)
    body = file.read(varint(file) if tag % 2 else tag // 2)
    covered = file.getvalue()[start : file.tell()]
    crc, length = (binascii.crc_hqx, 2) if len(body) < 1024 else (zlib.crc32, 4)
    assert int.from_bytes(file.read(length)) == crc(covered, 0xFFFF)
    return io.BytesIO(body)


def read_model(data):
    body = zlib.decompress(data[9:])
    assert data[:9] == b"\x8bLVM\x01" + hashlib.sha256(body).digest()[:4]
    file, arrays = io.BytesIO(body), {}
    for name, kind, shape in json.loads(file.readline())["arrays"]:
        values = np.frombuffer(file.read(math.prod(shape) * int(kind[2])), kind)
        arrays[name.removeprefix("picture.")] = values.reshape(shape).astype(np.int64)
    return arrays


class RangeDecoder:
    def __init__(self, file):
        self.file, self.width = file, 2**64 - 1
        self.offset = self.word() << 32 | self.word()

    def word(self):
        return int.from_bytes(self.file.read(4).ljust(4, b"\0"))

    def read(self, frequencies):
        unit, ends = self.width >> 24, np.cumsum(frequencies)
        symbol = int(np.searchsorted(ends, self.offset // unit, "right"))
        self.offset -= unit * int(ends[symbol] - frequencies[symbol])
        self.width = unit * int(frequencies[symbol])
        if self.width < 2**32:
            self.offset, self.width = self.offset << 32 | self.word(), self.width << 32
        return symbol

    def symbol(self, counts):
        frequencies = 1 + np.array(counts) * (2**24 - len(counts)) // max(sum(counts), 1)
        frequencies[np.argmax(counts)] += 2**24 - frequencies.sum()
        return self.read(frequencies)

    def digit(self, size):
        return self.read([2**24 // size] * (size - 1) + [2**24 // size + 2**24 % size])

    def number(self, size):
        if size == 1:
            return 0
        weight = -(-size // 2**16)
        digit = self.digit(-(-size // weight))
        return digit * weight + self.number(min(weight, size - digit * weight))

    def batch(self, tables, asked):
        """Read a value for each (row, raw bits, greatest value)."""
        values = [min(self.symbol(tables[row] ** 4) << s, most) for row, s, most in asked]
        for done in 0, 16:
            for i, (_, s, most) in enumerate(asked):
                bits, below = min(max(s - done, 0), 16), max(s - done - 16, 0)
                size = min(1 << bits, (most - values[i] >> below) + 1)
                values[i] += self.digit(size) << below if size > 1 else 0
        return values


def log(x):
    e = np.frexp(x)[1].astype(np.int64) - 1
    f = (x << 8 >> e) - 256
    return 256 * e + f + (88 * f * (256 - f) >> 16)


def layer(model, name, number, x, least=-32768):
    weights, biases = model[f"{name}.weights"], model[f"{name}.biases"]
    sums = x @ weights[number % len(weights)].T + biases[number % len(biases)]
    return (sums >> 12).clip(least, 32767)


def predict(model, role, number, sources, y, x, q, side):
    """Return the means and classes of the coefficients at these places."""
    shape, y, x, taps = y.shape, y.ravel(), x.ravel(), []
    for source, index, down, across, shift in model[f"{role}.taps"][number]:
        values = sources[source][index]
        row, column = (y // 2 + PAD, x // 2 + PAD) if index >= 8 else (y + PAD, x + PAD)
        centre = values[row, column] if index == 0 else 0
        taps.append(values[row + down, column + across] - centre >> shift)
    e = np.frexp(np.maximum(np.abs(taps).max(axis=0), q >> 3) >> 11)[1].astype(np.int64)
    taps = np.array(taps) >> e
    r = np.sqrt(((taps**2).sum(axis=0) >> 6) + (q >> 3 >> e) ** 2).astype(np.int64) + 1
    taps = taps * (2**26 // r) + 2**16 >> 17
    fits = []
    for n, g, t in model[f"{role}.fits"]:
        product = (taps[:n] * taps[g : g + n]).sum(axis=0) * taps[t]
        size = abs(product) // (2**16 + (taps[g : g + n] ** 2).sum(axis=0))
        fits.append(np.sign(product) * np.minimum(size, 4096))
    loudness = log(r) + 256 * e - log(q)
    signed = model[f"{role}.filters.weights"].shape[2] - len(fits)
    responses = layer(model, f"{role}.filters", number, np.array([*taps[:signed], *fits]).T)
    sizes = np.array([*taps[signed:], loudness, *(0 * r + each for each in side)]).T
    hidden = layer(model, f"{role}.first", number, np.hstack([sizes, abs(responses)]), 0)
    o = layer(model, f"{role}.last", number, layer(model, f"{role}.second", number, hidden, 0))
    classes = (24 + (loudness + (o[:, 0] >> 1) >> 6)).clip(1, 119)
    unit = np.minimum(r << e, q >> 1) if role.endswith("refiner") else r << e
    means = ((o * responses[:, : o.shape[1]])[:, 1:].sum(axis=1) >> 6) * unit + 2**11 >> 12
    return means.reshape(shape), classes.reshape(shape)


class Vector:
    def __init__(self, model, classes, order):
        """Take the vector at the front of `order`."""
        top = classes[order[0]]
        for self.lattice, n in enumerate(DIMENSIONS):
            spread = model["spreads"][self.lattice, min(top, 39)]
            if n <= len(order) and top - classes[order[n - 1]] <= spread:
                break
        self.places, self.dense = order[:n], self.lattice < 3
        k = int(classes[self.places].sum() + n // 2) // n
        self.z = max(k - 36, 0) // 4
        self.k = k - 4 * self.z
        self.parity, self.point, self.norm = np.zeros(n, int), np.zeros(n, int), 0


def read_norms(decoder, model, vectors):
    shifts = [min(int(model["shifts"][v.lattice, v.k]) + v.z, 23) for v in vectors]
    asked = [(40 * v.lattice + v.k, s, 31 << s) for v, s in zip(vectors, shifts, strict=True)]
    for v, norm, s in zip(vectors, decoder.batch(model["tables"], asked), shifts, strict=True):
        v.norm = norm
        if norm == 31 << s:
            size = 2 ** decoder.number(29)
            v.norm += size - 1 + decoder.number(size)


def read_words(decoder, model, vectors):
    rows = [32 * (8 * v.lattice + v.k // 5) + min(v.norm, 30 + v.norm % 2) for v in vectors]
    asked = [(280 + row, 0, 2 * len(v.point) - 1) for row, v in zip(rows, vectors, strict=True)]
    for v, word in zip(vectors, decoder.batch(model["tables"], asked), strict=True):
        n = len(v.point)
        v.parity = np.array([(word & n + i).bit_count() % 2 for i in range(n)])
        v.point, v.norm = v.parity.copy(), max(v.norm - int(v.parity.sum()) // 2, 0)


def read_splits(decoder, model, vectors):
    parts = [(v, np.argsort(v.parity, kind="stable"), v.norm) for v in vectors]
    while parts:
        for v, members, total in parts:
            if len(members) == 1:
                v.point[members[0]] += total << v.dense
        parts = [part for part in parts if len(part[1]) > 1 and part[2]]
        asked = []
        for v, members, total in parts:
            kind = len(members).bit_length() - 2 + (0, 9, 16, 21)[min(v.lattice, 3)]
            if v.parity[members].any():
                kind += len(v.point).bit_length() - int(v.parity[members].all())
            s = max(total.bit_length() - 5, 0)
            asked.append((1048 + 32 * (8 * kind + v.k // 5) + (total >> s), s, total))
        firsts = decoder.batch(model["tables"], asked)
        parts = [
            (v, half, share)
            for (v, members, total), first in zip(parts, firsts, strict=True)
            for half, share in zip(np.split(members, 2), (first, total - first), strict=True)
        ]


def read_signs(decoder, v):
    implied = v.parity.argmax() if v.lattice == 0 and v.parity.any() else None
    for start in range(0, len(v.point), 16):
        sent = [i for i in start + np.flatnonzero(v.point[start : start + 16]) if i != implied]
        digit = decoder.digit(2 ** len(sent)) if sent else 0
        v.point[sent] *= 1 - 2 * (digit >> np.arange(len(sent)) & 1)
    if implied is not None and v.point.sum() % 4:
        v.point[implied] *= -1


def read_offsets(decoder, model, classes, q):
    order, vectors = np.argsort(-classes, kind="stable"), []
    while len(order):
        vectors.append(Vector(model, classes, order))
        order = order[len(vectors[-1].places) :]
    read_norms(decoder, model, vectors)
    vectors = [v for v in vectors if v.norm]
    read_words(decoder, model, [v for v in vectors if v.dense])
    read_splits(decoder, model, vectors)
    offsets = np.zeros(len(classes), np.int64)
    for v in vectors:
        read_signs(decoder, v)
        m = abs(v.point)
        trained = model["levels"][v.lattice, v.k, np.minimum(m, 15)]
        levels = np.where(m < 16, trained, m * model["spacings"][v.lattice, v.k])
        offsets[v.places] = np.sign(v.point) * (levels * q + 512 >> 10)
    return offsets


def in_runs(flags):
    """Spread each flag over its run of four."""
    runs = np.logical_or.reduceat(flags, range(0, flags.shape[1], 4), axis=1)
    return runs.repeat(4, axis=1)[:, : flags.shape[1]]


def begin_pass(maps, band, phase, shape):
    """Renew the sums, and return the pass's rows and columns, and its cells."""
    y, x = np.mgrid[PHASES[phase][0] : shape[0] : 2, PHASES[phase][1] : shape[1] : 2]
    cells = y // 2 + PAD, x // 2 + PAD
    for summed, index in (15 + band, 12 + band), (18, 11):
        around = (maps[index][cells[0] + i - 1, cells[1] + j - 1] for i, j in np.ndindex(3, 3))
        maps[summed][cells] = sum(around)
    return y, x, cells


def read_band(decoder, model, role, sources, band, shape, stage, q, side):
    maps, (warmth, least_class, least_mean) = sources[0], model[f"{role}.thresholds"]
    for phase in range(4):
        y, x, cells = begin_pass(maps, band, phase, shape)
        if not y.size:
            continue
        if phase == 0:
            leads = np.ones(y.shape, bool)
        lively = leads[: y.shape[0], : y.shape[1]] | (maps[15 + band][cells] > 0)
        live = in_runs(maps[18][cells] > warmth * q >> 4) & in_runs(lively) | (stage < 2)
        means, classes = live * predict(model, role, 4 * band + phase, sources, y, x, q, side)
        if phase == 0:
            leads = (classes >= least_class) | (abs(means) > least_mean * q >> 8)
        offsets = read_offsets(decoder, model, classes.ravel(), q).reshape(y.shape)
        values, sites = means + offsets, (y + PAD, x + PAD)
        maps[1 + band][sites], maps[4 + band][sites] = values, abs(offsets).clip(max=2**22)
        maps[7][sites] += abs(values).clip(max=2**22)
        maps[12 + band][cells] += maps[4 + band][sites]
        maps[11][cells] += 2 * maps[4 + band][sites]


def refine(model, role, sources, shapes, q, side):
    maps, warmth = sources[0], model[f"{role}.thresholds"][0]
    for number, (band, phase) in enumerate(np.ndindex(2, 2)):
        y, x, cells = begin_pass(maps, band, phase, shapes[band])
        if y.size:
            live = in_runs(maps[18][cells] > warmth * q >> 4) & in_runs(maps[15 + band][cells] > 0)
            means, _ = predict(model, role, number, sources, y, x, q, side)
            maps[1 + band][y + PAD, x + PAD] += live * means


def times(x, factor):
    return x * factor + 2**19 >> 20


def synthesise(mixed):
    gains = (np.resize([912119, 1205448], n) if n > 1 else np.array([2**20]) for n in mixed.shape)
    mixed = times(mixed, times(next(gains)[:, None], next(gains)))
    for lines in mixed.T, mixed:
        for parity, weight in (0, 465051), (1, 925799), (0, -55554), (1, -1663182):
            if len(lines) > 1:
                padded = np.pad(lines, ((1, 1), (0, 0)), "reflect")
                lines[parity::2] -= times(padded[:-2] + padded[2:], weight)[parity::2]
    return mixed


def read_planes(decoder, model, shape, count, q):
    shapes = [shape]
    while max(shapes[0]) > 6 and len(shapes) < 8:
        shapes.insert(0, tuple(-(-side // 2) for side in shapes[0]))
    lows, before = [np.zeros(shapes[0], np.int64)] * count, [None] * count
    for stage, shape in enumerate(shapes):
        for p in range(count):
            maps = np.zeros((19, *np.add(lows[p].shape, 2 * PAD)), np.int64)
            maps[0] = np.pad(lows[p], PAD, "edge")
            if stage > 1:
                maps[8:12, : before[p].shape[1], : before[p].shape[2]] = before[p][4:8]
            sources, before[p] = [maps, *before[: min(p, 2)], 0 * maps, 0 * maps], maps
            side = [256 * min(len(shapes) - 1 - stage, 4) - 384, 512 * (stage == 0), 256 * (p > 1)]
            side += [0, log(q) - 4096 >> 1]
            role = "chroma" if p else "luma"
            if stage == 0:
                read_band(decoder, model, role, sources, 2, shape, stage, q, side)
                lows[p] = maps[3, PAD:-PAD, PAD:-PAD]
                continue
            mixed = np.zeros(shape, np.int64)
            views = [mixed[y::2, x::2] for y, x in np.ndindex(2, 2)]
            finest = stage == len(shapes) - 1 and f"{role}.finest.taps" in model
            for band, view in enumerate(views[1:]):
                name = f"{role}.finest" if finest else role
                read_band(decoder, model, name, sources, band, view.shape, stage, q, side)
            if f"{role}.refiner.taps" in model:
                refine(model, f"{role}.refiner", sources, [v.shape for v in views[1:]], q, side)
            for index, view in enumerate(views):
                view[...] = maps[index, PAD:, PAD:][: view.shape[0], : view.shape[1]]
            lows[p] = synthesise(mixed)
    return np.array(lows)


def mix(matrix, planes):
    return np.tensordot(matrix, planes, (0, 0)) + 2**19 >> 20


def decode(stream, model_file):
    file, model = io.BytesIO(stream), read_model(model_file)
    assert file.read(5) == b"\x8bLVQ\x01"
    header, tile = chunk(file), chunk(file)
    assert file.read() == b"\x05" and varint(header) == 2 and header.read(4) == model_file[5:9]
    width, height, kind = varint(header), varint(header), varint(header)
    maximum, count = kind // 4 ^ 255, kind % 4 + 1
    exponent, fraction = divmod(int.from_bytes(tile.read(2)), 2048)
    q, decoder = (2048 + fraction) << exponent >> 11, RangeDecoder(tile)

    orientation, rotation = decoder.symbol([16, 1, 1, 1, 1, 1, 1, 1]), np.eye(3, dtype=int) << 20
    for pair in [[0, 1], [0, 2], [1, 2]] if count == 3 else []:
        k = decoder.symbol([64 // (1 + abs(k)) for k in range(-16, 17)]) - 16
        c, s = 1024 - k * k, 64 * k
        rotation[pair] = np.array([[c, s], [-s, c]]) @ rotation[pair] // (1024 + k * k)
    planes = read_planes(
        decoder, model, (width, height) if orientation & 1 else (height, width), count, q
    )
    planes = planes.swapaxes(1, 2) if orientation & 1 else planes
    planes = planes[:, :: -1 if orientation & 2 else 1, :: -1 if orientation & 4 else 1]
    if count == 3:
        to_rgb = [[605396, 605396, 605396], [741455, 0, -741455], [-428079, 856158, -428079]]
        planes = mix(np.array(to_rgb), mix(rotation, planes))
    white = 255 * 4096
    samples = ((planes + 128 * 4096).clip(0, white) * maximum + white // 2) // white
    return np.moveaxis(samples, 0, 2) if count == 3 else samples[0]
