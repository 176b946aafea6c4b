"""One band being coded: predicts each pass from the maps, and records it in them."""

from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint32_t

from lvqcodec.model._network cimport LANES, WIDEST, GatedKernel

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
        int32_t site[RUNS]
        int32_t cell[RUNS]
        int32_t rms[LANES]
        int32_t exponent[LANES]
        int32_t value[WIDEST][LANES]
    int bit_length(uint32_t x)
    void gather(Tile *tile, const Tap *taps, int count, int32_t hum)
    void fit(const Tile *tile, int length, int guide, int twin, int32_t *guess)
    void pack(const int32_t **inputs, int count, int16_t *out)
    void pool(const int32_t *map, int32_t *sums, int height, int width, int stride)

cdef enum:
    TOP_CLASS = 119
    MOST_SURPRISE = 1 << 22  # keeps the sums in the coarse maps within 32 bits
    SOURCES = 5
    MAPS = 19
    SIDE_INPUTS = 5
    MOST_FITS = 8

cdef int MARGIN = maps.MARGIN
cdef int UNIT_CLASS = _classes.UNIT_CLASS
cdef int LOW = maps.Map.LOW, BAND = maps.Map.BAND, SURPRISE = maps.Map.SURPRISE
cdef int ENERGY = maps.Map.ENERGY, FIRST_COARSE = maps.Map.PARENT, HEAT = maps.Map.HEAT
cdef int CELL = maps.Map.CELL, AROUND = maps.Map.AROUND, WARMTH = maps.Map.WARMTH
cdef int PHASES[4][2]
PHASES = maps.PHASES


cpdef inline int32_t octaves(uint32_t x) noexcept nogil:
    """Approximate 256 log2(x), for x > 0, by a parabola over each octave."""
    cdef int whole = bit_length(x) - 1
    cdef int32_t part = <int32_t>((<int64_t>x << 8 >> whole) & 255)
    return (whole << 8) + part + (part * (256 - part) * 88 >> 16)


cdef inline int32_t surprise_of(int32_t x) noexcept nogil:
    return min(<uint32_t>(-x if x < 0 else x), <uint32_t>MOST_SURPRISE)


cdef class Bands:
    """The three bands of a level. Pass number 4 × band + phase is also the network's expert."""

    cdef object levels
    cdef GatedKernel network
    cdef const int8_t[:, :, ::1] taps
    cdef const int16_t[:, ::1] fits
    cdef int32_t *maps[SOURCES][MAPS]
    cdef int fine_stride, coarse_stride, signed_taps, least_class
    cdef int shapes[3][2]
    cdef int32_t step, grain
    cdef int64_t least_warmth
    cdef int32_t side[SIDE_INPUTS][LANES]
    # The pass in hand:
    cdef int number, height, width
    cdef Tap pass_taps[WIDEST]

    def __init__(self, predictor, levels, side, int32_t step, int32_t grain, bint all_live):
        """`levels` maps each Source that exists to its Level. Means are multiples of `grain`."""
        own = levels[maps.Source.OWN]
        cdef int32_t[:, :, ::1] fine = own.fine, coarse = own.coarse
        cdef int i, source, lane
        self.levels, self.network = levels, predictor.network
        self.taps, self.fits = predictor.taps, predictor.fits
        self.signed_taps, self.least_class = predictor.signed_taps, predictor.least_class
        self.least_warmth = -(1 << 40) if all_live else predictor.least_warmth * step >> 4
        self.step, self.grain, self.shapes = step, grain, own.band_shapes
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

    def begin(self, int number):
        """Turn to a pass, and return how many coefficients it has."""
        cdef int band = number >> 2, t
        cdef const int8_t *row
        cdef Tap *tap
        self.number = number
        self.height = (self.shapes[band][0] + 1 - PHASES[number & 3][0]) >> 1
        self.width = (self.shapes[band][1] + 1 - PHASES[number & 3][1]) >> 1
        with nogil:
            for t in range(self.taps.shape[1]):
                row, tap = &self.taps[number, t, 0], &self.pass_taps[t]
                tap.coarse, tap.shift = row[1] >= FIRST_COARSE, row[4]
                tap.centre = self.map(row[0], LOW) if row[1] == LOW else NULL
                tap.map = self.map(row[0], row[1]) + row[3]
                tap.map += row[2] * (self.coarse_stride if tap.coarse else self.fine_stride)
            self.pool_into(CELL + band, AROUND + band)
            self.pool_into(HEAT, WARMTH)
        return self.height * self.width

    cdef void pool_into(self, int index, int sums) noexcept nogil:
        pool(self.map(0, index), self.map(0, sums), self.height, self.width, self.coarse_stride)

    cdef inline int32_t site(self, int y, int x) noexcept nogil:
        cdef int *phase = PHASES[self.number & 3]
        return (2 * y + phase[0]) * self.fine_stride + 2 * x + phase[1]

    cdef inline void aim(self, Tile *tile, int run, int y, int x) noexcept nogil:
        tile.site[run], tile.cell[run] = self.site(y, x), y * self.coarse_stride + x

    cdef void make_inputs(self, Tile *tile, int32_t *loudness, int16_t *features) noexcept nogil:
        cdef const int32_t *inputs[WIDEST]
        cdef int32_t guesses[MOST_FITS][LANES]
        cdef int taps = self.taps.shape[1], fits = self.fits.shape[0], i
        cdef int32_t step_octaves = octaves(self.step)
        gather(tile, self.pass_taps, taps, self.step >> 3)
        for i in range(LANES):
            loudness[i] = octaves(tile.rms[i]) + (tile.exponent[i] << 8) - step_octaves
        for i in range(taps):
            inputs[i if i < self.signed_taps else i + fits] = tile.value[i]
        for i in range(fits):
            fit(tile, self.fits[i, 0], self.fits[i, 1], self.fits[i, 2], guesses[i])
            inputs[self.signed_taps + i] = guesses[i]
        inputs[taps + fits] = loudness
        for i in range(SIDE_INPUTS):
            inputs[taps + fits + 1 + i] = self.side[i]
        pack(inputs, self.network.inputs, features)

    cdef void predict_tile(self, Tile *tile, int runs, int32_t *means, uint8_t *classes) noexcept nogil:
        cdef int16_t features[2 * WIDEST * LANES]
        cdef int32_t loudness[LANES]
        cdef int32_t mean[LANES]
        cdef int32_t scale[LANES]
        cdef int run, i, y, x, place, kind
        cdef int64_t value
        for run in range(runs, RUNS):
            self.aim(tile, run, 0, 0)
        self.make_inputs(tile, loudness, features)
        self.network.run(self.number, features, mean, scale)
        for run in range(runs):
            y, x = tile.cell[run] // self.coarse_stride, tile.cell[run] % self.coarse_stride
            place = y * self.width + x - RUN * run
            for i in range(RUN * run, RUN * run + min(RUN, self.width - x)):
                kind = min(max(UNIT_CLASS + ((loudness[i] + (scale[i] >> 1)) >> 6), 1), TOP_CLASS)
                value = <int64_t>(mean[i] >> 6) * tile.rms[i] << tile.exponent[i]
                value = (((value + (1 << 11)) >> 12) + (self.grain >> 1)) & -self.grain
                classes[place + i] = kind
                means[place + i] = <int32_t>value if kind >= self.least_class else 0

    cdef inline bint is_live(self, const int32_t *warmth, int y, int x) noexcept nogil:
        cdef int32_t most = warmth[y * self.coarse_stride + x]
        cdef int i
        for i in range(x + 1, min(x + RUN, self.width)):
            most = max(most, warmth[y * self.coarse_stride + i])
        return most > self.least_warmth

    def predict(self):
        """Return the mean and the class of each coefficient of the pass, in raster order."""
        all_means = np.zeros(self.height * self.width, np.int32)
        all_classes = np.zeros(self.height * self.width, np.uint8)
        cdef int32_t[::1] means = all_means
        cdef uint8_t[::1] classes = all_classes
        cdef const int32_t *warmth = self.map(0, WARMTH)
        cdef Tile tile
        cdef int y, run, runs = 0
        with nogil:
            for y in range(self.height):
                for run in range((self.width + RUN - 1) // RUN):
                    if self.is_live(warmth, y, RUN * run):
                        self.aim(&tile, runs, y, RUN * run)
                        runs += 1
                    if runs == RUNS:
                        self.predict_tile(&tile, runs, &means[0], &classes[0])
                        runs = 0
            if runs:
                self.predict_tile(&tile, runs, &means[0], &classes[0])
        return all_means, all_classes

    def inputs(self, const int64_t[::1] places):
        """Return the network's inputs at these places of the pass, and their joint sizes."""
        cdef Py_ssize_t count = places.shape[0], start, place
        all_rows, all_sizes = np.empty((count, self.network.inputs), np.int16), np.empty(count)
        cdef int16_t[:, ::1] rows = all_rows
        cdef double[::1] sizes = all_sizes
        cdef int16_t features[WIDEST * LANES]
        cdef int32_t loudness[LANES]
        cdef Tile tile
        cdef int run, t
        for start in range(0, count, RUNS):
            for run in range(RUNS):
                place = places[min(start + run, count - 1)]
                self.aim(&tile, run, place // self.width, place % self.width)
            self.make_inputs(&tile, loudness, features)
            for run in range(min(RUNS, count - start)):
                sizes[start + run] = <int64_t>tile.rms[RUN * run] << tile.exponent[RUN * run]
                for t in range(rows.shape[1]):
                    rows[start + run, t] = features[((t >> 1) * LANES + RUN * run) * 2 + (t & 1)]
        return all_rows, all_sizes

    def record(self, const int32_t[::1] means, const int32_t[::1] offsets):
        """Enter the pass in the maps; each coefficient is its mean plus its quantised offset."""
        cdef int band = self.number >> 2, y, x, site, cell
        cdef int32_t *values = self.map(0, BAND + band)
        cdef int32_t *surprises = self.map(0, SURPRISE + band)
        cdef int32_t *energy = self.map(0, ENERGY)
        cdef int32_t *cells = self.map(0, CELL + band)
        cdef int32_t *heat = self.map(0, HEAT)
        cdef int32_t mean, offset
        with nogil:
            for y in range(self.height):
                for x in range(self.width):
                    mean, offset = means[y * self.width + x], offsets[y * self.width + x]
                    if mean | offset:
                        site, cell = self.site(y, x), y * self.coarse_stride + x
                        values[site] = mean + offset
                        energy[site] += surprise_of(mean + offset)
                        surprises[site] = surprise_of(offset)
                        cells[cell] += surprise_of(offset)
                        heat[cell] += 2 * surprise_of(offset)
