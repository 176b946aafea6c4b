"""DPCM and the tiles of floats, written from docs/format/dpcm.md."""

import io
import math
from collections import defaultdict

import numpy as np

from tests.format.plain_decoder import varint
from tests.format.plain_entropy import RangeDecoder

OWN_TAPS = [(-1, 0), (-1, -1), (-1, 1), (0, -2), (-2, 0), (-1, -2), (-1, 2), (-2, -1), (-2, 1)]
OWN_TAPS += [(-2, -2), (-2, 2)]
GUIDE_TAPS = [(0, 0), (-1, 0), (-1, -1), (-1, 1), (0, 1), (1, 0), (1, -1), (1, 1), (0, -2)]
HALF = 2**23


def clip(value, least, most):
    return min(max(value, least), most)


def sign(value):
    return (value > 0) - (value < 0)


class Numbers:
    def __init__(self, decoder):
        self.decoder, self.odds = decoder, defaultdict(lambda: [0, 2])

    def bit(self, *names):
        odds = [self.odds[name] for name in names]
        frequency = HALF + sum(lean for lean, _ in odds) // len(odds)
        bit = self.decoder.read([2**24 - frequency, frequency])
        for each in odds:
            change = (HALF - 64 if bit else 64 - HALF) - each[0]
            each[:] = each[0] + sign(change) * (abs(change) // each[1]), min(each[1] + 1, 512)
        return bit

    def number(self, first, second, signs, expected):
        def decision(*name):
            return self.bit((first, name), (second, name))

        found = expected
        if not expected or decision("at least"):
            while found < 32 and decision("rise", min(found - expected, 5)):
                found += 1
        else:
            found -= 1
            while found and decision("fall", min(expected - 1 - found, 3)):
                found -= 1
        size = min(found, 1)
        if found > 1:
            size = 2 + decision("top", clip(found - expected, 0, 2)) << found - 2
            size += self.decoder.number(2 ** (found - 2))
        return -size if size and self.bit(("sign", signs)) else size


def read_channel(numbers, own, guides, reference, earlier_indices, maximum, bound):
    """Planes are dictionaries by (y, x), which have no key for what lies outside."""
    count = len(OWN_TAPS) + (1 + len(GUIDE_TAPS)) * len(guides)
    weights = [clip(numbers.number("w1", "w2", "w", 0), -(2**15), 2**15) for _ in range(count)]
    width, indices = 2 * bound + 1, defaultdict(int)
    for y, x in own:

        def anchor(plane, y=y, x=x):
            return plane.get((y, x - 1) if x else (y - 1, x), 0)

        def tap(plane, down, across, y=y, x=x):
            return plane.get((y + down, x + across), anchor(plane))

        inputs = [tap(own, *offset) - anchor(own) for offset in OWN_TAPS]
        for guide in guides:
            inputs.append(anchor(guide) - anchor(own))
            inputs += [tap(guide, *offset) - anchor(guide) for offset in GUIDE_TAPS]
        total = sum(w * i for w, i in zip(weights, inputs, strict=True))
        guess = clip(anchor(own) + (total + 128 >> 8), 0, maximum)

        left, above = indices[y, x - 1], indices[y - 1, x]
        others = (-1, -1), (-1, 1), (0, -2), (-1, -2), (-1, 2), (-2, 0)
        errors = 2 * (abs(left) + abs(above) + abs(earlier_indices[y, x]))
        errors += sum(abs(indices[y + down, x + across]) for down, across in others)
        if reference:
            around = [anchor(reference), *(tap(reference, *o) for o in [(-1, 0), (0, 1), (1, 0)])]
            texture = sum(abs(reference[y, x] - value) for value in around)
        else:
            north, corner = tap(own, -1, 0), tap(own, -1, -1)
            texture = abs(anchor(own) - corner) + abs(north - corner) + abs(north - tap(own, -1, 1))
        octave = errors.bit_length()
        roughness = (4 * texture).bit_length() - width.bit_length() - max(octave - 3, 0)
        first = "errors", octave, errors >> octave - 2 & 1 if octave > 1 else 0
        second = "texture", octave, clip(roughness, 0, 5)
        signs = sign(left), sign(above)
        indices[y, x] = numbers.number(first, second, signs, clip(octave - 4, 0, 32))
        own[y, x] = clip(guess + indices[y, x] * width, 0, maximum)
    return indices


def decode(data, shape, maximum, reference=None):
    """The shape is (height, width, channels)."""
    decoder, places = RangeDecoder(io.BytesIO(data)), list(np.ndindex(shape[:2]))
    bound, planes, indices = decoder.digit(2**16), [], defaultdict(int)
    references = [
        {} if reference is None else {place: int(reference[place][k]) for place in places}
        for k in range(shape[2])
    ]
    for k in range(shape[2]):
        guides = [references[k]]
        guides += [planes[k - 1], references[k - 1]] if k > 0 else []
        guides += [planes[k - 2]] if k > 1 else []
        planes.append(dict.fromkeys(places, 0))
        known = [guide for guide in guides if guide], references[k], indices
        indices = read_channel(Numbers(decoder), planes[k], *known, maximum, bound)
    return np.array([[plane[place] for plane in planes] for place in places]).reshape(shape)


def key_of(value):
    bits = int(value.view(np.uint32))
    return 2**32 - 1 - bits if bits >= 2**31 else bits + 2**31


def float_of(key):
    return np.uint32(key - 2**31 if key >= 2**31 else 2**32 - 1 - key).view(np.float32)


def decode_floats(data, shape, earlier=None):
    file, table, origin = io.BytesIO(data), [], 0
    if count := varint(file):
        table = decode(file.read(varint(file)), (1, count, 1), 2**32 - 1).ravel().tolist()
    if spacing := float(np.frombuffer(file.read(4), ">f4")[0]):
        origin = int.from_bytes(file.read(4), signed=True)

    def number_near(value):
        if not spacing:
            return sum(key < key_of(value) for key in table) if table else key_of(value)
        number = math.floor(float(value) / spacing + 0.5) + origin if np.isfinite(value) else 0
        return number if 0 <= number < 2**32 else 0

    def value_of(number):
        if number < count:
            return float_of(table[number])
        return np.float32((number - origin) * spacing) if spacing else float_of(number)

    reference = None if earlier is None else np.reshape([*map(number_near, earlier.flat)], shape)
    numbers = decode(
        file.read(), shape, count - 1 if count and not spacing else 2**32 - 1, reference
    )
    return np.array([value_of(int(number)) for number in numbers.flat], np.float32).reshape(shape)
