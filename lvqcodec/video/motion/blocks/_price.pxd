# The cheapest way to say a motion, and what it costs in bits.

from libc.stdlib cimport abs

from lvqcodec.video.motion.blocks._field cimport (
    ABSENT, CANDIDATES, MERGE, BI, REFERENCES, MERGE_DELTA, UNI, Field, Leaf, Motion, Vector,
    expected, paired, same, shifted,
)

cdef enum:
    LEVELS = 4
    CLASSES = 15

cdef enum:  # what a coded vector is for
    OF_DELTA, OF_UNI, OF_FIRST, OF_SECOND

cdef struct Prices:
    float split[LEVELS - 1][2][2]  # by level, hint and symbol
    float kind[LEVELS][BI + 1]
    float pick[BI + 1][CANDIDATES]
    float reference[4][REFERENCES]  # by role
    float change[4][CLASSES][CLASSES]  # by role and the classes of y and x

cdef struct MergeList:  # what the syntax offers one block
    int level, count
    Motion candidates[CANDIDATES]
    Vector firsts[CANDIDATES][REFERENCES]
    Vector seconds[CANDIDATES][REFERENCES]


cdef inline void complete_merge_list(const Field *field, MergeList *merge) noexcept nogil:
    cdef int pick, reference
    for pick in range(merge.count):
        for reference in range(field.references):
            merge.firsts[pick][reference] = expected(field, &merge.candidates[pick], reference, False)
            merge.seconds[pick][reference] = expected(field, &merge.candidates[pick], reference, True)


cdef inline int class_of(int component) noexcept nogil:
    cdef int size = abs(component), bits = 0
    while size >> bits:
        bits += 1
    return bits


cdef inline Vector change_from(Vector start, Vector end) noexcept nogil:
    return Vector(end.reference, end.y - start.y, end.x - start.x)


cdef inline float change_bits(const Prices *prices, int role, Vector change) noexcept nogil:
    cdef float bits = prices.change[role][class_of(change.y)][class_of(change.x)]
    return bits if role == OF_DELTA else bits + prices.reference[role][change.reference]


cdef inline void keep_cheaper(
    const Prices *prices, const MergeList *merge, Leaf leaf, float *least, Leaf *best
) noexcept nogil:
    cdef float bits = prices.kind[merge.level][leaf.kind] + prices.pick[leaf.kind][leaf.pick]
    if leaf.kind >= MERGE_DELTA:
        bits += change_bits(prices, leaf.kind - MERGE_DELTA, leaf.change.first)
    if leaf.kind == BI:
        bits += change_bits(prices, OF_SECOND, leaf.change.second)
    if bits < least[0]:
        least[0], best[0] = bits, leaf


cdef inline float price(
    const Field *field, const Prices *prices, const MergeList *merge, const Motion *motion, Leaf *best
) noexcept nogil:
    """Return the bits of the cheapest leaf that means `motion`, and set all of it but its size."""
    cdef Vector first = motion.first, second = motion.second
    cdef const Motion *candidate
    cdef Motion result
    cdef Leaf leaf
    leaf.size, leaf.kind, leaf.pick = 0, MERGE, 0
    leaf.change = paired(Vector(0, 0, 0), Vector(0, 0, 0))
    cdef float least = 1e9
    cdef int pick
    for pick in range(merge.count):
        if same(&merge.candidates[pick], motion):
            leaf.pick = pick
            keep_cheaper(prices, merge, leaf, &least, best)
            return least
    for pick in range(merge.count):
        candidate = &merge.candidates[pick]
        leaf.pick = pick
        leaf.change.first = change_from(merge.firsts[pick][first.reference], first)
        leaf.kind = UNI if second.reference == ABSENT else BI
        if leaf.kind == BI:
            leaf.change.second = change_from(merge.seconds[pick][second.reference], second)
        keep_cheaper(prices, merge, leaf, &least, best)
        if (
            candidate.first.reference == first.reference
            and candidate.second.reference == second.reference
        ):
            result = shifted(field, candidate[0], leaf.change.first.y, leaf.change.first.x)
            if same(&result, motion):
                leaf.kind = MERGE_DELTA
                keep_cheaper(prices, merge, leaf, &least, best)
    return least
