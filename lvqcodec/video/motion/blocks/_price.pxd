# The cheapest way to say a motion, and what it costs in bits.

from lvqcodec.video.motion.blocks._field cimport (
    ABSENT, BI, CANDIDATES, LEAF_KINDS, MERGE, MERGE_DELTA, MOST_REFERENCES, UNI, Field, Leaf,
    Motion, Vector, expected, paired, same_motion, same_vector, shifted,
)
from lvqcodec.video.motion.blocks._tables cimport (
    KIND_CONTEXTS, OF_DELTA, OF_FIRST, OF_SECOND, OF_UNI, SPLIT_CONTEXTS, TREE_LEVELS,
    VECTOR_CLASSES, VECTOR_ROLES, class_of,
)

cdef struct Prices:
    float split[TREE_LEVELS - 1][SPLIT_CONTEXTS][2]
    float kind[TREE_LEVELS][KIND_CONTEXTS][LEAF_KINDS]
    float pick[LEAF_KINDS][CANDIDATES]
    float reference[VECTOR_ROLES][MOST_REFERENCES]
    float change[VECTOR_ROLES][VECTOR_CLASSES][VECTOR_CLASSES]  # by the classes of y and x

cdef struct MergeList:  # what the syntax offers one block
    const float *kinds  # their prices
    int count
    Motion candidates[CANDIDATES]
    Vector firsts[CANDIDATES][MOST_REFERENCES]
    Vector seconds[CANDIDATES][MOST_REFERENCES]


cdef inline void complete_merge_list(const Field *field, MergeList *merge) noexcept nogil:
    cdef const Motion *candidate
    cdef int pick, reference
    for pick in range(merge.count):
        candidate = &merge.candidates[pick]
        for reference in range(field.references):
            merge.firsts[pick][reference] = expected(field, candidate, reference, False)
            merge.seconds[pick][reference] = expected(field, candidate, reference, True)


cdef inline Vector change_from(Vector start, Vector end) noexcept nogil:
    return Vector(end.reference, end.y - start.y, end.x - start.x)


cdef inline float change_bits(const Prices *prices, int role, Vector change) noexcept nogil:
    cdef float bits = prices.change[role][class_of(change.y)][class_of(change.x)]
    return bits if role == OF_DELTA else bits + prices.reference[role][change.reference]


cdef inline float price(
    const Field *field, const Prices *prices, const MergeList *merge, const Motion *motion,
    Leaf *best,
) noexcept nogil:
    """Return the bits of the cheapest leaf that means `motion`, and set all of it but its size."""
    cdef Vector first = motion.first, second = motion.second, one, other = Vector(0, 0, 0)
    cdef int kind = UNI if second.reference == ABSENT else BI, pick
    cdef const Motion *candidate
    cdef float least = 1e9, bits
    for pick in range(merge.count):
        if same_motion(&merge.candidates[pick], motion):
            best.kind, best.pick, best.change = MERGE, pick, paired(other, other)
            return merge.kinds[<int> MERGE] + prices.pick[<int> MERGE][pick]
    for pick in range(merge.count):
        candidate = &merge.candidates[pick]
        one = change_from(merge.firsts[pick][first.reference], first)
        bits = merge.kinds[kind] + prices.pick[kind][pick]
        if kind == BI:
            other = change_from(merge.seconds[pick][second.reference], second)
            bits += change_bits(prices, OF_FIRST, one) + change_bits(prices, OF_SECOND, other)
        else:
            bits += change_bits(prices, OF_UNI, one)
        if bits < least:
            least, best.kind, best.pick, best.change = bits, kind, pick, paired(one, other)
        if (
            candidate.first.reference == first.reference
            and candidate.second.reference == second.reference
        ):
            bits = merge.kinds[<int> MERGE_DELTA] + prices.pick[<int> MERGE_DELTA][pick]
            bits += change_bits(prices, OF_DELTA, one)
            if bits < least and same_vector(
                shifted(field, candidate[0], one.y, one.x).second, second
            ):
                least, best.kind, best.pick = bits, MERGE_DELTA, pick
                best.change = paired(one, other)
    return least
