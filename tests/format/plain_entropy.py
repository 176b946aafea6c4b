"""The range decoder and its codes, written from docs/format/entropy.md."""

import numpy as np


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


class AdaptiveTables:
    def __init__(self, counts, gain=16, limit=2**16):
        self.counts, self.gain, self.limit = np.array(counts, np.int64, ndmin=2), gain, limit

    def batch(self, decoder, rows):
        symbols = [decoder.symbol(self.counts[row]) for row in rows]
        for row, symbol in zip(rows, symbols, strict=True):
            self.counts[row, symbol] += self.gain
        for row in self.counts:
            while row.sum() > max(self.limit, len(row)):
                row[:] = row + 1 >> 1
        return np.array(symbols, np.int64)
