"""The choice of blocks and vectors by d + λr, measured under the overlap.

The search keeps the error of the whole overlapped prediction. To decide a block it adds the
block's share of the prediction back, and tries others in its place with all neighbours standing.
"""

cimport cython
from libc.stdint cimport int16_t, uint64_t
from libc.string cimport memset

from lvqcodec.video.motion.blocks._error cimport (
    MOST_SAMPLES, TILE_KERNELS, Area, ErrorPlane, axis_of, distortion, distortion_with, paint,
    place, restore, save,
)
from lvqcodec.video.motion.blocks._field cimport (
    ABSENT, CELL, LONGEST, MERGE, MOST_REFERENCES, ROOT, TEMPORAL, Field, Leaf, Motion, Vector, alone,
    field_of, fill_leaf, list_candidates, motions_at, moved, paired, roots, scaled_to, shifted,
)
from lvqcodec.video.motion.blocks._price cimport MergeList, Prices, complete_merge_list, price
from lvqcodec.video.motion.blocks._tables cimport kind_context, split_context

cdef enum:
    MEMORY = 128  # trials remembered for each block
    MOST_MOVES = 6
    QUIET = 24  # a block that costs less than this many bits' worth is not searched
    SETTLED = 100  # below this, a block of 16 whose own search found nothing new is not split

cdef enum:  # which vectors a descent moves
    FIRST, SECOND, BOTH

cdef float NEVER = 1e30

cdef struct Trial:
    Motion motion
    float cost

cdef struct Block:
    int row, column, size
    Area area
    MergeList merge
    Trial best
    Trial singles[MOST_REFERENCES]
    uint64_t keys[MEMORY]
    float costs[MEMORY]


cdef inline uint64_t key_of(Vector vector) noexcept nogil:
    return (<uint64_t> (vector.reference + 1) << 14 | vector.y + LONGEST) << 14 | vector.x + LONGEST


@cython.final
cdef class Search:
    """The state of one frame's search. Roots that do not touch may be decided at the same time."""

    cdef object arrays  # keeps alive what the pointers below lead to
    cdef Field field
    cdef const int[:, ::1] hints
    cdef const int[:, :, :, ::1] seeds
    cdef const Prices *prices
    cdef ErrorPlane plane
    cdef float rd_lambda
    cdef int searched  # how many of the references
    cdef public bint exploring
    """Whether to look for new vectors, or only to polish those that the field has."""
    cdef public int breadth
    """0 to 3: how much is tried."""
    cdef public int quiet_cell
    """The bits' worth that each cell adds to QUIET: time against size."""
    cdef public int smallest
    """The side of the smallest block to try, in cells."""

    def __init__(self, field, temporal, hints, seeds, prices, int16_t[:, :, ::1] error, phases,
                 shape, float rd_lambda, int knee):
        cdef const int16_t[:, :, ::1] planes
        cdef const float[::1] prices_view = prices
        assert prices.nbytes == sizeof(Prices)
        self.arrays = field, temporal, prices, error, phases
        self.field = field_of(field)
        self.field.temporal = motions_at(temporal, &self.field)
        self.prices = <const Prices *> &prices_view[0]
        self.hints, self.seeds, self.rd_lambda = hints, seeds, rd_lambda
        self.plane.field, self.plane.kernels = &self.field, &TILE_KERNELS
        self.plane.error, self.plane.knee = &error[0, 0, 0], knee
        self.searched = len(phases)
        for index, planes in enumerate(phases):
            self.plane.phases[index] = &planes[0, 0, 0]
        self.plane.padded_height, self.plane.padded_width = phases[0].shape[1:]
        self.plane.border = (self.plane.padded_width - self.field.columns * CELL) // 2
        self.plane.down = axis_of(shape[0], 1, self.field.tools.overlapped)
        self.plane.across = axis_of(shape[1], 1, self.field.tools.overlapped)

    def begin(self):
        """Take the field's prediction from an error that holds the source."""
        cdef int row, column
        with nogil:
            for row in range(roots(self.field.rows)):
                for column in range(roots(self.field.columns)):
                    paint(&self.plane, self.field.cells, row * ROOT, column * ROOT, ROOT, 1)

    def decide_root(self, int row, int column):
        with nogil:
            self.decide(row * ROOT, column * ROOT, ROOT, 0, NULL)

    cdef bint attempt(self, Block *block, Motion motion, Trial *trial) noexcept nogil:
        """Put a motion in the trial's place if it costs less, and say whether it does."""
        cdef uint64_t key = key_of(motion.first) << 32 | key_of(motion.second)
        cdef int slot = (key * 0x9E3779B97F4A7C15ULL >> 32) % MEMORY
        cdef Leaf leaf
        if block.keys[slot] == key and block.costs[slot] >= trial.cost:
            return False
        cdef float bits = price(&self.field, self.prices, &block.merge, &motion, &leaf)
        cdef float cost = self.rd_lambda * bits
        if cost < trial.cost:
            cost += distortion_with(&self.plane, &block.area, &motion, trial.cost - cost)
        block.keys[slot], block.costs[slot] = key, cost
        if cost >= trial.cost:
            return False
        trial.motion, trial.cost = motion, cost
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
        cdef Vector nearest
        cdef int pick
        cdef int row = min(block.row + block.size // 2, self.field.rows - 1)
        cdef int column = min(block.column + block.size // 2, self.field.columns - 1)
        trial.cost = NEVER
        for pick in range(min(block.merge.count, 1 + self.breadth)):
            self.attempt(block, alone(block.merge.firsts[pick][reference]), trial)
        if reference < self.seeds.shape[0]:
            self.attempt(block, alone(self.seed(reference, row, column)), trial)
        if reference:
            nearest = block.singles[0].motion.first
            self.attempt(block, alone(scaled_to(&self.field, nearest, reference)), trial)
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
        cdef Trial trial
        trial.motion, trial.cost = paired(first, second), NEVER
        self.attempt(block, trial.motion, &trial)
        self.attempt(block, paired(first, scaled_to(&self.field, first, second.reference)), &trial)
        self.attempt(block, paired(scaled_to(&self.field, second, first.reference), second), &trial)
        if trial.cost < 1.1 * block.best.cost + 6 * self.rd_lambda:
            self.descend(block, &trial, SECOND, 1)
            self.descend(block, &trial, FIRST, 1)

    cdef void explore(self, Block *block, const Block *parent) noexcept nogil:
        """Search each reference alone, then pair the best of them with the next best."""
        cdef int order[MOST_REFERENCES]
        cdef int references = self.searched, reference, at
        for reference in range(references):
            self.explore_single(block, parent, reference)
            at = reference
            while at and block.singles[order[at - 1]].cost > block.singles[reference].cost:
                order[at] = order[at - 1]
                at -= 1
            order[at] = reference
        for at in range(1, min(references, 1 + max(self.breadth, 1))):
            self.explore_pair(block, order[0], order[at])
        if references == 1 and self.breadth:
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
        block.merge.count = list_candidates(
            &self.field, block.row, block.column, block.size, block.merge.candidates
        )
        complete_merge_list(&self.field, &block.merge)
        for pick in range(block.merge.count):
            self.attempt(block, block.merge.candidates[pick], &block.best)
        cdef int quiet = QUIET + self.quiet_cell * block.size * block.size
        if min(block.best.cost, rival) < quiet * self.rd_lambda:
            return False
        if self.breadth:
            self.polish(block, False)
        cdef int at = block.row * self.field.columns + block.column
        self.attempt(block, self.field.cells[at], &block.best)
        if self.exploring:
            self.explore(block, parent)
        self.polish(block, self.breadth > 0)
        return True

    cdef float temporal_cost(self, Block *block) noexcept nogil:
        cdef int16_t kept[MOST_SAMPLES]
        save(&block.area, kept)
        paint(&self.plane, self.field.temporal, block.row, block.column, block.size, 1)
        cdef float cost = distortion(&self.plane, &block.area)
        restore(&block.area, kept)
        return cost + self.rd_lambda * block.merge.kinds[<int> TEMPORAL]

    cdef float decide(
        self, int row, int column, int size, int level, const Block *parent
    ) noexcept nogil:
        """Choose a block's tree and motion, enter them in field and error, and return the bits."""
        cdef Block block
        cdef Leaf leaf
        cdef int16_t without[MOST_SAMPLES]
        cdef int16_t standing[MOST_SAMPLES]
        cdef int at = row * self.field.columns + column, half = size // 2, child, context
        cdef float bits, split_bits = 0
        cdef const float *flag
        if row >= self.field.rows or column >= self.field.columns:
            return 0
        block.row, block.column, block.size = row, column, size
        context = kind_context(&self.field, row, column)
        block.merge.kinds = self.prices.kind[level][context]
        place(&self.plane, &block.area, row, column, size)
        save(&block.area, standing)
        paint(&self.plane, self.field.cells, row, column, size, -1)
        cdef float cost = self.temporal_cost(&block)
        cdef bint busy = self.choose_motion(&block, parent, cost)
        if block.best.cost < cost:
            cost = block.best.cost
            bits = price(&self.field, self.prices, &block.merge, &block.best.motion, &leaf)
        else:
            memset(&leaf, 0, sizeof(leaf))
            bits = block.merge.kinds[<int> TEMPORAL]
        leaf.size = size
        if size > 1:
            context = split_context(
                &self.field, row, column, size, self.hints[row, column] < size
            )
            flag = self.prices.split[level][context]
            bits, cost, split_bits = bits + flag[0], cost + self.rd_lambda * flag[0], flag[1]
        if size == 2 and leaf.kind <= MERGE and self.breadth < 2:
            busy &= cost > SETTLED * self.rd_lambda
        if busy and size > self.smallest and (self.exploring or self.field.leaves[at].size <= size):
            save(&block.area, without)
            restore(&block.area, standing)
            for child in range(4):
                split_bits += self.decide(
                    row + child // 2 * half, column + child % 2 * half, half, level + 1, &block
                )
            if distortion(&self.plane, &block.area) + self.rd_lambda * split_bits < cost:
                return split_bits
            restore(&block.area, without)
        fill_leaf(&self.field, row, column, leaf, block.best.motion)
        paint(&self.plane, self.field.cells, row, column, size, 1)
        return bits
