# The search for one block's leaf, while the block's share of the prediction is given back.

from libc.math cimport INFINITY
from libc.stdint cimport int16_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memcpy, memset

from lvqcodec.video.motion.blocks._affine cimport best_shift, fitted_to_cells, gauss_newton, promise
from lvqcodec.video.motion.blocks._error cimport (
    MOST_SAMPLES, Area, ErrorPlane, Share, distortion, distortion_with, paint, restore, save, share_of
)
from lvqcodec.video.motion.blocks._field cimport (
    ABSENT, MERGE_DELTA, MERGE_SHIFT, MOST_REFERENCES, TEMPORAL, Block, Field, Leaf, Motion, Pivot,
    Vector, alone, centre_of, changed, expected, has_slopes, leaf_motion, paired, scaled_to,
    translation, with_delta, with_shift, x_at, y_at,
)
from lvqcodec.video.motion.blocks._price cimport (
    Offer, change_from, cheapest_leaf, leaf_bits, leaf_of, predicted
)

cdef enum:
    MEMORY = 128  # trials remembered for each block
    MOST_MOVES = 6
    MOST_SLIDES = 3
    QUIET = 24  # a block that costs less than this many bits' worth is not searched
    WORTH_SLOPES = 60  # nor is one fitted with slopes that costs less than this
    LEAST_SAVING = 10  # bits' worth, that a fit must promise

cdef enum:  # how a change moves the vectors
    FIRST, SECOND, ALONG_PATH, ALIKE

cdef struct Searching:  # what holds for all the blocks of a pass
    ErrorPlane plane
    float rd_lambda
    const int *seeds  # coarse vectors, as [reference][cell][y and x]
    int seeded, searched  # how many of the references
    int affine_rounds, breadth
    int surest  # a block of more cells is searched whatever it promises
    float least_promise  # in bits' worth: a block with less is not cut
    bint exploring

cdef struct Trial:
    Motion motion
    Leaf leaf
    float cost, bits

cdef struct Node:  # a block while it is decided
    const Searching *search
    const Node *parent
    Offer offer
    Area area
    Trial best
    Trial singles[MOST_REFERENCES]
    uint64_t keys[MEMORY]
    float costs[MEMORY]


cdef inline uint64_t key_of(const Motion *motion) noexcept nogil:
    cdef uint64_t words[4]
    cdef uint64_t key = 1
    cdef int n
    memcpy(words, motion, sizeof(words))
    for n in range(4):
        key = (key ^ key >> 29 ^ words[n]) * 0x9E3779B97F4A7C15ULL
    return key


cdef inline Motion flat(Vector vector, Pivot pivot) noexcept nogil:
    return alone(translation(vector.reference, y_at(vector, pivot.y, pivot.x), x_at(vector, pivot.y, pivot.x)))


cdef inline bint is_flat(const Motion *motion) noexcept nogil:
    return not has_slopes(motion.first) and not has_slopes(motion.second)


cdef inline bint is_pair(const Motion *motion) noexcept nogil:
    return motion.second.reference != ABSENT


cdef inline int cells_in(const Node *node) noexcept nogil:
    return node.offer.block.height * node.offer.block.width


cdef inline float worth(const Node *node, float bits) noexcept nogil:
    return node.search.rd_lambda * bits


cdef inline bint attempt(Node *node, Motion motion, Trial *trial) noexcept nogil:
    """Put a motion in the trial's place if it costs less, and say whether it does."""
    cdef uint64_t key = key_of(&motion)
    cdef int slot = (key >> 32) % MEMORY
    cdef Offer *offer = &node.offer
    cdef Leaf leaf
    if node.keys[slot] == key and node.costs[slot] >= trial.cost:
        return False
    cdef float bits = cheapest_leaf(offer, &motion, &leaf), cost = worth(node, bits)
    if cost < trial.cost:
        motion = leaf_motion(offer.field, &leaf, &offer.merge.candidates[leaf.pick], offer.pivot)
        cost += distortion_with(&node.search.plane, &node.area, &motion, trial.cost - cost)
    node.keys[slot], node.costs[slot] = key, cost
    if cost >= trial.cost:
        return False
    trial[0] = Trial(motion, leaf, cost, bits)
    if cost < node.best.cost:
        node.best = trial[0]
    return True


cdef inline Motion nudged(const Node *node, Motion motion, int how, Vector change) noexcept nogil:
    cdef Pivot pivot = node.offer.pivot
    if how == ALONG_PATH:
        return with_delta(node.offer.field, motion, change, pivot)
    if how == ALIKE:
        return with_shift(motion, change, pivot)
    if how == FIRST:
        return paired(changed(motion.first, change, pivot, 1, 1), motion.second)
    return paired(motion.first, changed(motion.second, change, pivot, 1, 1))


cdef inline void descend(Node *node, Trial *trial, int how, int stride) noexcept nogil:
    """Walk downhill along the axes in turn, with ever shorter strides."""
    cdef int moves, down, y, x
    cdef bint improved
    while stride:
        for moves in range(MOST_MOVES):
            improved = False
            for down in range(2):
                y, x = down * stride, (1 - down) * stride
                improved |= (
                    attempt(node, nudged(node, trial.motion, how, translation(0, y, x)), trial)
                    or attempt(node, nudged(node, trial.motion, how, translation(0, -y, -x)), trial)
                )
            if not improved:
                break
        stride //= 2


cdef inline void slide(Node *node, Trial *trial) noexcept nogil:
    """Follow the gradients: rougher than a descent, and several times quicker."""
    cdef const ErrorPlane *plane = &node.search.plane
    cdef Vector move
    cdef int moves
    for moves in range(MOST_SLIDES):
        move = best_shift(plane, &node.area, share_of(plane, &node.area, &trial.motion), 1.2)
        if not attempt(node, nudged(node, trial.motion, ALIKE, move), trial) or abs(move.y) + abs(move.x) < 3:
            break


cdef inline bint wants_slopes(const Node *node, const Trial *trial) noexcept nogil:
    return node.search.affine_rounds and cells_in(node) > 2 and trial.cost > worth(node, WORTH_SLOPES)


cdef inline void fit(Node *node, Trial *trial) noexcept nogil:
    """Fit slopes for least distortion, and then see whether they are worth their bits.

    A pair's vectors move alike: to first order, their mean prediction shows nothing else.
    """
    cdef const ErrorPlane *plane = &node.search.plane
    cdef Motion best = trial.motion, motion
    cdef Vector move
    cdef float start = trial.cost - worth(node, trial.bits), least = start, found
    cdef double saving
    cdef double gain = 1.4  # the source has detail that no reference has, which shortens the steps
    cdef int step
    for step in range(node.search.affine_rounds):
        move = gauss_newton(
            plane, &node.area, share_of(plane, &node.area, &best), node.offer.pivot,
            node.offer.block, gain, &saving,
        )
        if saving < worth(node, LEAST_SAVING):
            break
        motion = nudged(node, best, ALIKE, change_from(&node.offer, translation(0, 0, 0), move))
        found = distortion_with(plane, &node.area, &motion, least)
        if found >= least:
            break
        best, least = motion, found
    if least < start:
        attempt(node, best, trial)


cdef inline Vector seed_of(const Node *node, int reference) noexcept nogil:
    cdef const Field *field = node.offer.field
    cdef int cell = reference * field.rows * field.columns + centre_of(field, node.offer.block)
    return translation(reference, node.search.seeds[2 * cell], node.search.seeds[2 * cell + 1])


cdef inline void explore_flat(Node *node, int reference) noexcept nogil:
    """Search among translations, which are many times quicker to try."""
    cdef Trial *trial = &node.singles[reference]
    cdef Pivot pivot = node.offer.pivot
    cdef int pick, breadth = node.search.breadth
    trial.cost = INFINITY
    for pick in range(min(node.offer.merge.count, 1 + breadth)):
        attempt(node, flat(predicted(&node.offer, pick, reference, False), pivot), trial)
    if reference < node.search.seeded:
        attempt(node, alone(seed_of(node, reference)), trial)
    if reference:
        nearest = scaled_to(node.offer.field, node.singles[0].motion.first, reference)
        attempt(node, flat(nearest, pivot), trial)
    if node.parent:
        attempt(node, flat(node.parent.singles[reference].motion.first, pivot), trial)
    if not breadth:
        slide(node, trial)
    else:
        descend(node, trial, FIRST, 2 if reference < 2 or breadth > 2 else 1)


cdef inline void explore_single(Node *node, int reference) noexcept nogil:
    cdef Trial *trial = &node.singles[reference]
    cdef const Field *field = node.offer.field
    explore_flat(node, reference)
    if not wants_slopes(node, trial) or trial.cost > 2 * node.best.cost:
        return
    attempt(node, alone(expected(field, &node.best.motion, reference, False)), trial)
    if node.parent:
        attempt(node, node.parent.singles[reference].motion, trial)
    if cells_in(node) > 4:
        vector = fitted_to_cells(field, node.offer.block, trial.motion.first, node.offer.pivot)
        attempt(node, alone(vector), trial)
    fit(node, trial)


cdef inline void explore_pair(Node *node, int one, int other) noexcept nogil:
    cdef const Field *field = node.offer.field
    cdef Vector first = node.singles[min(one, other)].motion.first
    cdef Vector second = node.singles[max(one, other)].motion.first
    cdef const Motion *candidate
    cdef Trial trial
    cdef int pick
    trial.motion, trial.cost = paired(first, second), INFINITY
    attempt(node, trial.motion, &trial)
    attempt(node, paired(first, scaled_to(field, first, second.reference)), &trial)
    attempt(node, paired(scaled_to(field, second, first.reference), second), &trial)
    for pick in range(min(node.offer.merge.count, 2) if has_slopes(first) else 0):
        candidate = &node.offer.merge.candidates[pick]
        if candidate.first.reference == first.reference and is_pair(candidate):
            change = change_from(&node.offer, candidate.first, first)
            attempt(node, nudged(node, candidate[0], ALONG_PATH, change), &trial)
    if not is_flat(&trial.motion) or trial.cost > 1.1 * node.best.cost + worth(node, 6):
        return
    if not node.search.breadth:
        slide(node, &trial)
    else:
        descend(node, &trial, SECOND, 1)
        descend(node, &trial, FIRST, 1)


cdef inline void explore(Node *node) noexcept nogil:
    """Search each reference alone, then pair the best of them with the next best."""
    cdef int order[MOST_REFERENCES]
    cdef int references = node.search.searched, breadth = node.search.breadth, reference, at
    for reference in range(references):
        explore_single(node, reference)
        at = reference
        while at and node.singles[order[at - 1]].cost > node.singles[reference].cost:
            order[at] = order[at - 1]
            at -= 1
        order[at] = reference
    for at in range(1, min(references, 1 + max(breadth, 1))):
        explore_pair(node, order[0], order[at])
    if references == 1 and breadth:
        explore_pair(node, 0, 0)


cdef inline void vary_candidate(Node *node) noexcept nogil:
    """Try the cheap changes of the best candidate."""
    cdef Trial start = node.best, trial = start
    cdef bint is_quick = is_flat(&start.motion) or cells_in(node) == 1
    if is_quick:
        descend(node, &trial, ALONG_PATH, 1)
    if is_pair(&start.motion):
        trial = start
        if wants_slopes(node, &start):
            fit(node, &trial)
        if is_quick:
            descend(node, &trial, ALIKE, 1)


cdef inline void polish(Node *node) noexcept nogil:
    """Warps are slow to try, so they move in one way only, unless the search is broad."""
    cdef Trial trial = node.best
    cdef int breadth = node.search.breadth
    if not breadth:
        slide(node, &trial)
    elif not is_pair(&trial.motion) or (breadth < 2 and not is_flat(&trial.motion)):
        descend(node, &trial, ALONG_PATH if trial.leaf.kind == MERGE_DELTA else ALIKE, 1)
    else:
        if trial.leaf.kind != MERGE_DELTA:
            descend(node, &trial, ALIKE, 1)
        if trial.leaf.kind != MERGE_SHIFT:
            descend(node, &trial, ALONG_PATH, 1)
        descend(node, &trial, FIRST, 1)
        descend(node, &trial, SECOND, 1)
    if wants_slopes(node, &trial):
        fit(node, &trial)


cdef inline void try_temporal(Node *node, Trial *trial) noexcept nogil:
    cdef const ErrorPlane *plane = &node.search.plane
    cdef int16_t before[MOST_SAMPLES]
    trial.leaf = leaf_of(&node.offer, TEMPORAL, 0)
    trial.bits = leaf_bits(&node.offer, &trial.leaf)
    save(&node.area, before)
    paint(plane, node.area.warps, plane.field.temporal, node.offer.block, 1)
    trial.cost = distortion(plane, &node.area) + worth(node, trial.bits)
    restore(&node.area, before)


cdef inline void search_motion(Node *node) noexcept nogil:
    """A half starts from what its quarters and its square have found, and does not explore."""
    cdef const Field *field = node.offer.field
    cdef Block block = node.offer.block
    cdef bint is_square = block.height == block.width
    if is_square and node.search.breadth:
        vary_candidate(node)
    attempt(node, field.cells[block.row * field.columns + block.column], &node.best)
    if not is_square:
        attempt(node, field.cells[centre_of(field, block)], &node.best)
        attempt(node, node.parent.best.motion, &node.best)
    elif node.search.exploring:
        explore(node)
    polish(node)


cdef inline bint is_promising(Node *node) noexcept nogil:
    """Say whether finer motion than the best so far could pay. Noise makes no promise."""
    cdef const ErrorPlane *plane = &node.search.plane
    if not node.search.least_promise:
        return True
    cdef Share share = share_of(plane, &node.area, &node.best.motion)
    return promise(plane, &node.area, share, worth(node, 1.5)) >= worth(node, node.search.least_promise)


cdef inline bint choose_leaf(Node *node, Trial *chosen) noexcept nogil:
    """Find the block's best leaf. Say False if it costs too little to be worth a search."""
    cdef int pick, quiet = QUIET + cells_in(node)
    try_temporal(node, chosen)
    memset(node.keys, 0, sizeof(node.keys))
    node.best.cost = INFINITY
    for pick in range(node.offer.merge.count):
        attempt(node, node.offer.merge.candidates[pick], &node.best)
    cdef bint is_busy = min(node.best.cost, chosen.cost) >= worth(node, quiet)
    if is_busy and cells_in(node) <= node.search.surest:
        is_busy = is_promising(node)
    if is_busy:
        search_motion(node)
    if node.best.cost < chosen.cost:
        chosen[0] = node.best
    return is_busy
