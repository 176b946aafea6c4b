"""The path of a pass of `lvq` through the trellis, written from docs/format/lvq.md."""

import numpy as np


def folded(kind):
    z = max(int(kind) - 36, 0) // 4
    return int(kind) - 4 * z, z


def read_excess(decoder):
    size = 2 ** decoder.number(29)
    return size - 1 + decoder.number(size)


def read_sign_digits(decoder, point, implied=None):
    for start in range(0, len(point), 16):
        sent = [i for i in start + np.flatnonzero(point[start : start + 16]) if i != implied]
        digit = decoder.digit(2 ** len(sent)) if sent else 0
        point[sent] *= 1 - 2 * (digit >> np.arange(len(sent)) & 1)


def cut_path(model, classes):
    """Given the sorted classes, return (start, end, k, z) for each stretch."""
    stretches, start = [], 0
    while "trellis.generators" in model and start < len(classes) and classes[start]:
        k, z = folded(classes[start])
        w = np.count_nonzero(model["trellis.generators"][k])
        alike = np.count_nonzero(classes[start:] == classes[start])
        size = w and w * min(-(-alike // w), (len(classes) - start) // w)
        if not size:
            break
        stretches.append((start, start + size, k, z))
        start += size
    return stretches if start >= 32 else []


def read_parities(decoder, model, k, count, register):
    generators, odds = model["trellis.generators"], model["trellis.odds"]
    periods = np.count_nonzero(generators, axis=1)
    first_row, w = sum(max(each - 1, 0) for each in periods[:k]), periods[k]
    parities = []
    for i in np.arange(count) % w:
        if i < w - 1:
            state = register % odds.shape[1]
            one = int(odds[first_row + i, state]) << 16
            register = 2 * state + decoder.read([2**24 - one, one])
        parities.append((register & int(generators[k, i])).bit_count() % 2)
    return parities, register


def read_size(decoder, model, k, z, parity):
    s = min(int(model["trellis.shifts"][k]) + z, 23)
    symbol = decoder.symbol(model["trellis.tables"][2 * k + parity] ** 4)
    if symbol < 31:
        return 2 * ((symbol << s) + decoder.number(2**s)) + parity
    return 2 * ((31 << s) + read_excess(decoder)) + parity


def read_path(decoder, model, classes):
    """Given the sorted classes, yield the class and the coordinates of each stretch."""
    register = 0
    for start, end, k, z in cut_path(model, classes):
        parities, register = read_parities(decoder, model, k, end - start, register)
        point = np.array([read_size(decoder, model, k, z, parity) for parity in parities])
        read_sign_digits(decoder, point)
        yield k, point
