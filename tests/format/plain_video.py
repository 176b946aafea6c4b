"""A decoder of `lvq` clips with block motion, written from docs/format/video.md. It is slow."""

import io
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tests.format import plain_affine, plain_blocks, plain_lvq, plain_screen
from tests.format.plain_blocks import lone, signed_list
from tests.format.plain_decoder import chunk, read_model, varint
from tests.format.plain_entropy import AdaptiveTables, RangeDecoder

KEY = 0x1672CD
FACTORS = [(2, 2), (1, 2), (1, 1), (1, 4), None, (1, 1)]
ICT_TO_RGB = [[16384, 20066, -11585], [16384, 0, 23170], [16384, -20066, -11585]]
WHITE = 255 * 4096
LADDER = [s for o in range(25) for r in range(8, 16) if 4 <= (s := r << o >> 3) <= 2**24]
EDGES = [*range(8), *(half << shift for shift in range(2, 40) for half in (2, 3))]
COUNTS = {
    "repeat": ([[127, 1], [4, 4], [4, 4], [2, 6]], 8, 2**10),
    "start": ([60, 2, 1, 1, 1], 8, 2**10),
    "sequential": ([15, 1], 8, 2**10),
    "disposable": ([63, 1], 8, 2**10),
    "off centre": ([63, 1], 8, 2**10),
    "long-term": ([[2, 1]] * 16, 8, 2**9),
    "new gain": ([31, 1], 4, 2**9),
    "weighted": ([[31, 1], [4, 12]], 4, 2**8),
    "this one": ([6, 10], 4, 2**8),
    "chroma": ([8, 8], 4, 2**8),
    "precision": ([1] * 4, 1, 2**6),
    "class": ([[2, 3, 4, 4, 3, 2, 1, 1, 1, 1], [6, 4, 4, 3, 2, 2, 1, 1, 1, 1]], 2, 2**8),
    "lossless": ([[32, 1], [1, 32]], 64, 2**16),
    "extent": ([[4, 2, 4]] * 9, 8, 2**8),
    "intra blocks": ([[15, 1]] * 2, 16, 2**9),
    "filtered": ([[4, 4]] * 18, 8, 2**8),
    "strength": ([[2, 4, 6, 8, 2], [8, 4, 4, 4, 2]], 4, 2**8),
    "step": ([1, 1, 1, 2, 2, 3, 4, 6, 40, 6, 4, 3, 2, 2, 1, 1, 1, 2], 4, 2**9),
}
LONG_TERM, INTRA, ALPHA = 6, 7, 8


@dataclass(eq=False)
class Frame:
    time: int
    layer: int
    motion: plain_blocks.Field | None
    samples: list
    stored: list


def rescaled(values, bits):
    return values + (1 << bits - 1) >> bits if bits > 0 else values << -bits


class IntegerModel:
    """With the largest value 2^32 and the sharpness 1, as in docs/format/entropy.md."""

    def __init__(self):
        self.edges = [*(edge for edge in EDGES if edge < 2**32), 2**32]
        self.seen, rows = 0, []
        for m in (2 * edge + 1 for edge in EDGES if edge <= 64 * 2**32):
            favour = 9 * m * (m + 128) ** 2
            against = (128 * b * (3 * (m + 128) + 128 * b - 128) ** 2 for b in self.edges)
            tails = [49152 * favour // (favour + each) for each in against]
            rows.append([1 + a - b for a, b in pairwise([*tails, 0])])
        self.tables = AdaptiveTables(rows, 2**10, 2**21)

    def read(self, decoder, expectation, count=1):
        row, buckets = sum(edge <= expectation for edge in EDGES) - 1, []
        while len(buckets) < count:
            size = min(128 + self.seen // 8, 4096, count - len(buckets))
            buckets += self.tables.batch(decoder, [row] * size).tolist()
            self.seen += size
        return [self.edges[b] + decoder.number(self.edges[b + 1] - self.edges[b]) for b in buckets]


def loop_filter(arrays, planes, residual, difference, case, step, gain):
    """Return the last layer's outputs."""
    height, width = (-(-side // 2) for side in planes[0].shape)
    has_chroma = len(planes) > 1 and planes[1].shape == (height, width)

    def widened(plane, factor):
        ends = [
            (4 * factor, factor * (n + 4) - side)
            for n, side in zip((height, width), plane.shape, strict=True)
        ]
        return np.pad(rescaled(plane, 8).clip(-32767, 32767), ends, "edge")

    x = np.zeros((16, height + 8, width + 8), np.int64)
    for first, source in (0, planes), (4, residual), (8, difference):
        for n, (down, across) in enumerate(np.ndindex(2, 2) if source else ()):
            x[first + n] = widened(source[0], 2)[down::2, across::2]
    for first, source in ((12, planes), (14, residual)) if has_chroma else ():
        for n, plane in enumerate(source[1:]):
            x[first + n] = widened(plane * gain >> 3, 1)
    for layer in range(4):
        near = np.lib.stride_tricks.sliding_window_view(x, (3, 3), axis=(1, 2))
        sums = np.einsum("odai,iyxda->oyx", arrays[f"{layer}.weights"], near)
        sums += arrays[f"{layer}.biases"][case][:, None, None] * (step >> 8) + 2048
        x = (((sums + 2**31) % 2**32 - 2**31) >> 12).clip(0 if layer < 3 else -32768, 32767)
    luma = x[:4].reshape(2, 2, height, width).transpose(2, 0, 3, 1).reshape(2 * height, -1)
    return luma[: planes[0].shape[0], : planes[0].shape[1]], x[4:] if has_chroma else []


class Decoder:
    def __init__(self, header, model, trained):
        signature = varint(header)
        assert signature in (3, 7) and header.read(4)
        for _ in range(2 * varint(header) if signature == 7 else 0):
            header.read(varint(header))  # no option changes how a clip is decoded
        width, height, layout = varint(header), varint(header), varint(header)
        self.colour, chroma, self.depth = layout // 128, layout // 16 % 8, layout % 16 + 1
        self.factors = [(1, 1), *[FACTORS[chroma]] * 2 * (chroma != 4), *[(1, 1)] * (chroma == 5)]
        self.shapes = [(-(-height // down), -(-width // across)) for down, across in self.factors]
        varint(header), varint(header)
        for _ in range(varint(header)):
            if not varint(header):
                header.read(varint(header))
        flags = varint(header)
        assert not flags & 6
        self.low_delay, self.extended, self.substreams = (bool(flags & bit) for bit in (1, 8, 16))
        self.affine, self.guided = bool(flags & 32), not flags & 64
        self.model, self.trained, self.maximum = model, trained, 2**self.depth - 1
        self.used = Counter()
        """How often each symbol has been above 0."""

    def symbol(self, name, row=0):
        value = lone(self.main, self.tables[name], row)
        self.used[name] += value > 0
        return value

    def marked(self, name, row=0):
        return self.symbol(name, row) if self.extended else 0

    def next_stream(self):
        return RangeDecoder(io.BytesIO(self.body.read(varint(self.body))))

    def read_chunk(self, body, is_key):
        self.body = body
        self.main = self.next_stream() if self.substreams else RangeDecoder(body)
        if not is_key:
            return self.read_gop()
        self.tables = {name: AdaptiveTables(*each) for name, each in COUNTS.items()}
        counts = self.trained["motion"] if self.extended else None
        self.motion = plain_blocks.MotionReader(self.shapes[0], counts)
        if self.affine:
            self.motion = plain_affine.AffineReader(self.shapes[0], self.trained["odds"])
            self.motion.used = self.used
        self.rungs, self.rung, self.weighted, self.repeats = {}, 0, 0, [0, 0]
        self.shown = self.read_frame(0, 0, [], True)
        self.recent, self.long_term, self.scenes, self.time = [self.shown], [self.shown], [], 0
        return [self.shown.samples]

    def references(self):
        return [*dict.fromkeys(self.recent + self.long_term)][:4]

    def keep(self, frame, is_long_term):
        self.recent = [frame, *self.recent][:2]
        self.long_term = [frame, *self.long_term][:3] if is_long_term else self.long_term

    def read_gop(self):
        length = 1 if self.low_delay else 1 + self.main.number(32)
        for _ in range(length):
            self.repeats.append(self.marked("repeat", 2 * self.repeats[-2] + self.repeats[-1]))
        repeats, before = self.repeats[-length:], self.time
        self.time += repeats.count(0)
        frames, shown = iter([] if all(repeats) else self.read_frames(before)), []
        for repeat in repeats:
            self.shown = self.shown if repeat else next(frames)
            shown.append(self.shown.samples)
        return shown

    def read_frames(self, before):
        start, past = self.marked("start"), self.references()
        sequential = self.low_delay or self.marked("sequential")
        if start:
            recalled = [self.scenes.pop(start - 2)] if start > 1 else []
            self.scenes = [self.recent[0], *self.scenes][:3]
            self.recent = self.long_term = recalled
            self.used["cut back"] += start > 1
        if sequential:
            return [self.read_p_frame(time) for time in range(before + 1, self.time + 1)]
        past = self.references() or past
        self.keep(last := self.read_frame(self.time, 0, self.references(), True), True)
        return [*self.between(past, [last], before, 1), last]

    def read_p_frame(self, time):
        references = self.references()
        if references and self.marked("disposable"):
            return self.read_frame(time, 0, references, False)
        stays = not references or self.symbol(
            "long-term", min(time - 1 - self.long_term[0].time, 15)
        )
        self.keep(frame := self.read_frame(time, 0, references, stays), stays)
        return frame

    def between(self, past, future, t, layer):
        if future[0].time - t <= 1:
            return []
        time = t + future[0].time >> 1
        if future[0].time - t > 2 and self.marked("off centre"):
            time = t + 1 + self.main.number(future[0].time - t - 1)
        m = self.read_frame(time, layer, [past[0], future[0], *past[1:2], *future[1:2]], False)
        earlier = self.between(past, [m, future[0]], t, layer + 1)
        return [*earlier, m, *self.between([m, past[0]], future, time, layer + 1)]

    def read_frame(self, time, layer, references, is_long_term):
        if not references or (not layer and self.marked("new gain")):
            self.gain = 8 + self.main.number(32)
        frame, seen = Frame(time, layer, None, [], []), [each.stored for each in references]
        if references:
            self.weighted = self.marked("weighted", self.weighted)
            seen = [self.read_weight(planes) if self.weighted else planes for planes in seen]
            frame.motion = self.motion.read(self.main, time, layer, references)
            self.used["bi weight"] += frame.motion.bi_weight != 0
            self.used["exact copies"] += not frame.motion.overlapped
            self.used["global motion"] += self.motion.is_global
        role = INTRA if not references else LONG_TERM if is_long_term else min(layer, 5)
        self.read_residual(frame, seen, range(len(self.shapes))[:3], role)
        if len(self.shapes) > 3:
            self.read_residual(frame, seen, [3], ALPHA)
        return frame

    def read_weight(self, planes):
        if not self.symbol("this one"):
            return planes
        precision = self.symbol("precision")
        c, o = (n << precision for n in signed_list(self.main, self.tables["class"], [0, 1]))
        if not ((chroma := self.symbol("chroma")) or c or o):
            return planes
        changed = [(128 + c) * plane + 64 >> 7 for plane in planes[: 3 if chroma else 1]]
        changed[0] += 64 * c + 32 * o
        return [*(plane.clip(-8192, 8128) for plane in changed), *planes[len(changed) :]]

    def read_step(self, role):
        if role == INTRA:
            exponent, fraction = divmod(self.main.number(2**16), 2048)
            step = (2048 + fraction) << exponent >> 11
            self.rung = min(sum(rung < 2 * step for rung in LADDER), len(LADDER) - 1)
            return step
        symbol = self.symbol("step")
        moved = (self.rungs.get(role, self.rung) + symbol - 8) % len(LADDER)
        self.rung = self.rungs[role] = moved if symbol < 17 else self.main.number(len(LADDER))
        return LADDER[self.rung]

    def read_residual(self, frame, seen, numbers, role):
        lossless, extent = self.symbol("lossless", int(role == ALPHA)), self.symbol("extent", role)
        has_blocks = role != ALPHA and self.marked("intra blocks", int(role == INTRA))
        strengths, bits = [0, 0], self.depth if lossless else 20
        if not lossless and self.guided and self.marked("filtered", 2 * role + (extent > 0)):
            strengths = [(0, 2, 3, 4, 5)[self.symbol("strength", n)] for n in range(2)]
        step = self.read_step(role) if not lossless and (extent or any(strengths)) else 0
        data = self.next_stream() if self.substreams and (extent or has_blocks) else self.main
        planes, difference = [np.zeros(self.shapes[n], np.int64) for n in numbers], []
        if frame.motion:
            sums = (
                plain_blocks.compensate(frame.motion, [r[n] for r in seen], self.factors[n])
                for n in numbers
            )
            planes, difference = map(
                list, zip(*(rescaled(s, 27 - bits) for s in sums), strict=True)
            )
        residual = self.read_planes(data, frame.layer, step, extent, planes, difference)
        planes[: len(residual)] = map(np.add, planes, residual)
        if any(strengths):
            case = 0 if role == INTRA else 3 if not extent else 1 + (frame.layer > 0)
            inputs = planes, residual if case else [], difference
            luma, chroma = loop_filter(self.trained["filter"], *inputs, case, step, self.gain)
            planes[0] = planes[0] + 64 * strengths[0] * luma
            for n, change in enumerate(chroma, 1):
                planes[n] = planes[n] + 512 // self.gain * strengths[1] * change
        for group in (slice(0, 1), slice(1, 3))[: min(len(planes), 2) * has_blocks]:
            planes[group] = self.read_intra_blocks(data, planes[group], lossless)
        frame.samples += [self.samples(plane, lossless) for plane in planes]
        white = 8191 if lossless else 8128
        frame.stored += [rescaled(plane, bits - 14).clip(-8192, white) for plane in planes]

    def read_planes(self, data, layer, step, extent, prediction, difference):
        if not extent:
            return []
        gains = [8, *[self.gain if step else 8] * 2][: len(prediction) if extent == 2 else 1]
        guides = [
            [self.guided * plane * gain >> 3 for plane, gain in zip(planes, gains, strict=False)]
            for planes in ((prediction, difference) if difference else ())
        ]
        shapes = [plane.shape for plane in prediction[: len(gains)]]
        planes = plain_lvq.decode_planes(data, self.model, shapes, step, guides, layer)
        return [(plane.astype(np.int64) << 3) // g for plane, g in zip(planes, gains, strict=True)]

    def read_intra_blocks(self, data, planes, lossless):
        (height, width), numbers = planes[0].shape, IntegerModel()
        corners = np.zeros((-(-height // 8), -(-width // 8)), int)
        if not (count := numbers.read(data, 512)[0]):
            return planes
        corners.flat[
            np.cumsum(np.add(numbers.read(data, 32 * corners.size // count, count), 1)) - 1
        ] = 1
        coded = (corners.cumsum(0).cumsum(1) % 2 == 1).repeat(8, 0).repeat(8, 1)[:height, :width]
        body = bytes([data.digit(256) for _ in range(numbers.read(data, 12800)[0])])
        known = np.dstack([self.samples(plane, lossless) for plane in planes])
        s, _ = plain_screen.decode(body, known.shape, self.maximum, known=known, coded=coded)
        lossy = (s * WHITE + self.maximum // 2) // self.maximum - 128 * 4096
        new = s - (self.maximum + 1) // 2 if lossless else lossy
        return [np.where(coded, new[..., n], plane) for n, plane in enumerate(planes)]

    def in_colour(self, planes):
        """As in docs/format/rgb.md."""
        if not self.colour:
            return planes
        (a, b, c), middle = planes[:3], (self.maximum + 1) // 2
        if self.colour == 2:
            return [
                (c + a - middle) & self.maximum,
                a,
                (b + a - middle) & self.maximum,
                *planes[3:],
            ]
        sums = np.tensordot(ICT_TO_RGB, [a, b - middle, c - middle], 1)
        return [*rescaled(sums, 14).clip(0, self.maximum), *planes[3:]]

    def samples(self, plane, lossless):
        if lossless:
            return (plane + (self.maximum + 1) // 2).clip(0, self.maximum)
        return ((plane + 128 * 4096).clip(0, WHITE) * self.maximum + WHITE // 2) // WHITE


def decode(stream, model_file, *trained_files):
    """Return the frames, and how often each part of the syntax was used."""
    file, frames, place = io.BytesIO(stream), [], 0
    assert file.read(5) in (b"\x8bLVQ\x01", b"\x8bLVQ\x02")
    trained = {name: part for each in trained_files for name, part in read_model(each).items()}
    decoder = Decoder(chunk(file), read_model(model_file), trained)
    while (tag := varint(io.BytesIO(stream[file.tell() :]))) != 5:
        body = chunk(file, 0 if tag == KEY else place)
        place = 0 if tag == KEY else place + 1
        assert tag != KEY or varint(body) == len(frames)
        frames += map(decoder.in_colour, decoder.read_chunk(body, tag == KEY))
    return frames, decoder.used
