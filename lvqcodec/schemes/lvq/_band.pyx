"""One level being coded: predicts each pass from the maps, and records it in them."""

from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy

from lvqcodec.model._network cimport LANES, WIDEST, Channels, GatedKernel

import numpy as np

from lvqcodec.schemes.lvq import classes as _classes, maps


cdef enum:
    RUN = 4  # neighbours in a pass that are all predicted, or all skipped
    RUNS = 8  # in a tile

cdef extern from "_gather.h" nogil:
    ctypedef struct Tap:
        const int32_t *map
        const int32_t *centre
        int coarse, shift
    ctypedef struct Tile:
        int32_t value[WIDEST][LANES]
        int32_t step[LANES]
        int32_t loudness[LANES]
        Py_ssize_t site[RUNS]
        Py_ssize_t cell[RUNS]
    int32_t _octaves "octaves"(int32_t x)
    void gather(Tile *tile, const Tap *taps, int count)
    void fit(const Tile *tile, int length, int guide, int twin, int32_t *guess)
    void pack(const int32_t **inputs, int count, int16_t *out)
    int64_t unit_of(const Tile *tile, int lane, bint refining)
    void conclude(
        const Tile *tile, bint refining, int unit_class,
        int32_t *mean, const int32_t *scale, uint8_t *classes,
    )
    void pool(const int32_t *map, int32_t *sums, int height, int width, Py_ssize_t stride)

cdef enum:
    MOST_SURPRISE = 1 << 22  # keeps the sums in the coarse maps within 32 bits
    SOURCES = 5
    MAPS = 19
    SIDE_INPUTS = 5
    MOST_FITS = 8
    STRETCH = 16  # coefficients that are passed over together, if all are zero

cdef int MARGIN = maps.MARGIN
cdef int UNIT_CLASS = _classes.UNIT_CLASS
cdef int LOW = maps.Map.LOW, BAND = maps.Map.BAND, SURPRISE = maps.Map.SURPRISE
cdef int ENERGY = maps.Map.ENERGY, FIRST_COARSE = maps.Map.PARENT, HEAT = maps.Map.HEAT
cdef int CELL = maps.Map.CELL, AROUND = maps.Map.AROUND, WARMTH = maps.Map.WARMTH
cdef int PHASES[4][2]
PHASES = maps.PHASES


def octaves(int32_t x):
    """Approximate 256 log2(x), for 0 < x ≤ 2^24."""
    return _octaves(x)


cdef inline int32_t surprise_of(int32_t x) noexcept nogil:
    return min(<uint32_t>(-x if x < 0 else x), <uint32_t>MOST_SURPRISE)


cdef inline bint all_zero(const int32_t *a, const int32_t *b) noexcept nogil:
    cdef int32_t bits = 0, i
    for i in range(STRETCH):
        bits |= a[i] | b[i]
    return not bits


cdef inline int32_t most_of(const int32_t *run, int length) noexcept nogil:
    cdef int32_t most = run[0], i
    if length == RUN:
        return max(most, run[1], run[2], run[3])
    for i in range(1, length):
        most = max(most, run[i])
    return most


cdef class Bands:
    """The three bands of a level. Passes are numbered 4 × band + phase."""

    cdef object levels
    cdef GatedKernel network
    cdef const int8_t[:, :, ::1] taps
    cdef const int16_t[:, ::1] fits
    cdef int32_t *maps[SOURCES][MAPS]
    cdef Py_ssize_t fine_stride, coarse_stride
    cdef int signed_taps, least_lead
    cdef int shapes[3][2]
    cdef int32_t step
    cdef int64_t least_warmth, least_mean
    cdef bint refining, all_live
    cdef int32_t side[SIDE_INPUTS][LANES]
    # The pass in hand:
    cdef int number, expert, height, width
    cdef Tap pass_taps[WIDEST]
    cdef const int32_t[::1] steps
    cdef bint steps_vary
    cdef const uint8_t[::1] lead_classes  # of the band's first pass
    cdef const int32_t[::1] lead_means
    cdef int lead_width

    def __init__(self, predictor, levels, side, int32_t step, bint all_live):
        """`levels` maps each Source that exists to its Level."""
        own = levels[maps.Source.OWN]
        cdef int32_t[:, :, ::1] fine = own.fine, coarse = own.coarse
        cdef int i, source, lane
        self.levels, self.network = levels, predictor.network
        self.taps, self.fits, self.refining = predictor.taps, predictor.fits, predictor.refining
        self.signed_taps = predictor.signed_taps
        self.least_warmth, self.least_lead = predictor.least_warmth, predictor.least_lead
        self.least_mean, self.all_live = predictor.least_mean, all_live
        self.step, self.shapes = step, own.band_shapes
        self.fine_stride, self.coarse_stride = fine.shape[2], coarse.shape[2]
        for source in range(SOURCES):
            for i in range(MAPS):
                self.maps[source][i] = &fine[FIRST_COARSE, MARGIN, MARGIN]  # the blank map
        for source, level in levels.items():
            if level.shape != own.shape:
                raise ValueError("the levels differ in shape")
            fine, coarse = level.fine, level.coarse
            for i in range(min(fine.shape[0], FIRST_COARSE)):
                self.maps[source][i] = &fine[i, MARGIN, MARGIN]
            for i in range(coarse.shape[0]):
                self.maps[source][FIRST_COARSE + i] = &coarse[i, MARGIN, MARGIN]
        for i in range(SIDE_INPUTS):
            self.side[i][0] = side[i]
            for lane in range(1, LANES):
                self.side[i][lane] = self.side[i][0]

    cdef inline int32_t *map(self, int source, int index) noexcept nogil:
        return self.maps[source][index]

    def begin(self, int number, int expert, steps):
        """Turn to a pass, and return how many coefficients it has. They may have `steps` each."""
        cdef int band = number >> 2, t
        cdef const int8_t *row
        cdef Tap *tap
        self.number, self.expert, self.steps_vary = number, expert, steps is not None
        self.height = (self.shapes[band][0] + 1 - PHASES[number & 3][0]) >> 1
        self.width = (self.shapes[band][1] + 1 - PHASES[number & 3][1]) >> 1
        if self.steps_vary:
            self.steps = steps
        with nogil:
            for t in range(self.taps.shape[1]):
                row, tap = &self.taps[expert, t, 0], &self.pass_taps[t]
                tap.coarse, tap.shift = row[1] >= FIRST_COARSE, row[4]
                tap.centre = self.map(row[0], LOW) if row[1] == LOW else NULL
                tap.map = self.map(row[0], row[1]) + row[3]
                tap.map += row[2] * (self.coarse_stride if tap.coarse else self.fine_stride)
            self.pool_into(CELL + band, AROUND + band)
            self.pool_into(HEAT, WARMTH)
        return self.height * self.width

    cdef void pool_into(self, int index, int sums) noexcept nogil:
        pool(self.map(0, index), self.map(0, sums), self.height, self.width, self.coarse_stride)

    cdef inline Py_ssize_t site(self, int y, int x) noexcept nogil:
        cdef int *phase = PHASES[self.number & 3]
        return (2 * y + phase[0]) * self.fine_stride + 2 * x + phase[1]

    cdef inline int32_t step_at(self, int y, int x) noexcept nogil:
        return self.steps[y * self.width + min(x, self.width - 1)] if self.steps_vary else self.step

    cdef inline void aim(self, Tile *tile, int run, int y, int x) noexcept nogil:
        cdef int i
        tile.site[run], tile.cell[run] = self.site(y, x), y * self.coarse_stride + x
        for i in range(RUN):
            tile.step[RUN * run + i] = self.step_at(y, x + i)

    cdef void make_inputs(self, Tile *tile, int16_t *features) noexcept nogil:
        cdef const int32_t *inputs[WIDEST]
        cdef int32_t guesses[MOST_FITS][LANES]
        cdef int taps = self.taps.shape[1], fits = self.fits.shape[0], i
        gather(tile, self.pass_taps, taps)
        for i in range(taps):
            inputs[i if i < self.signed_taps else i + fits] = tile.value[i]
        for i in range(fits):
            fit(tile, self.fits[i, 0], self.fits[i, 1], self.fits[i, 2], guesses[i])
            inputs[self.signed_taps + i] = guesses[i]
        inputs[taps + fits] = tile.loudness
        for i in range(SIDE_INPUTS):
            inputs[taps + fits + 1 + i] = self.side[i]
        pack(inputs, self.network.inputs, features)

    cdef void predict_tile(
        self, Tile *tile, int runs, const int *places, int32_t *means, uint8_t *classes
    ) noexcept nogil:
        """`places` has each run's row and column."""
        cdef Channels features
        cdef int32_t mean[LANES]
        cdef int32_t scale[LANES]
        cdef uint8_t kind[LANES]
        cdef int run, i, place
        for run in range(runs, RUNS):
            self.aim(tile, run, 0, 0)
        self.make_inputs(tile, features)
        self.network.run(self.expert, features, mean, scale)
        conclude(tile, self.refining, UNIT_CLASS, mean, scale, kind)
        for run in range(runs):
            place = places[2 * run] * self.width + places[2 * run + 1]
            if places[2 * run + 1] + RUN <= self.width:
                memcpy(means + place, mean + RUN * run, RUN * sizeof(int32_t))
                memcpy(classes + place, kind + RUN * run, RUN)
            else:
                for i in range(self.width - places[2 * run + 1]):
                    means[place + i], classes[place + i] = mean[RUN * run + i], kind[RUN * run + i]

    cdef inline bint is_live(self, int y, int x) noexcept nogil:
        """Say whether a run is worth the network's time; predictor.py gives the rule."""
        cdef Py_ssize_t cell = y * self.coarse_stride + x
        cdef int length = min(RUN, self.width - x), i
        cdef int32_t step = self.step_at(y, x)
        if most_of(self.map(0, WARMTH) + cell, length) <= self.least_warmth * step >> 4:
            return False
        if not self.refining:
            if not self.number & 3:
                return True
            for i in range(y * self.lead_width + x, y * self.lead_width + x + length):
                if self.lead_classes[i] >= self.least_lead:
                    return True
                if surprise_of(self.lead_means[i]) > self.least_mean * step >> 8:
                    return True
        return most_of(self.map(0, AROUND + (self.number >> 2)) + cell, length) > 0

    def predict(self):
        """Return the mean and the class of each coefficient of the pass, in raster order."""
        all_means = np.zeros(self.height * self.width, np.int32)
        all_classes = np.zeros(self.height * self.width, np.uint8)
        cdef int32_t[::1] means = all_means
        cdef uint8_t[::1] classes = all_classes
        cdef Tile tile
        cdef int places[2 * RUNS]
        cdef int y, run, runs = 0
        with nogil:
            for y in range(self.height):
                for run in range((self.width + RUN - 1) // RUN):
                    if self.all_live or self.is_live(y, RUN * run):
                        self.aim(&tile, runs, y, RUN * run)
                        places[2 * runs], places[2 * runs + 1] = y, RUN * run
                        runs += 1
                        if runs == RUNS:
                            self.predict_tile(&tile, runs, places, &means[0], &classes[0])
                            runs = 0
            if runs:
                self.predict_tile(&tile, runs, places, &means[0], &classes[0])
        if not self.number & 3:
            self.lead_classes, self.lead_means, self.lead_width = classes, means, self.width
        return all_means, all_classes

    def inputs(self, const int64_t[::1] places):
        """Return the network's inputs at these places of the pass, and its means' units."""
        cdef Py_ssize_t count = places.shape[0], start, place
        all_rows, all_units = np.empty((count, self.network.inputs), np.int16), np.empty(count)
        cdef int16_t[:, ::1] rows = all_rows
        cdef double[::1] units = all_units
        cdef Channels features
        cdef Tile tile
        cdef int run, t
        for start in range(0, count, RUNS):
            for run in range(RUNS):
                place = places[min(start + run, count - 1)]
                self.aim(&tile, run, place // self.width, place % self.width)
            self.make_inputs(&tile, features)
            for run in range(min(RUNS, count - start)):
                units[start + run] = unit_of(&tile, RUN * run, self.refining)
                for t in range(rows.shape[1]):
                    rows[start + run, t] = features[((t >> 1) * LANES + RUN * run) * 2 + (t & 1)]
        return all_rows, all_units

    def record(self, const int32_t[::1] means, const int32_t[::1] offsets):
        """Enter the pass in the maps; each coefficient is its mean plus its quantised offset."""
        cdef int y, start, count
        cdef const int32_t *mean
        cdef const int32_t *offset
        with nogil:
            for y in range(self.height):
                start = 0
                while start < self.width:
                    mean, offset = &means[y * self.width + start], &offsets[y * self.width + start]
                    count = min(STRETCH, self.width - start)
                    if count < STRETCH or not all_zero(mean, offset):
                        self.record_stretch(y, start, count, mean, offset)
                    start += STRETCH

    cdef inline void record_stretch(
        self, int y, int x, Py_ssize_t count, const int32_t *means, const int32_t *offsets
    ) noexcept nogil:
        cdef Py_ssize_t site = self.site(y, x), cell = y * self.coarse_stride + x, i
        cdef int band = self.number >> 2
        cdef int32_t *values = self.map(0, BAND + band) + site
        cdef int32_t *surprises = self.map(0, SURPRISE + band) + site
        cdef int32_t *energy = self.map(0, ENERGY) + site
        cdef int32_t *cells = self.map(0, CELL + band) + cell
        cdef int32_t *heat = self.map(0, HEAT) + cell
        cdef int32_t value, surprise
        for i in range(count):
            value, surprise = means[i] + offsets[i], surprise_of(offsets[i])
            values[2 * i], surprises[2 * i] = value, surprise
            energy[2 * i] += surprise_of(value)
            cells[i] += surprise
            heat[i] += 2 * surprise
