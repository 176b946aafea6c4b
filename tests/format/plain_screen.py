"""A decoder of screen content, written from docs/format/screen.md.

It imports nothing of the package, so it proves that page, and is the kernel's plain twin.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from functools import cache
from itertools import chain, repeat

import numpy as np

WRAP = 1 << 64
A, D = 0x2545F4914F6CDD1D, 0x9FB21C651E98DF25
UPS = 0, 1, 1, 1, 0, 2, 1, 2, 1, 2, 2, 2
RIGHTS = -1, 0, 1, -1, -2, 0, 2, 1, -2, -1, 2, -2


def clip(x, least, most):
    return max(least, min(x, most))


def hash_of(a, b):
    s = (a * 0x9E3779B97F4A7C15 + b) % WRAP
    return (s ^ s >> 32) * 0xD6E8FEB86659FD93 % WRAP


@cache
def log(x):
    m, f = (x << 9 >> x.bit_length()) << 22, 0
    for _ in range(8):
        m = m * m >> 30
        f = 2 * f + (m >> 31)
        m >>= m >> 31
    return 256 * (x.bit_length() - 1) + f


def stretch(p):
    return log(p) - log(65536 - p)


@cache
def squash(logit):
    return 1 + bisect_left(range(1, 65536), clip(logit, -4095, 4095), key=stretch)


@cache
def window(r):
    """Each pixel as how far up and right it is, and its weight."""
    beside = [(0, -i, A ** (i - 1) % WRAP) for i in range(1, r + 1)]
    rows = [(j, i, D**j * A ** (r - i) % WRAP) for j in range(1, r + 1) for i in range(-r, r + 1)]
    return beside + rows


def run_of(history):
    bits = f"{history:b}"[1:]
    return history and 1 + len(bits) - len(bits.rstrip("1"))


def median(w, n, ne, nw, *_):
    return clip(w + n - nw, min(w, n), max(w, n))


def rough(w, n, ne, nw, ww, *_):
    return abs(w - nw) + abs(n - nw) + abs(n - ne) + abs(w - ww)


def less(a, b):
    return [x - y for x, y in zip(a, b, strict=True)]


def on_line(near, guide, base):
    """Return the mean and the error of prediction 1 in a later channel."""
    low, high = guide.index(min(guide)), guide.index(max(guide))
    pivot = min(range(6), key=lambda i: abs(guide[i] - base))
    m = int(4096 * (near[high] - near[low] + 1) / (guide[high] - guide[low] + 1))

    def line(t):
        return near[pivot] + ((t - guide[pivot]) * clip(m, -65536, 65536) + 2048 >> 12)

    misses = sum(abs(near[i] - line(guide[i])) for i in range(4))
    return line(base), abs(base - guide[pivot]) // 4 + misses


def upper_half(split, mean, scale, level):
    w = 4 << level
    a = 4 * (split - mean) - 2 - w
    b = a + 2 * w
    logit = log(abs(a) + scale) - log(abs(b) + scale)
    if a < 0 < b:
        o, sign = (-a, -1) if a + b > 0 else (b, 1)
        logit += sign * (log(2 * o * (w - o) + scale * w) - log(scale * w))
    return logit


class Decisions:
    """A counter is a list of lean, count and check. Any other input is a logit and a confidence."""

    def __init__(self, data, table_bits):
        self.bytes, self.table_bits = chain(data[4:], repeat(0)), table_bits
        self.low, self.high, self.value = 0, 2**32 - 1, int.from_bytes(data[:4].ljust(4, b"\0"))
        self.tallies, self.counters = defaultdict(lambda: (0, 0)), defaultdict(lambda: [0, 0, 0])
        self.weights, self.updates = Counter(), Counter()

    def bit(self, p):
        split = self.low + ((self.high - self.low) * p >> 16)
        bit = int(self.value <= split)
        self.low, self.high = (self.low, split) if bit else (split + 1, self.high)
        while self.low >> 24 == self.high >> 24:
            self.low, self.high = self.low % 2**24 << 8, self.high % 2**24 << 8 | 255
            self.value = self.value % 2**24 << 8 | next(self.bytes)
        return bit

    def tallied(self, *by):
        hits, misses = self.tallies[by]
        bit = self.bit(65536 - max((65536 * misses + 8192) // (hits + misses + 1), 1))
        hits, misses = hits + bit, misses + 1 - bit
        self.tallies[by] = (hits // 2, 16) if misses == 32 else (hits, misses)
        return bit

    def by(self, *context):
        return self.as_input(self.counters[context])

    def hashed(self, h, key):
        counter = self.counters[(h >> 68 - self.table_bits) * 16 + (h >> 28 ^ key) % 16]
        if counter[2] != (check := ((h >> 32) + (key >> 4)) % 256):
            counter[:] = 0, 0, check
        return self.as_input(counter)

    @staticmethod
    def as_input(counter):
        return stretch((32768 + counter[0] >> 4) * 16 + 8), counter[1].bit_length(), counter

    def mixed(self, mixer, sets, inputs):
        terms = [
            (clip(logit, -4095, 4095), [(mixer, i, *by) for by in enumerate((*sets, min(sure, 8)))])
            for i, (logit, sure, *_) in enumerate(inputs)
        ]
        p = squash(sum(x * (10000 + sum(self.weights[k] for k in keys)) for x, keys in terms) >> 16)
        bit = self.bit(p)
        if abs(error := 65536 * bit - p) >= 1024:
            gain = error * (20 + 327680 // (8192 + self.updates[mixer])) >> 8
            self.updates[mixer] += 1
            for logit, keys in terms:
                self.weights.update(dict.fromkeys(keys, logit * gain + 8192 >> 14))
        for _, _, counter in (each for each in inputs if len(each) == 3):
            rate = 2**17 // (4 * counter[1] + 5)
            counter[0] += ((32767 if bit else -32767) - counter[0]) * rate + 2**14 >> 15
            counter[1] = min(counter[1] + 1, 60)
        return bit


class Decoder:
    def __init__(self, data, height, width, channels, depth, has_holes):
        self.width, self.channels, self.depth, self.stride = width, channels, depth, width + 3
        self.table_bits = clip((height * width).bit_length() - 1, 12, 22)
        self.read = Decisions(data, self.table_bits)
        self.colours, self.matches = Counter(), defaultdict(lambda: (0, 0, 0, 0))
        self.vectors = defaultdict(lambda: (1, 0))
        self.hole = 1 << depth * channels
        self.palette, self.past = Counter({self.hole: 1} if has_holes else {}), 0

    # Surroundings

    def enter(self, y, x):
        self.x, self.place = x, y * self.stride + x
        self.near = self.neighbours(self.place)
        sums = [*map(self.window_sum, (7, 3, 2, 1)), self.near[1] * D + self.near[0]]
        self.hashes = [hash_of(total, order) for order, total in enumerate(sums)]
        above = max(self.vectors[x], self.vectors[x + 1], key=lambda vector: vector[1])
        self.pair = sorted([above, self.vectors[x - 1]], key=lambda vector: -vector[1])
        self.source = self.place - self.pair[0][0]

    def neighbours(self, place):
        offsets = zip(UPS, RIGHTS, strict=True)
        return [self.colours[place - up * self.stride + right] for up, right in offsets]

    def window_sum(self, r):
        inside = (term for term in window(r) if 0 <= self.x + term[1] < self.width)
        return sum(w * self.colours[self.place - j * self.stride + i] for j, i, w in inside) % WRAP

    def is_all(self, r, colour):
        return self.window_sum(r) == colour * sum(term[2] for term in window(r)) % WRAP

    def channel(self, colour, k):
        return (colour >> self.depth * (self.channels - 1 - k)) % (1 << self.depth)

    def match(self, order):
        """Return its colour and place, and the order's history."""
        colour, place, check, history = self.matches[self.hashes[order] >> 64 - self.table_bits]
        return colour, place, history * (check == (self.hashes[order] >> 24) % 65536)

    def record(self, colour, orders):
        for order, h in enumerate(self.hashes[:orders]):
            last, _, history = self.match(order)
            history = 2 * history + (last == colour) if history else 1
            history = 64 + history % 64 if history >= 64 else history
            self.matches[h >> 64 - self.table_bits] = colour, self.place, (h >> 24) % 65536, history

    def scored(self, vector, colour):
        distance, score = vector
        gain = 1 if colour == self.near[0] == self.near[1] else 3
        hit = self.colours[self.place - distance] == colour
        return distance, min(score + gain, 31) if hit else score // 8

    def put(self, colour, vector, count=1):
        for i in range(count):
            self.colours[self.place + i], self.vectors[self.x + i] = colour, vector
        return count

    # A pixel

    def take(self, colour):
        self.record(colour, 0 if self.is_all(4, colour) else 5)
        return self.put(colour, (1, 0))

    def pixel(self, may_span, hint):
        copy, (distance, score) = self.colours[self.source], self.pair[0]
        s = score.bit_length()
        if self.is_all(4, copy):
            places = [self.place - self.stride + i for i in range(16)]
            places += [self.source + i for i in range(min(distance, 16))]
            may_span &= all(self.colours[place] == copy for place in places)
            if may_span and self.read.tallied("span", s):
                return self.put(copy, (distance, min(score, 16)), 16)
            if self.read.tallied("flat", s):
                return self.put(copy, (distance, score - (score > 16)))
            return self.in_full(hint, [copy])
        matches, calm = [self.match(0), self.match(1)], self.is_all(2, copy)
        a, b = (run_of(history) for _, _, history in matches)
        if 4 * a + 2 * b + 16 * calm + 2 * s < 24 or any(h and c != copy for c, _, h in matches):
            return self.in_full(hint, [])
        if not self.read.tallied("trusted", (a + 1) // 2, (b + 1) // 2, calm, s):
            return self.in_full(hint, [copy])
        self.record(copy, 2)
        return self.put(copy, self.scored(self.pair[0], copy))

    def in_full(self, hint, refused):
        matches = list(map(self.match, range(5)))
        self.histories = [history for _, _, history in matches]
        offers = [colour if history else None for colour, _, history in matches]
        offers += [self.colours[self.place - distance] for distance, _ in self.pair]
        offers += [*self.near[:2], self.near[2] if hint is None else hint]
        sources = Counter(dict.fromkeys(refused, 0))
        for source in 0, 1, 5, 6, 2, 3, 4, 7, 8, 9:
            if offers[source] is not None:
                sources[offers[source]] += 1 << source
        for rank, colour in enumerate(sources):
            if rank >= len(refused) and self.flag(colour, rank, sources[colour]):
                break
        else:
            colour = self.escape(sources)
        vectors = [self.scored(vector, colour) for vector in self.pair]
        for order, score in enumerate([40, 30, 6, 1, 0]):
            if offers[order] == colour:
                vectors.append((self.place - matches[order][1], score))
        self.record(colour, 5)
        return self.put(colour, max(vectors, key=lambda vector: vector[1]))

    def gradient(self, colour):
        slope = off = 0
        for k in range(self.channels):
            c, w, n, _, nw = (self.channel(each, k) for each in [colour, *self.near[:4]])
            slope, off = slope + abs(w - nw) + abs(n - nw), off + abs(c - w - n + nw)
        return slope.bit_length(), off.bit_length()

    def flag(self, c, rank, sources):
        read, later = self.read, int(rank > 0)
        pattern = sum((each == c) << i for i, each in enumerate(self.near))
        near, tag = pattern % 16, hash_of(c, later)
        longest = next((k for k in range(5) if self.histories[k]), 5)
        likeness = less(self.near, self.neighbours(self.source)).count(0)
        around = [self.colours[self.source + i] == c for i in (1, self.stride, -1, -self.stride)]
        inputs = [
            read.by(0, longest, min(rank, 3), sources),
            *(read.by(k, later, sources >> k & 1, self.histories[k]) for k in range(1, 5)),
            read.by(5, later, pattern),
            read.by(6, later, likeness // 4, sources >> 5 & 1, *around, near),
            read.by(7, later, near % 4, *self.gradient(c)),
            read.hashed(tag, near),
            read.hashed(self.hashes[3], tag >> 52),
        ]
        sets = 8 * longest + 4 * later + (sources >> 5) % 4, 16 * min(rank, 3) + near
        return read.mixed("flags", sets, inputs)

    # Escapes

    def escape(self, candidates):
        old = [colour for colour in self.palette if colour not in candidates]
        is_old = int(bool(old) and self.is_old())
        self.past = (2 * self.past + is_old) % 64
        colour = self.old_colour(old) if is_old else self.new_colour()
        if colour in self.palette or len(self.palette) < 65536:
            self.palette[colour] += 1
        return colour

    def is_old(self):
        read = self.read
        inputs = [
            read.by("past", self.past),
            read.by("rare", *(clip(self.palette[c].bit_length() - 1, 0, 3) for c in self.near[:3])),
            read.by("slope", self.gradient(0)[0], *map(bool, self.histories[2:])),
            read.hashed(hash_of(self.near[0], 2), 0),
            read.hashed(hash_of(self.near[1], 3), 0),
        ]
        return read.mixed("is old", (0, self.past % 4), inputs)

    def new_colour(self):
        colour = 0
        for place in reversed(range(self.depth * self.channels)):
            colour |= self.read.mixed("new", *self.bit_inputs(colour, place)) << place
        return colour

    def old_colour(self, old):
        while len(old) > 1:
            place = (min(old) ^ max(old)).bit_length() - 1
            sides = [[c for c in old if c >> place & 1 == side] for side in (0, 1)]
            n0, n1 = (sum(self.palette[c] for c in side) for side in sides)
            if 1 << place == self.hole:
                old = sides[self.read.bit(squash(log(n1) - log(n0)))]
            else:
                sets, inputs = self.bit_inputs(old[0], place)
                inputs.append((log(n1) - log(n0), (n0 + n1).bit_length()))
                old = sides[self.read.mixed("old", sets, inputs)]
        return old[0]

    def predictions(self, prefix, k):
        """Return the means and the scales."""
        far = [*self.neighbours(self.source)[:6], self.colours[self.source]]
        v, u = ([self.channel(c, k) for c in colours] for colours in (self.near[:6], far))
        if k:
            guide, base = (
                [self.channel(c, k - 1) for c in self.near[:6]],
                self.channel(prefix, k - 1),
            )
            blend, miss = on_line(v, guide, base), abs(base - median(*guide)) // 2
            v, u = less(v, guide), less(u, [self.channel(c, k - 1) for c in far])
        else:
            (w, n, ne, nw, ww, nn), base, miss = v, 0, 0
            mean = 10 * (w + n) + 3 * (ne - nw) - 2 * (ww + nn) + 8 >> 4
            blend = mean, abs(w - ww) + abs(n - nn) + abs(n - ne) + abs(w - n)
        change = less(v, u[:6])
        pairs = (
            (base + median(*v), miss + rough(*v)),
            blend,
            (base + u[6] + median(*change), miss + rough(*change)),
        )
        means = [clip(mean, 0, 2**self.depth - 1) for mean, _ in pairs]
        return means, [min(error // 4 + 2, 65536) for _, error in pairs]

    def bit_inputs(self, prefix, place):
        read, k, level = self.read, self.channels - 1 - place // self.depth, place % self.depth
        split = (self.channel(prefix, k) >> level | 1) << level
        means, scales = self.predictions(prefix, k)
        top = level // 4 * 4 + 4
        key, q = split % 2**top + 2**top >> level + 1, hash_of(split >> top, 32 * (k + 1) + top)
        digits = [8 * self.channel(c, k) >> self.depth for c in self.near[:4]]
        shades = int("".join(map(str, digits)), 8)
        before = self.channel(prefix, k - 1) if k else self.channel(self.near[0], self.channels - 1)
        earlier = prefix >> self.depth * (self.channels - k)
        contexts = (self.near[1], hash_of(earlier, q)), (shades, q + 1), (before, q + 2)
        inputs = [read.hashed(hash_of(*pair), key) for pair in contexts]
        for number, (mean, scale) in enumerate(zip(means, scales, strict=True)):
            offset = clip(4 * (mean - split) >> level, -12, 11)
            inputs.append(read.by("offset", number, k > 0, level, scale.bit_length(), offset))
            inputs.append((upper_half(split, mean, scale, level), scale.bit_length() - 1))
        spread = clip(scales[0].bit_length() - level + 4, 0, 15)
        return (16 * k + level, 32 * (scales[2] < scales[0]) + 16 * (k > 0) + spread), inputs


def decode(data, shape, maximum, has_holes=False, known=None, coded=None):
    """Return the samples and the holes."""
    height, width, channels = (*shape, 1)[:3]
    depth = maximum.bit_length()
    shifts = depth * np.array({1: [0], 2: [1, 0], 3: [1, 2, 0]}[channels])
    decoder = Decoder(data, height, width, channels, depth, has_holes)
    coded = np.ones((height, width), bool) if known is None else coded
    given = None if known is None else (np.atleast_3d(known).astype(np.int64) << shifts).sum(2)
    for y in range(height):
        x = 0
        while x < width:
            decoder.enter(y, x)
            hint = None if given is None else int(given[y, x])
            may_span = x % 16 == 0 and int(coded[y, x : x + 16].sum()) == 16
            x += decoder.pixel(may_span, hint) if coded[y, x] else decoder.take(hint)
    rows = (range(y * decoder.stride, y * decoder.stride + width) for y in range(height))
    colours = np.array([[decoder.colours[place] for place in row] for row in rows], np.int64)
    samples = np.minimum((colours[..., None] >> shifts) % 2**depth, maximum)
    return samples.reshape(shape), colours == decoder.hole
