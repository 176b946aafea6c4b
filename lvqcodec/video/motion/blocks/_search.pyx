"""The choice of blocks and vectors by d + λr, measured under the overlap.

The search keeps the error of the whole overlapped prediction. To decide a block it adds the
block's share of the prediction back, and tries others in its place with all neighbours standing.
"""

cimport cython
from libc.stdint cimport int16_t, uint8_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from lvqcodec._binding cimport Shape
from lvqcodec.video.motion.blocks._error cimport (
    MOST_SAMPLES, TILE_AREA, TILE_KERNELS, ErrorPlane, Phases, Tiles, Warps, axis_of, distortion, paint, place,
    restore, save,
)
from lvqcodec.video.motion.blocks._field cimport (
    CELL, MERGE, PARTITIONS, QUARTERS, ROOT, TOP_AND_BOTTOM, WHOLE, Block, Field, Leaf, Motion,
    bottom_of, field_of, fill_leaf, is_inside, motions_at, part_count, right_of, roots, square,
    sub_block,
)
from lvqcodec.video.motion.blocks._leaf cimport Node, Searching, Trial, choose_leaf, is_promising, worth
from lvqcodec.video.motion.blocks._odds cimport Odds, partition_question
from lvqcodec.video.motion.blocks._price cimport bits_of, open_offer

import numpy as np

cdef enum:  # in bits' worth
    SETTLED = 100  # below this, a block of 16 whose own search found nothing new is not split
    NEAR_MISS = 12  # halves are tried unless the quarters have lost by more than this

cdef struct Snapshot:  # of a block's part of the error and of the field
    int16_t error[MOST_SAMPLES]
    Motion cells[ROOT][ROOT]
    Leaf leaves[ROOT][ROOT]


@cython.final
cdef class Search:
    """The state of one frame's search. Roots that do not touch may be decided at the same time."""

    cdef object arrays  # keeps alive what the pointers below lead to
    cdef Field field, parent_field
    cdef const Field *parent
    cdef const Odds *odds
    cdef Searching c
    cdef int smallest
    cdef bint halving

    def __init__(
        self, field, temporal, parent, const int[:, :, :, ::1] seeds, const uint8_t[::1] odds,
        const int16_t[:, ::1] source, phases, lumas, float rd_lambda, int knee,
    ):
        cdef const int16_t[:, :, ::1] planes
        cdef const int16_t[:, ::1] luma = None
        cdef ErrorPlane *plane = &self.c.plane
        assert odds.shape[0] == sizeof(Odds)
        self.field = field_of(field)
        cdef int down = self.field.rows + 1, across = self.field.columns + 1
        cdef int16_t[:, :, ::1] tiles = np.zeros((3, down, across * TILE_AREA), np.int16)
        cdef Tiles whole = Tiles(&tiles[0, 0, 0], across * TILE_AREA, down, across)
        with nogil:
            TILE_KERNELS.cut(&source[0, 0], Shape(source.shape[0], source.shape[1]), &whole)
        self.arrays = field, temporal, parent, seeds, odds, tiles, phases, lumas
        self.field.temporal = motions_at(temporal, &self.field)
        if parent:
            self.parent_field = field_of(parent)
            self.parent = &self.parent_field
        self.odds = <const Odds *> &odds[0]
        self.c.seeds, self.c.seeded = &seeds[0, 0, 0, 0], seeds.shape[0]
        self.c.searched, self.c.rd_lambda = len(phases), rd_lambda
        plane.field, plane.kernels = &self.field, &TILE_KERNELS
        plane.error, plane.knee = whole.error, knee
        plane.rises_down, plane.rises_across = &tiles[1, 0, 0], &tiles[2, 0, 0]
        for index, planes in enumerate(phases):
            border = (planes.shape[2] - self.field.columns * CELL) // 2
            plane.phases[index] = Phases(&planes[0, 0, 0], planes.shape[1], planes.shape[2], border)
        for index, luma in enumerate(lumas):
            plane.references[index] = &luma[0, 0]
        plane.down = axis_of(luma.shape[0], 1, self.field.tools.overlapped)
        plane.across = axis_of(luma.shape[1], 1, self.field.tools.overlapped)

    def begin(self, int breadth, int affine_rounds, int smallest, float least_promise):
        """Take the field's prediction from an error that holds the source."""
        cdef int row, column
        self.c.breadth, self.c.affine_rounds, self.c.least_promise = breadth, affine_rounds, least_promise
        self.c.surest, self.smallest = ROOT * ROOT // (4 if breadth else 1), smallest
        with nogil:  # these cells only translate, so they need no room for warps
            for row in range(roots(self.field.rows)):
                for column in range(roots(self.field.columns)):
                    paint(&self.c.plane, NULL, self.field.cells, square(row * ROOT, column * ROOT, ROOT), 1)

    def begin_pass(self, bint exploring, bint halving):
        self.c.exploring, self.halving = exploring, halving

    def decide_root(self, int row, int column):
        cdef Warps *warps = <Warps *> malloc(sizeof(Warps))
        if not warps:
            raise MemoryError
        memset(warps.counts, 0, sizeof(warps.counts))
        warps.latest = NULL
        with nogil:
            self.decide(square(row * ROOT, column * ROOT, ROOT), NULL, warps)
        free(warps)

    cdef void open(self, Node *node, Block block, const Node *parent, Warps *warps) noexcept nogil:
        node.search, node.parent = &self.c, parent
        open_offer(&node.offer, &self.field, self.parent, self.odds, block)
        place(&self.c.plane, warps, &node.area, block)

    cdef void give_back(self, Node *node) noexcept nogil:
        paint(&self.c.plane, node.area.warps, self.field.cells, node.offer.block, -1)

    cdef void enter(self, Node *node, const Leaf *leaf) noexcept nogil:
        fill_leaf(&self.field, node.offer.block, leaf, &node.offer.merge.candidates[leaf.pick])
        paint(&self.c.plane, node.area.warps, self.field.cells, node.offer.block, 1)

    cdef void take_snapshot(self, const Node *node, Snapshot *snapshot) noexcept nogil:
        cdef Block block = node.offer.block
        cdef int y, at, count = right_of(&self.field, block) - block.column
        save(&node.area, snapshot.error)
        for y in range(bottom_of(&self.field, block) - block.row):
            at = (block.row + y) * self.field.columns + block.column
            memcpy(snapshot.cells[y], &self.field.cells[at], count * sizeof(Motion))
            memcpy(snapshot.leaves[y], &self.field.leaves[at], count * sizeof(Leaf))

    cdef void go_back(self, const Node *node, const Snapshot *snapshot) noexcept nogil:
        cdef Block block = node.offer.block
        cdef int y, at, count = right_of(&self.field, block) - block.column
        restore(&node.area, snapshot.error)
        for y in range(bottom_of(&self.field, block) - block.row):
            at = (block.row + y) * self.field.columns + block.column
            memcpy(&self.field.cells[at], snapshot.cells[y], count * sizeof(Motion))
            memcpy(&self.field.leaves[at], snapshot.leaves[y], count * sizeof(Leaf))

    cdef float decide_half(self, Block block, const Node *parent) noexcept nogil:
        cdef Node node
        cdef Trial chosen
        self.open(&node, block, parent, parent.area.warps)
        self.give_back(&node)
        choose_leaf(&node, &chosen)
        self.enter(&node, &chosen.leaf)
        return chosen.bits

    cdef float cut(self, Node *node, int partition, float *bits) noexcept nogil:
        """Decide the parts of a square, and return its cost."""
        cdef Block part
        cdef int n
        bits[0] = bits_of(&node.offer, partition_question(), partition)
        for n in range(part_count(partition)):
            part = sub_block(node.offer.block, partition, n)
            if not is_inside(&self.field, part):
                continue
            if partition == QUARTERS:
                bits[0] += self.decide(part, node, node.area.warps)
            else:
                bits[0] += self.decide_half(part, node)
        return distortion(&self.c.plane, &node.area) + worth(node, bits[0])

    cdef float cut_best(self, Node *node, float whole, float *bits) noexcept nogil:
        """Cut a square in quarters and then, from their motions, in halves. The best is left."""
        cdef Snapshot quartered, best
        cdef float least = self.cut(node, QUARTERS, bits), cost, other_bits
        cdef int partition
        if not self.halving or least > whole + worth(node, NEAR_MISS):
            return least
        self.take_snapshot(node, &quartered)
        self.take_snapshot(node, &best)
        for partition in range(<int> TOP_AND_BOTTOM, PARTITIONS):
            if not is_inside(&self.field, sub_block(node.offer.block, partition, 1)):
                continue
            self.go_back(node, &quartered)
            cost = self.cut(node, partition, &other_bits)
            if cost < least:
                least, bits[0] = cost, other_bits
                self.take_snapshot(node, &best)
        self.go_back(node, &best)
        return least

    cdef bint may_cut(self, Node *node, const Trial *whole) noexcept nogil:
        """Polishing cuts only one level further than the field was cut before."""
        cdef Block block = node.offer.block
        cdef const Leaf *before = &self.field.leaves[block.row * self.field.columns + block.column]
        cdef bint is_settled = whole.leaf.kind <= MERGE and whole.cost <= worth(node, SETTLED)
        if block.width <= self.smallest or (block.width == 2 and is_settled and self.c.breadth < 2):
            return False
        if not self.c.exploring and min(before.height, before.width) > block.width:
            return False
        return is_promising(node)

    cdef float decide(self, Block block, const Node *parent, Warps *warps) noexcept nogil:
        """Choose a square's tree and motion, enter them in field and error, and return the bits."""
        cdef Node node
        cdef Trial whole
        cdef int16_t without[MOST_SAMPLES]
        cdef int16_t standing[MOST_SAMPLES]
        cdef float bits
        self.open(&node, block, parent, warps)
        save(&node.area, standing)
        self.give_back(&node)
        cdef bint is_busy = choose_leaf(&node, &whole)
        if block.width > 1:
            bits = bits_of(&node.offer, partition_question(), WHOLE)
            whole.bits, whole.cost = whole.bits + bits, whole.cost + worth(&node, bits)
        if is_busy and self.may_cut(&node, &whole):
            save(&node.area, without)
            restore(&node.area, standing)
            if self.cut_best(&node, whole.cost, &bits) < whole.cost:
                return bits
            restore(&node.area, without)
        self.enter(&node, &whole.leaf)
        return whole.bits
