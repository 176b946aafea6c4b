"""The vectors of a pass of `lvq` and their product code, written from docs/format/lvq.md."""

import numpy as np

from tests.format.plain_trellis import folded, read_excess, read_path, read_sign_digits

DIMENSIONS = 16, 8, 4, 128, 16, 4, 1


def read_batch(decoder, tables, asked):
    """Read a value for each (row, raw bits, greatest value)."""
    values = [min(decoder.symbol(tables[row] ** 4) << s, most) for row, s, most in asked]
    for done in 0, 16:
        for i, (_, s, most) in enumerate(asked):
            bits, below = min(max(s - done, 0), 16), max(s - done - 16, 0)
            size = min(1 << bits, (most - values[i] >> below) + 1)
            values[i] += decoder.digit(size) << below if size > 1 else 0
    return values


class Vector:
    def __init__(self, model, classes, order):
        """Take the vector at the front of `order`."""
        top = classes[order[0]]
        for self.lattice, n in enumerate(DIMENSIONS):
            spread = model["spreads"][self.lattice, min(top, 39)]
            if (
                ("levels" in model or self.lattice > 2)
                and n <= len(order)
                and top - classes[order[n - 1]] <= spread
            ):
                break
        self.places, self.dense = order[:n], self.lattice < 3
        self.k, self.z = folded((classes[self.places].sum() + n // 2) // n)
        self.parity, self.point, self.norm = np.zeros(n, int), np.zeros(n, int), 0


def read_norms(decoder, model, vectors):
    shifts = [min(int(model["shifts"][v.lattice, v.k]) + v.z, 23) for v in vectors]
    asked = [(40 * v.lattice + v.k, s, 31 << s) for v, s in zip(vectors, shifts, strict=True)]
    for v, norm, s in zip(
        vectors, read_batch(decoder, model["tables"], asked), shifts, strict=True
    ):
        v.norm = norm
        if norm == 31 << s:
            v.norm += read_excess(decoder)


def read_words(decoder, model, vectors):
    rows = [32 * (8 * v.lattice + v.k // 5) + min(v.norm, 30 + v.norm % 2) for v in vectors]
    asked = [(280 + row, 0, 2 * len(v.point) - 1) for row, v in zip(rows, vectors, strict=True)]
    for v, word in zip(vectors, read_batch(decoder, model["tables"], asked), strict=True):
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
        firsts = read_batch(decoder, model["tables"], asked)
        parts = [
            (v, half, share)
            for (v, members, total), first in zip(parts, firsts, strict=True)
            for half, share in zip(np.split(members, 2), (first, total - first), strict=True)
        ]


def read_signs(decoder, v):
    implied = v.parity.argmax() if v.lattice == 0 and v.parity.any() else None
    read_sign_digits(decoder, v.point, implied)
    if implied is not None and v.point.sum() % 4:
        v.point[implied] *= -1


def read_vectors(decoder, model, classes, order):
    """Return those that are not the origin, with their points."""
    vectors = []
    while len(order):
        vectors.append(Vector(model, classes, order))
        order = order[len(vectors[-1].places) :]
    read_norms(decoder, model, vectors)
    vectors = [v for v in vectors if v.norm]
    read_words(decoder, model, [v for v in vectors if v.dense])
    read_splits(decoder, model, vectors)
    for v in vectors if "levels" in model else []:
        read_signs(decoder, v)
    return vectors


def dequantised(point, levels, spacing, q):
    m = abs(point)
    return np.sign(point) * (
        np.where(m < 16, levels[np.minimum(m, 15)], m * spacing) * q + 512 >> 10
    )


def read_residuals(decoder, model, classes, q):
    residuals, order = np.zeros(len(classes), np.int64), np.argsort(-classes, kind="stable")
    for k, point in read_path(decoder, model, classes[order]):
        places, order = np.split(order, [len(point)])
        residuals[places] = dequantised(
            point, model["trellis.levels"][k], model["trellis.spacings"][k], q
        )
    for v in read_vectors(decoder, model, classes, order):
        entry = v.lattice, v.k
        residuals[v.places] = dequantised(
            v.point, model["levels"][entry], model["spacings"][entry], q
        )
    return residuals


def read_exact_residuals(decoder, model, classes, guesses):
    m = np.zeros(len(classes), np.int64)
    for v in read_vectors(decoder, model, classes, np.argsort(-classes, kind="stable")):
        m[v.places] = v.point
    candidates = np.hstack([128 * m[:, None] + range(1, 129), -128 * m[:, None] - range(128)])
    return candidates[(guesses[:, None] + candidates) % 256 == 0]
