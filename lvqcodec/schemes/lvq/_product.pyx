"""The syntax of the product code, for writing and reading alike. product.py explains it."""

from libc.stdint cimport int32_t, int64_t, uint8_t

from lvqcodec.schemes.lvq._vectors cimport Vector, Vectors

import numpy as np

from lvqcodec.lattice.lattices import reed_muller_words
from lvqcodec.schemes.lvq import classes, rows as layout

cdef enum:
    LATTICES = 7
    ALPHABET = 32
    ESCAPE = ALPHABET - 1
    NORM_BITS = 29  # no norm is longer
    DIGIT_BITS = 16

cdef int CLASSES = classes.CLASSES, GROUPS = layout.GROUPS, PER_GROUP = layout.CLASSES_PER_GROUP
cdef int DENSE = layout.DENSE_LATTICES, WORD_ROWS = layout.WORD_ROWS, SPLIT_ROWS = layout.SPLIT_ROWS
cdef int DEPTH[LATTICES]
cdef int FIRST_KIND[LATTICES]
cdef bint SIGN_IMPLIED[LATTICES]
cdef uint8_t PARITY[LATTICES][32][16]  # of each coordinate in each word
cdef uint8_t EVENS_FIRST[LATTICES][32][16]
DEPTH, FIRST_KIND = layout.DEPTHS, layout.FIRST_KINDS
SIGN_IMPLIED = [lattice.modulus == 4 for lattice in classes.LATTICES]
for _number in range(DENSE):
    for _word, _bits in enumerate(reed_muller_words(1 << DEPTH[_number])):
        for _i, _place in enumerate(np.argsort(_bits, kind="stable").tolist()):
            PARITY[_number][_word][_i], EVENS_FIRST[_number][_word][_i] = _bits[_i], _place

cdef enum:  # the rows of a table of values to code; OWNER is the lattice of the value's vector
    ROW, VALUE, RAW_BITS, MOST, HEAD, OWNER, VALUE_ROWS

cdef enum:  # the columns of a table of shells, the vectors whose norm is not zero
    START, LATTICE, GROUP, NORM, WORD, ODD_COUNT, SHELL_COLUMNS

cdef enum:  # the columns of a table of parts, the runs of coordinates still to divide
    SHELL, FIRST, LOG_LENGTH, SUM, PART_COLUMNS


def code_points(coder, tables, const uint8_t[:, ::1] shifts, Vectors vectors, points, bint has_signs):
    cdef Syntax syntax = Syntax.__new__(Syntax)
    syntax.coder, syntax.tables, syntax.writing = coder, tables, points is not None
    syntax.labelling = coder.ledger is not None
    if points is None:
        points = np.zeros(vectors.size, np.int32)
    syntax.points = points
    syntax.t = syntax.table = np.empty((VALUE_ROWS, vectors.size), np.int32)
    syntax.rows = syntax.table[ROW]
    syntax.part = "norm"
    if syntax.code_norms(vectors, shifts):
        syntax.part = "position"
        syntax.code_words()
        syntax.code_splits()
        if has_signs:
            syntax.part = "signs"
            syntax.code_signs()
    return points


cdef inline int32_t size_of(int32_t x) noexcept nogil:
    return -x if x < 0 else x


cdef inline int excess_bits(int32_t total) noexcept nogil:
    """Count the low bits to drop before a total is within the alphabet."""
    cdef int shift = 0
    while total >> shift >= ALPHABET:
        shift += 1
    return shift


cdef class Syntax:
    cdef object coder, tables
    cdef bint writing, labelling
    cdef str part
    cdef int32_t[::1] points
    cdef object table, rows  # of the values to code next, and its row ROW
    cdef int32_t[:, ::1] t  # a view of that table
    cdef int32_t[:, ::1] shells
    cdef Py_ssize_t count

    cdef label(self, table, int row, Py_ssize_t count):
        """Tell a ledger the lattices of what is coded next, which are in this row of the table."""
        if self.labelling:
            self.coder.label(part=self.part, lattice=layout.LATTICE_NAMES[table[row, :count]])

    cdef int32_t[::1] code_values(self, Py_ssize_t count):
        """Code the table's first values, by their leading bits under their rows, the others raw."""
        cdef int32_t[:, ::1] t = self.t
        cdef Py_ssize_t n
        cdef int raw_bits = 0
        for n in range(count * self.writing):
            t[HEAD, n] = t[VALUE, n] >> t[RAW_BITS, n]
        self.label(self.table, OWNER, count)
        cdef int32_t[::1] values = self.coder.symbols(
            self.tables, self.rows[:count], self.table[HEAD, :count] if self.writing else None
        )
        for n in range(count):
            values[n] = min(values[n] << t[RAW_BITS, n], t[MOST, n])
            raw_bits = max(raw_bits, t[RAW_BITS, n])
        for n in range((raw_bits + DIGIT_BITS - 1) // DIGIT_BITS):
            self.code_raw_digits(t, values)
        return values

    cdef code_raw_digits(self, int32_t[:, ::1] t, int32_t[::1] values):
        """Add to each value its next raw bits, as one digit that cannot take it beyond MOST."""
        asked = np.empty((4, values.shape[0]), np.int32)
        cdef int32_t[:, ::1] a = asked  # rows: size of the digit, digit, column of t, lattice
        cdef Py_ssize_t count = 0, n
        cdef int bits
        for n in range(values.shape[0]):
            bits = min(t[RAW_BITS, n], DIGIT_BITS)
            t[RAW_BITS, n] -= bits
            a[0, count] = min(1 << bits, ((t[MOST, n] - values[n]) >> t[RAW_BITS, n]) + 1)
            a[1, count] = (t[VALUE, n] - values[n]) >> t[RAW_BITS, n]
            a[2, count], a[3, count] = n, t[OWNER, n]
            count += a[0, count] > 1
        self.label(asked, 3, count)
        cdef const int32_t[::1] digits = self.coder.digits(
            asked[0, :count], asked[1, :count] if self.writing else None
        )
        for n in range(count):
            values[a[2, n]] += digits[n] << t[RAW_BITS, a[2, n]]

    cdef Py_ssize_t code_norms(self, Vectors vectors, const uint8_t[:, ::1] shifts) except -1:
        """Code each norm, halved in the dense lattices, where it is even. Count the shells."""
        cdef int32_t[:, ::1] t = self.t
        cdef int32_t[::1] norms
        cdef Py_ssize_t n, i
        cdef Vector v
        for n in range(vectors.count):
            v = vectors.vector[n]
            t[ROW, n], t[OWNER, n] = v.lattice * CLASSES + v.kind, v.lattice
            t[RAW_BITS, n] = min(shifts[v.lattice, v.kind] + v.octaves, NORM_BITS - 6)
            t[MOST, n] = ESCAPE << t[RAW_BITS, n]
            if self.writing:
                t[VALUE, n] = min(self.norm_of(v), t[MOST, n])
        norms = self.code_values(vectors.count)
        for n in range(vectors.count):
            self.count += norms[n] != 0
        if not self.count:
            return 0
        self.shells = np.zeros((self.count, SHELL_COLUMNS), np.int32)
        i = 0
        for n in range(vectors.count):
            if norms[n]:
                v = vectors.vector[n]
                if norms[n] == t[MOST, n]:
                    norms[n] += self.code_excess(v, norms[n])
                self.shells[i, START], self.shells[i, LATTICE] = v.start, v.lattice
                self.shells[i, GROUP], self.shells[i, NORM] = v.kind // PER_GROUP, norms[n]
                i += 1
        return self.count

    cdef int32_t norm_of(self, Vector v) noexcept:
        cdef int32_t norm = 0, i
        for i in range(1 << DEPTH[v.lattice]):
            norm += size_of(self.points[v.start + i])
        return norm >> (v.lattice < DENSE)

    cdef int32_t code_excess(self, Vector v, int32_t escape) except -1:
        """Code how far a norm is beyond its table: the length of excess + 1, then its bits."""
        self.label(np.array([[v.lattice]]), 0, 1)
        excess = self.norm_of(v) - escape + 1 if self.writing else None
        length = self.coder.number(NORM_BITS, excess and excess.bit_length() - 1)
        return (1 << length) - 1 + self.coder.number(1 << length, excess and excess - (1 << length))

    cdef code_words(self):
        """Code the dense vectors' words, and take what they account for out of the norms."""
        cdef int32_t *shell
        cdef Py_ssize_t count = 0, n
        cdef int length
        cdef int32_t[:, ::1] t = self.t
        for n in range(self.count):
            shell = &self.shells[n, 0]
            if shell[LATTICE] < DENSE:
                t[ROW, count] = WORD_ROWS + (shell[LATTICE] * GROUPS + shell[GROUP]) * ALPHABET
                t[ROW, count] += min(shell[NORM], ALPHABET - 2 + (shell[NORM] & 1))
                t[VALUE, count] = word_of(&self.points[shell[START]], DEPTH[shell[LATTICE]])
                t[MOST, count], t[OWNER, count] = (2 << DEPTH[shell[LATTICE]]) - 1, shell[LATTICE]
                t[RAW_BITS, count] = 0
                count += 1
        if not count:
            return
        cdef int32_t[::1] words = self.code_values(count)
        count = 0
        for n in range(self.count):
            shell = &self.shells[n, 0]
            if shell[LATTICE] < DENSE:
                length, shell[WORD] = 1 << DEPTH[shell[LATTICE]], words[count]
                shell[ODD_COUNT] = length // 2 if shell[WORD] % length else shell[WORD]
                shell[NORM] = max(shell[NORM] - shell[ODD_COUNT] // 2, 0)
                count += 1

    cdef inline int32_t *coordinate(self, const int32_t *shell, int i) noexcept:
        """Find coordinate i, counting the even ones first."""
        if shell[LATTICE] < DENSE:
            i = EVENS_FIRST[shell[LATTICE]][shell[WORD]][i]
        return &self.points[shell[START] + i]

    cdef code_splits(self):
        """Halve the vectors again and again, coding the sum of the first half each time."""
        cdef int32_t[:, :, ::1] room = np.empty((2, self.t.shape[1] // 2 + 1, PART_COLUMNS), np.int32)
        cdef int32_t[:, ::1] parts = room[0], halves = room[1], t = self.t
        cdef int32_t[::1] firsts
        cdef int32_t *shell
        cdef int32_t *part
        cdef Py_ssize_t count = 0, left, n
        cdef int i, half
        for n in range(self.count):
            shell = &self.shells[n, 0]
            if not self.writing and shell[ODD_COUNT]:
                for i in range(1 << DEPTH[shell[LATTICE]]):
                    self.points[shell[START] + i] = PARITY[shell[LATTICE]][shell[WORD]][i]
            count += self.settle(&parts[count, 0], n, 0, DEPTH[shell[LATTICE]], shell[NORM])
        while count:
            for n in range(count):
                part = &parts[n, 0]
                shell = &self.shells[part[SHELL], 0]
                t[RAW_BITS, n], t[MOST, n] = excess_bits(part[SUM]), part[SUM]
                t[OWNER, n], t[VALUE, n] = shell[LATTICE], 0
                t[ROW, n] = SPLIT_ROWS + (split_kind(shell, part) * GROUPS + shell[GROUP]) * ALPHABET
                t[ROW, n] += part[SUM] >> t[RAW_BITS, n]
                for i in range(self.writing << part[LOG_LENGTH] >> 1):
                    half = size_of(self.coordinate(shell, part[FIRST] + i)[0])
                    t[VALUE, n] += half >> (shell[LATTICE] < DENSE)
            firsts, left = self.code_values(count), 0
            for n in range(count):
                part = &parts[n, 0]
                i, half = part[LOG_LENGTH] - 1, firsts[n]
                left += self.settle(&halves[left, 0], part[SHELL], part[FIRST], i, half)
                left += self.settle(
                    &halves[left, 0], part[SHELL], part[FIRST] + (1 << i), i, part[SUM] - half
                )
            parts, halves, count = halves, parts, left

    cdef inline bint settle(
        self, int32_t *part, int32_t number, int first, int log_length, int32_t total
    ) noexcept:
        """Finish a run of coordinates if its sum tells all; else note it as a part and say so."""
        cdef int32_t *shell = &self.shells[number, 0]
        if total and log_length:
            part[SHELL], part[FIRST], part[LOG_LENGTH], part[SUM] = number, first, log_length, total
            return True
        if total and not self.writing:
            self.coordinate(shell, first)[0] += total << (shell[LATTICE] < DENSE)
        return False

    cdef code_signs(self):
        """Code the signs, as one digit for each 16 coordinates of a vector that have any."""
        table = self.table
        cdef int32_t[:, ::1] t = self.t  # rows here: size, digit, shell, first coordinate, lattice
        cdef const int32_t[::1] digits
        cdef int32_t *shell
        cdef int32_t *point
        cdef Py_ssize_t count = 0, n
        cdef int first, i, size, digit, total, implied
        for n in range(self.count):
            shell = &self.shells[n, 0]
            implied = implied_sign(shell)
            for first in range(0, 1 << DEPTH[shell[LATTICE]], DIGIT_BITS):
                point, size, digit = &self.points[shell[START] + first], 1, 0
                for i in range(min(1 << DEPTH[shell[LATTICE]], DIGIT_BITS)):
                    digit += size * (point[i] < 0 and i != implied)
                    size <<= point[i] != 0 and i != implied
                if size > 1:
                    t[0, count], t[1, count], t[2, count], t[3, count] = size, digit, n, first
                    t[4, count] = shell[LATTICE]
                    count += 1
        self.label(table, 4, count)
        digits = self.coder.digits(table[0, :count], table[1, :count] if self.writing else None)
        for n in range(0 if self.writing else count):
            shell = &self.shells[t[2, n], 0]
            point, digit, total = &self.points[shell[START] + t[3, n]], digits[n], 0
            implied = implied_sign(shell)
            for i in range(min(1 << DEPTH[shell[LATTICE]], DIGIT_BITS)):
                if point[i] and i != implied:
                    point[i] *= 1 - 2 * (digit & 1)
                    digit >>= 1
                total += point[i]
            if implied >= 0 and total & 3:
                point[implied] = -point[implied]


cdef inline int word_of(const int32_t *point, int depth) noexcept nogil:
    """Read an affine function off its values at 0 and at the powers of two."""
    cdef int bit, word = (point[0] & 1) << depth
    for bit in range(depth):
        word |= ((point[1 << bit] ^ point[0]) & 1) << bit
    return word


cdef inline int split_kind(const int32_t *shell, const int32_t *part) noexcept nogil:
    cdef int depth = DEPTH[shell[LATTICE]], evens = (1 << depth) - shell[ODD_COUNT]
    cdef int kind = FIRST_KIND[shell[LATTICE]] + part[LOG_LENGTH] - 1
    if part[FIRST] >= evens:
        return kind + depth
    if part[FIRST] + (1 << part[LOG_LENGTH]) > evens:
        return kind + depth + 1
    return kind


cdef inline int implied_sign(const int32_t *shell) noexcept nogil:
    """Return the coordinate whose sign is not sent, or -1."""
    if SIGN_IMPLIED[shell[LATTICE]] and shell[ODD_COUNT]:
        return EVENS_FIRST[shell[LATTICE]][shell[WORD]][16 - shell[ODD_COUNT]]
    return -1
