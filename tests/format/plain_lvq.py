"""The scheme `lvq`, written from docs/format/lvq.md. It is the compiled core's plain twin."""

from dataclasses import dataclass

import numpy as np

from tests.format import plain_steps
from tests.format.plain_entropy import AdaptiveTables
from tests.format.plain_product import read_exact_residuals, read_residuals

PHASES = (0, 0), (1, 1), (0, 1), (1, 0)
PAD = 4
CDF_97, INTERPOLATION = (-1663182, -55554, 925799, 465051), (-524288,)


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
    shape, y, x, q, taps = y.shape, y.ravel(), x.ravel(), q.ravel(), []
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
    log_scale = log(r) + 256 * e - log(q)
    signed = model[f"{role}.filters.weights"].shape[2] - len(fits)
    responses = layer(model, f"{role}.filters", number, np.array([*taps[:signed], *fits]).T)
    sizes = np.array([*taps[signed:], log_scale, *(0 * r + each for each in side)]).T
    hidden = layer(model, f"{role}.first", number, np.hstack([sizes, abs(responses)]), 0)
    o = layer(model, f"{role}.last", number, layer(model, f"{role}.second", number, hidden, 0))
    classes = (24 + (log_scale + (o[:, 0] >> 1) >> 6)).clip(1, 119)
    unit = np.minimum(r << e, q >> 1) if role.endswith("refiner") else r << e
    means = ((o * responses[:, : o.shape[1]])[:, 1:].sum(axis=1) >> 6) * unit + 2**11 >> 12
    return means.reshape(shape), classes.reshape(shape)


def in_runs(flags):
    """Spread each flag over its run of four."""
    runs = np.logical_or.reduceat(flags, range(0, flags.shape[1], 4), axis=1)
    return runs.repeat(4, axis=1)[:, : flags.shape[1]]


def times(x, factor):
    return x * factor + 2**19 >> 20


def scaled(mixed, even, odd):
    down, across = (np.resize([even, odd], n) if n > 1 else np.array([2**20]) for n in mixed.shape)
    return times(mixed, times(down[:, None], across))


def lift(lines, weights, sign):
    for step, weight in list(enumerate(weights))[::sign] if len(lines) > 1 else []:
        padded, parity = np.pad(lines, ((1, 1), (0, 0)), "reflect"), 1 - step % 2
        lines[parity::2] += sign * times(padded[:-2] + padded[2:], weight)[parity::2]


def bands_of(mixed):
    return [mixed[y::2, x::2] for y, x in np.ndindex(2, 2)]


def synthesise(maps, shape, weights):
    mixed = np.zeros(shape, np.int64)
    for band, values in zip(bands_of(mixed), maps, strict=False):
        band[...] = values[PAD:, PAD:][: band.shape[0], : band.shape[1]]
    mixed = scaled(mixed, 912119, 1205448) if weights == CDF_97 else mixed
    lift(mixed.T, weights, -1), lift(mixed, weights, -1)
    return mixed


def new_maps(low, details=()):
    maps = np.zeros((19, *np.add(low.shape, 2 * PAD)), np.int64)
    maps[0] = np.pad(low, PAD, "edge")
    for values, band in zip(maps[1:], details, strict=False):
        values[PAD:, PAD:][: band.shape[0], : band.shape[1]] = band
    return maps


def analyse(plane, levels):
    """Return a guide's maps for each stage."""
    found = []
    for _ in range(levels):
        mixed = np.array(plane, np.int64)
        lift(mixed, CDF_97, 1), lift(mixed.T, CDF_97, 1)
        plane, *details = bands_of(scaled(mixed, 1205448, 912119))
        found.insert(0, new_maps(plane, details))
    return [None, *found]


@dataclass
class Stage:
    decoder: object
    model: dict
    number: int
    shape: tuple
    sources: list
    side: list
    q: int
    steps: np.ndarray  # for each place of the low band
    flags: np.ndarray = None

    @property
    def maps(self):
        return self.sources[0]

    def begin_pass(self, band, phase):
        """Renew the sums, and return the pass's rows, columns and cells, and which are coded."""
        shape = bands_of(np.empty(self.shape))[1 + band].shape if self.number else self.shape
        y, x = np.mgrid[PHASES[phase][0] : shape[0] : 2, PHASES[phase][1] : shape[1] : 2]
        cells, coded = (y // 2 + PAD, x // 2 + PAD), self.flags[y // 8, x // 8]
        for summed, index in (15 + band, 12 + band), (18, 11):
            near = (
                self.maps[index][cells[0] + i - 1, cells[1] + j - 1] for i, j in np.ndindex(3, 3)
            )
            self.maps[summed][cells] = coded * sum(near)
        return y, x, cells, coded

    def run_steps(self, y, x):
        return self.steps[y, x][:, np.arange(x.shape[1]) // 4 * 4]

    def predict(self, name, number, y, x):
        return predict(self.model, name, number, self.sources, y, x, self.steps[y, x], self.side)

    def read_band(self, name, band):
        maps, (activity, least_class, least_mean) = self.maps, self.model[f"{name}.thresholds"]
        first_means = first_classes = None
        for phase in range(4):
            y, x, cells, coded = self.begin_pass(band, phase)
            if not y.size:
                continue
            q, part = self.run_steps(y, x), np.s_[: y.shape[0], : y.shape[1]]
            near = (maps[15 + band][cells] > 0) | (phase == 0)
            if phase:
                near |= first_classes[part] >= least_class
                near |= abs(first_means[part]) > least_mean * q >> 8
            live = in_runs(maps[18][cells] > activity * q >> 4) & in_runs(near) | (self.number < 2)
            means, classes = (live & coded) * self.predict(name, 4 * band + phase, y, x)
            if phase == 0:
                first_means, first_classes = means, classes
            residuals = np.zeros_like(means)
            residuals[coded] = self.read_pass(
                band, y[coded], x[coded], means[coded], classes[coded]
            )
            values, sites = means + residuals, (y + PAD, x + PAD)
            maps[1 + band][sites], maps[4 + band][sites] = values, abs(residuals).clip(max=2**22)
            maps[7][sites] += abs(values).clip(max=2**22)
            maps[12 + band][cells] += maps[4 + band][sites]
            maps[11][cells] += 2 * maps[4 + band][sites]

    def read_pass(self, band, y, x, means, classes):
        if "levels" in self.model:
            return (
                read_residuals(self.decoder, self.model, classes, self.q)
                * self.steps[y, x]
                // self.q
            )
        if self.number:
            means = (
                means + bands_of(synthesise(self.maps, self.shape, INTERPOLATION))[1 + band][y, x]
            )
        return read_exact_residuals(self.decoder, self.model, classes, means)

    def refine(self, name):
        activity = self.model[f"{name}.thresholds"][0]
        for number, (band, phase) in enumerate(np.ndindex(2, 2)):
            y, x, cells, coded = self.begin_pass(band, phase)
            if y.size:
                live = in_runs(self.maps[18][cells] > activity * self.run_steps(y, x) >> 4)
                live &= in_runs(self.maps[15 + band][cells] > 0) & coded
                self.maps[1 + band][y + PAD, x + PAD] += live * self.predict(name, number, y, x)[0]

    def read_flags(self, parent, luma, is_chroma, after, layer):
        for y, x in np.ndindex(self.flags.shape):
            role = 1 + (luma is not None and int(luma.flags[y, x])) if is_chroma else 0
            d = abs(
                self.sources[4][1:4, PAD:, PAD:][:, 8 * y : 8 * y + 8 : 2, 8 * x : 8 * x + 8 : 2]
            ).sum()
            difference = sum(int(d > self.q * k // 2) for k in (1, 3, 6, 12))
            m = parent.maps[12:15, PAD:, PAD:][:, 2 * y : 2 * y + 2, 2 * x : 2 * x + 2].sum()
            above = parent.flags[y // 2, x // 2] * (1 + sum(int(m > self.q * k) for k in (0, 3, 8)))
            neighbours = int(x > 0 and self.flags[y, x - 1]) + int(y > 0 and self.flags[y - 1, x])
            place = role, min(after, 2), int(layer > 1), difference, above, neighbours
            odds = self.model["flags"].reshape(3, 3, 2, 5, 5, 3)[place] << 9
            self.flags[y, x] = self.decoder.read([2**24 - odds, odds])

    def inherit(self, parent):
        inherited = parent.maps[4:8].copy()
        prediction, difference = parent.sources[3:]
        inherited[3] += (abs(difference[1:4]) + (abs(prediction[1:4]) >> 4)).sum(axis=0)
        height, width = np.subtract(inherited.shape[1:], 2 * PAD)
        coded = self.flags.repeat(4, 0).repeat(4, 1)[:height, :width]
        self.maps[8:12, : height + 2 * PAD, : width + 2 * PAD] = np.pad(coded, PAD) * inherited

    def read(self, role, is_finest):
        if not self.number:
            return self.read_band(role, 2)
        for band in range(3):
            self.read_band(
                f"{role}.finest" if is_finest and f"{role}.finest.taps" in self.model else role,
                band,
            )
        if "levels" in self.model and f"{role}.refiner.taps" in self.model:
            self.refine(f"{role}.refiner")


def halved(shape, times=1):
    return tuple(-(-side >> times) for side in shape)


def read_planes(decoder, model, shapes, q, guides, layer, steps_of):
    most = next(n for n in range(8) if max(halved(shapes[0], n)) <= 6 or n == 7)
    levels = [max(most - (shape[0] < shapes[0][0]), 0) for shape in shapes]
    coded = [count + 1 for count in levels]
    for p in range(len(shapes)) if guides else []:
        coded[p] -= decoder.symbol(model["tables"][8216 + 6 * min(p, 1) + layer] ** 4)
    guides = [[analyse(*pair) for pair in zip(planes, levels, strict=True)] for planes in guides]
    lows = [np.zeros(halved(*pair), np.int64) for pair in zip(shapes, levels, strict=True)]
    stages, is_exact = {}, "levels" not in model
    for number, p in np.ndindex(most + 1, len(shapes)):
        if (after := levels[p] - number) < 0:
            continue
        shape, maps = halved(shapes[p], after), new_maps(lows[p])
        if number < coded[p]:
            earlier = [stages.get((other, number)) if other < p else None for other in (0, 1)]
            earlier = [s if s and s.maps.shape == maps.shape else None for s in earlier]
            sources = [maps, *(s.maps if s else 0 * maps for s in earlier)]
            sources += [guide[p][number] for guide in guides if number] or [0 * maps] * 2
            side = [256 * min(after, 4) - 384, 512 * (number == 0)]
            side += [256 * (p > 1) - 512 * (shapes[p] != shapes[0]), 128 * layer]
            side += [0 if is_exact else log(q) - 4096 >> 1]
            steps = steps_of(p, after, lows[p].shape) if number and steps_of else q + 0 * lows[p]
            stage = stages[p, number] = Stage(
                decoder, model, number, shape, sources, side, q, steps
            )
            stage.flags = np.ones(halved(lows[p].shape, 3), bool)
            if number > 1:
                if guides and "flags" in model:
                    stage.read_flags(stages[p, number - 1], earlier[0], p > 0, after, layer)
                stage.inherit(stages[p, number - 1])
            stage.read("chroma" if p else "luma", after == 0)
        weights = INTERPOLATION if is_exact else CDF_97
        lows[p] = synthesise(maps, shape, weights) if number else maps[3, PAD:-PAD, PAD:-PAD]
    return [low >> 8 for low in lows] if is_exact else lows


def mix(matrix, planes):
    return np.tensordot(matrix, planes, (0, 0)) + 2**19 >> 20


def read_orientation(decoder, can_rotate):
    flips, rotation = decoder.symbol([16, 1, 1, 1, 1, 1, 1, 1]), np.eye(3, dtype=int) << 20
    for pair in [[0, 1], [0, 2], [1, 2]] if can_rotate else []:
        k = decoder.symbol([64 // (1 + abs(k)) for k in range(-16, 17)]) - 16
        c, s = 1024 - k * k, 64 * k
        rotation[pair] = np.array([[c, s], [-s, c]]) @ rotation[pair] // (1024 + k * k)
    return flips, rotation


def read_patch(decoder, arrays):
    if not decoder.symbol([15, 1]):
        return arrays
    arrays = {name: array.copy() for name, array in arrays.items()}
    parts = ["filters.weights", "first.weights", "first.biases", "second.weights"]
    parts += ["second.biases", "last.weights", "last.biases"]
    part_tables, size_tables = AdaptiveTables([2] * 7, gain=2), AdaptiveTables([2] * 16, gain=2)
    further = [f"{role}.{use}" for role in ("luma", "chroma") for use in ("finest", "refiner")]
    for name in ["luma", "chroma", *(name for name in further if f"{name}.taps" in arrays)]:
        for _ in range(decoder.number(256)):
            array = arrays[f"{name}.{parts[part_tables.batch(decoder, [0])[0]]}"]
            index, (a,) = decoder.number(array.size), size_tables.batch(decoder, [0])
            amount = (2 + a % 2 << 4 + a // 2) * (1 - 2 * decoder.number(2))
            array.flat[index] += amount * (512 if array.ndim == 2 else 1)
    return arrays


def decode_planes(decoder, model, shapes, step, guides=(), layer=0, is_visual=False):
    """`model` is from plain_decoder.read_model; `guides`, the prediction and the difference."""
    mode = "lossless" if step == 0 else "residual" if guides else "picture"
    can_rotate = mode == "picture" and len(shapes) == 3 and len(set(shapes)) == 1
    flips, rotation = (0, None) if guides else read_orientation(decoder, can_rotate)
    shapes = [shape[::-1] if flips & 1 else shape for shape in shapes]
    guides, layer = (guides, min(layer, 5)) if mode == "residual" else ((), 0)
    arrays, steps_of = model[mode], None
    if mode == "picture" and "patches" in model["settings"]:
        arrays = read_patch(decoder, arrays)
    if step and "step_maps" in model["settings"]:
        steps_of = plain_steps.read_step_map(decoder, shapes, step, 1 + layer if guides else 0)
    elif mode == "picture" and is_visual:
        steps_of = plain_steps.read_graded_map(decoder, shapes[0], step)
    planes = read_planes(decoder, arrays, shapes, step or 256, guides, layer, steps_of)
    planes = [plane.T if flips & 1 else plane for plane in planes]
    planes = [plane[:: -1 if flips & 2 else 1, :: -1 if flips & 4 else 1] for plane in planes]
    return list(mix(rotation, np.array(planes))) if can_rotate else planes
