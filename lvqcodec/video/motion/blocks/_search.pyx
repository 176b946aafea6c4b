"""The choice of blocks and vectors by d + λr, measured under the overlap.

The search keeps the error of the whole overlapped prediction. To decide a block it adds the
block's share of the prediction back, and tries others in its place with all neighbours standing.
"""

cimport cython
from libc.stdint cimport int16_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from lvqcodec.video.motion.blocks._field cimport (
    ABSENT, CELL, FLOW, LONGEST, ROOT, Field, Leaf, Motion, Vector,
    alone, field_of, fill, is_uniform, list_candidates, moved, roots, shifted, towards,
)
from lvqcodec.video.motion.blocks._overlap cimport MARGIN, WIDEST, Axis, weight
from lvqcodec.video.motion.blocks._price cimport REFERENCES, Menu, Prices, complete_menu, price

cdef extern from "samples.h" nogil:
    enum: TILE, TILE_AREA
    ctypedef struct Tiles:
        int16_t *error
        Py_ssize_t error_pitch
        int down, across
    void take_prediction(
        const Tiles *, const int16_t *window, const int16_t *a, const int16_t *b,
        Py_ssize_t pitch, int16_t sign,
    )
    int64_t cost_with(
        const Tiles *, const int16_t *window, const int16_t *a, const int16_t *b,
        Py_ssize_t pitch, int16_t knee, int64_t enough,
    )
    int64_t cost_of(const Tiles *, int16_t knee)

cdef enum:
    MEMORY = 128  # trials remembered for each block
    MOST_MOVES = 6
    QUIET = 16  # a block that costs less than this many bits' worth is not searched

cdef enum:  # which vectors a descent moves
    FIRST, SECOND, BOTH

cdef float NEVER = 1e30

cdef struct Area:  # a block with its margin
    int top, left
    Tiles tiles
    int16_t window[WIDEST * WIDEST]

cdef struct Trial:
    Motion motion
    float cost

cdef struct Block:
    int row, column, size
    Area area
    Menu menu
    Trial best
    Trial singles[REFERENCES]
    uint64_t keys[MEMORY]
    float costs[MEMORY]


cdef inline uint64_t key_of(Vector vector) noexcept nogil:
    return (<uint64_t> (vector.reference + 1) << 14 | vector.y + LONGEST) << 14 | vector.x + LONGEST


@cython.final
cdef class Search:
    """The state of one frame's search. Roots that do not touch may be decided at the same time."""

    cdef object arrays  # keeps alive what the pointers below lead to
    cdef Field field
    cdef Leaf *leaves
    cdef const int[:, ::1] hints
    cdef const int[:, :, :, ::1] seeds
    cdef const Prices *prices
    cdef int16_t[:, :, ::1] error
    cdef const int16_t *phases[REFERENCES]
    cdef int border, padded_height, padded_width
    cdef Axis down, across
    cdef float worth
    cdef int16_t knee
    cdef public bint exploring
    """Whether to look for new vectors, or only to polish those that the field has."""
    cdef public int breadth
    """0 to 3: how much is tried."""
    cdef public int smallest
    """The side of the smallest block to try, in cells."""

    def __init__(self, cells, leaves, flow, distances, hints, seeds, prices, error, phases, shape,
                 ramp, float worth, int knee):
        cdef const int16_t[:, :, ::1] planes
        cdef const int16_t[::1] ramp_view = ramp
        cdef const float[::1] prices_view = prices
        cdef int[:, :, ::1] leaves_view = leaves
        assert prices.nbytes == sizeof(Prices)
        self.arrays = cells, leaves, flow, distances, prices, phases, ramp
        self.field = field_of(cells, flow, distances)
        self.leaves, self.prices = <Leaf *> &leaves_view[0, 0, 0], <const Prices *> &prices_view[0]
        self.hints, self.seeds, self.error = hints, seeds, error
        for index, planes in enumerate(phases):
            self.phases[index] = &planes[0, 0, 0]
        self.padded_height, self.padded_width = phases[0].shape[1:]
        self.border = (self.padded_width - self.field.columns * CELL) // 2
        self.down = Axis(shape[0], CELL, MARGIN, &ramp_view[0])
        self.across = Axis(shape[1], CELL, MARGIN, &ramp_view[0])
        self.worth, self.knee = worth, knee

    def begin(self):
        """Take the field's prediction from an error that holds the source."""
        cdef int row, column
        with nogil:
            for row in range(roots(self.field.rows)):
                for column in range(roots(self.field.columns)):
                    self.paint(self.field.cells, row * ROOT, column * ROOT, ROOT, 1)

    def decide_root(self, int row, int column):
        with nogil:
            self.decide(row * ROOT, column * ROOT, ROOT, 0, NULL)

    cdef void place(self, Area *area, int row, int column, int size) noexcept nogil:
        """Find a block's tiles and its window, in which 2^14 is the full weight."""
        cdef int16_t down[WIDEST]
        cdef int16_t across[WIDEST]
        cdef int16_t *out = area.window
        cdef int y, x, i, j
        area.top, area.left = row * CELL - MARGIN, column * CELL - MARGIN
        area.tiles = Tiles(
            &self.error[row, column, 0],
            self.error.shape[1] * TILE_AREA,
            min(size, self.field.rows - row) + 2 * MARGIN // TILE,
            min(size, self.field.columns - column) + 2 * MARGIN // TILE,
        )
        weigh(&self.down, row, size, area.top, area.tiles.down * TILE, down)
        weigh(&self.across, column, size, area.left, area.tiles.across * TILE, across)
        for y in range(area.tiles.down):
            for x in range(area.tiles.across):
                for i in range(TILE):
                    for j in range(TILE):
                        out[j] = down[y * TILE + i] * across[x * TILE + j]
                    out += TILE

    cdef inline const int16_t *samples(self, const Area *area, Vector vector) noexcept nogil:
        """Point at a displaced area. One that lies beyond the border is taken from the border."""
        cdef Py_ssize_t phase = (vector.y & 3) * 4 + (vector.x & 3)
        cdef int y = max(self.border + area.top + (vector.y >> 2), 0)
        cdef int x = max(self.border + area.left + (vector.x >> 2), 0)
        y = min(y, self.padded_height - area.tiles.down * TILE)
        x = min(x, self.padded_width - area.tiles.across * TILE)
        return self.phases[vector.reference] + (phase * self.padded_height + y) * self.padded_width + x

    cdef void take(self, const Area *area, const Motion *motion, int sign) noexcept nogil:
        take_prediction(
            &area.tiles, area.window, self.samples(area, motion.first),
            self.samples(area, last_of(motion)), self.padded_width, sign,
        )

    cdef void paint(self, const Motion *cells, int row, int column, int size, int sign) noexcept nogil:
        """Take a block's share of the prediction by `cells` from the error, or give it back."""
        cdef Area area
        cdef int half = size // 2, child
        if row >= self.field.rows or column >= self.field.columns:
            return
        if is_uniform(&self.field, cells, row, column, size):
            self.place(&area, row, column, size)
            self.take(&area, &cells[row * self.field.columns + column], sign)
        else:
            for child in range(4):
                self.paint(cells, row + child // 2 * half, column + child % 2 * half, half, sign)

    cdef bint attempt(self, Block *block, Motion motion, Trial *trial) noexcept nogil:
        """Put a motion in the trial's place if it costs less, and say whether it does."""
        cdef uint64_t key = key_of(motion.first) << 32 | key_of(motion.second)
        cdef int slot = (key * 0x9E3779B97F4A7C15ULL >> 32) % MEMORY
        cdef Leaf leaf
        if block.keys[slot] == key and block.costs[slot] >= trial.cost:
            return False
        cdef float cost = self.worth * price(&self.field, self.prices, &block.menu, &motion, &leaf)
        if cost < trial.cost:
            cost += cost_with(
                &block.area.tiles, block.area.window, self.samples(&block.area, motion.first),
                self.samples(&block.area, last_of(&motion)), self.padded_width, self.knee,
                <int64_t> (1.001 * min(trial.cost - cost, 1e18)) + 1,
            )
        block.keys[slot], block.costs[slot] = key, cost
        if cost >= trial.cost:
            return False
        trial[0] = Trial(motion, cost)
        if cost < block.best.cost:
            block.best = trial[0]
        return True

    cdef inline Motion nudged(self, Motion motion, int which, int y, int x) noexcept nogil:
        if which == BOTH:
            return shifted(&self.field, motion, y, x)
        if which == FIRST:
            motion.first = moved(motion.first, Vector(0, y, x))
        else:
            motion.second = moved(motion.second, Vector(0, y, x))
        return motion

    cdef void descend(self, Block *block, Trial *trial, int which, int stride) noexcept nogil:
        """Walk downhill along the axes in turn, with ever shorter strides."""
        cdef int moves, down, y, x
        cdef bint improved
        while stride:
            for moves in range(MOST_MOVES):
                improved = False
                for down in range(2):
                    y, x = down * stride, (1 - down) * stride
                    improved |= (
                        self.attempt(block, self.nudged(trial.motion, which, y, x), trial)
                        or self.attempt(block, self.nudged(trial.motion, which, -y, -x), trial)
                    )
                if not improved:
                    break
            stride //= 2

    cdef void explore_single(self, Block *block, const Block *parent, int reference) noexcept nogil:
        cdef Trial *trial = &block.singles[reference]
        cdef int pick
        cdef int row = min(block.row + block.size // 2, self.field.rows - 1)
        cdef int column = min(block.column + block.size // 2, self.field.columns - 1)
        trial.cost = NEVER
        for pick in range(min(block.menu.count, 1 + self.breadth)):
            self.attempt(block, alone(block.menu.firsts[pick][reference]), trial)
        if reference < self.seeds.shape[0]:
            self.attempt(block, alone(self.seed(reference, row, column)), trial)
        if reference:
            self.attempt(
                block, alone(towards(&self.field, block.singles[0].motion.first, reference)), trial
            )
        if parent:
            self.attempt(block, parent.singles[reference].motion, trial)
        self.descend(block, trial, FIRST, 2 if reference < 2 or self.breadth > 2 else 1)

    cdef inline Vector seed(self, int reference, int row, int column) noexcept nogil:
        return Vector(
            reference, self.seeds[reference, row, column, 0], self.seeds[reference, row, column, 1]
        )

    cdef void explore_pair(self, Block *block, int one, int other) noexcept nogil:
        cdef Vector first = block.singles[min(one, other)].motion.first
        cdef Vector second = block.singles[max(one, other)].motion.first
        cdef Trial trial = Trial(Motion(first, second), NEVER)
        self.attempt(block, trial.motion, &trial)
        self.attempt(block, Motion(first, towards(&self.field, first, second.reference)), &trial)
        self.attempt(block, Motion(towards(&self.field, second, first.reference), second), &trial)
        if trial.cost < 1.1 * block.best.cost + 6 * self.worth:
            self.descend(block, &trial, SECOND, 1)
            self.descend(block, &trial, FIRST, 1)

    cdef void explore(self, Block *block, const Block *parent) noexcept nogil:
        """Search each reference alone, then pair the best of them with the next best."""
        cdef int order[REFERENCES]
        cdef int reference, at
        for reference in range(self.field.references):
            self.explore_single(block, parent, reference)
            at = reference
            while at and block.singles[order[at - 1]].cost > block.singles[reference].cost:
                order[at] = order[at - 1]
                at -= 1
            order[at] = reference
        for at in range(1, min(self.field.references, 1 + max(self.breadth, 1))):
            self.explore_pair(block, order[0], order[at])
        if self.field.references == 1 and self.breadth:
            self.explore_pair(block, 0, 0)

    cdef void polish(self, Block *block, bint each_vector) noexcept nogil:
        cdef Trial trial = block.best
        self.descend(block, &trial, BOTH, 1)
        if each_vector and trial.motion.second.reference != ABSENT:
            self.descend(block, &trial, FIRST, 1)
            self.descend(block, &trial, SECOND, 1)

    cdef bint choose_motion(self, Block *block, const Block *parent, float rival) noexcept nogil:
        """Find the block's best motion. Say False if it costs too little to be worth a search."""
        cdef int pick
        memset(block.keys, 0, sizeof(block.keys))
        block.best.cost = NEVER
        block.menu.count = list_candidates(
            &self.field, block.row, block.column, block.size, block.menu.candidates
        )
        complete_menu(&self.field, &block.menu)
        for pick in range(block.menu.count):
            self.attempt(block, block.menu.candidates[pick], &block.best)
        if min(block.best.cost, rival) < QUIET * self.worth:
            return False
        if self.breadth:
            self.polish(block, False)
        self.attempt(block, self.field.cells[block.row * self.field.columns + block.column], &block.best)
        if self.exploring:
            self.explore(block, parent)
        self.polish(block, self.breadth > 0)
        return True

    cdef float flow_cost(self, Block *block) noexcept nogil:
        cdef int16_t kept[WIDEST * WIDEST]
        save(&block.area.tiles, kept)
        self.paint(self.field.flow, block.row, block.column, block.size, 1)
        cdef float cost = cost_of(&block.area.tiles, self.knee)
        restore(&block.area.tiles, kept)
        return cost + self.worth * self.prices.kind[block.menu.level][FLOW]

    cdef float decide(
        self, int row, int column, int size, int level, const Block *parent
    ) noexcept nogil:
        """Choose a block's tree and motion, enter them in field and error, and return the bits."""
        cdef Block block
        cdef Leaf leaf
        cdef int16_t without[WIDEST * WIDEST]
        cdef int16_t standing[WIDEST * WIDEST]
        cdef int at = row * self.field.columns + column, half = size // 2, child
        cdef float bits, split_bits = 0
        cdef const float *flag
        if row >= self.field.rows or column >= self.field.columns:
            return 0
        block.row, block.column, block.size, block.menu.level = row, column, size, level
        self.place(&block.area, row, column, size)
        save(&block.area.tiles, standing)
        self.paint(self.field.cells, row, column, size, -1)
        cdef float cost = self.flow_cost(&block)
        cdef bint busy = self.choose_motion(&block, parent, cost)
        if block.best.cost < cost:
            cost = block.best.cost
            bits = price(&self.field, self.prices, &block.menu, &block.best.motion, &leaf)
        else:
            memset(&leaf, 0, sizeof(leaf))
            bits = self.prices.kind[level][FLOW]
        leaf.size = size
        if size > 1:
            flag = self.prices.split[level][self.hints[row, column] < size]
            bits, cost, split_bits = bits + flag[0], cost + self.worth * flag[0], flag[1]
        if busy and size > self.smallest and (self.exploring or self.leaves[at].size <= size):
            save(&block.area.tiles, without)
            restore(&block.area.tiles, standing)
            for child in range(4):
                split_bits += self.decide(
                    row + child // 2 * half, column + child % 2 * half, half, level + 1, &block
                )
            if cost_of(&block.area.tiles, self.knee) + self.worth * split_bits < cost:
                return split_bits
            restore(&block.area.tiles, without)
        fill(&self.field, self.leaves, row, column, leaf, block.best.motion)
        self.paint(self.field.cells, row, column, size, 1)
        return bits


cdef inline Vector last_of(const Motion *motion) noexcept nogil:
    return motion.first if motion.second.reference == ABSENT else motion.second


cdef inline void weigh(
    const Axis *axis, int cell, int cells, int start, int count, int16_t *out
) noexcept nogil:
    cdef int at
    for at in range(start, start + count):
        out[at - start] = 2 * weight(axis, cell, cells, at) if 0 <= at < axis.length else 0


cdef inline void save(const Tiles *tiles, int16_t *copy) noexcept nogil:
    cdef int y, line = tiles.across * TILE_AREA
    for y in range(tiles.down):
        memcpy(copy + y * line, tiles.error + y * tiles.error_pitch, line * sizeof(int16_t))


cdef inline void restore(const Tiles *tiles, const int16_t *copy) noexcept nogil:
    cdef int y, line = tiles.across * TILE_AREA
    for y in range(tiles.down):
        memcpy(tiles.error + y * tiles.error_pitch, copy + y * line, line * sizeof(int16_t))
