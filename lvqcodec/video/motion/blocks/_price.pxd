# The cheapest way to say a motion, and what it costs in bits.

from libc.math cimport log2f, lrintf
from libc.stdint cimport uint8_t
from libc.string cimport memcmp, memset

from lvqcodec.video.motion.blocks._field cimport (
    ABSENT, BI, CANDIDATES, CHANGES_SLOPES, DROPS_SLOPES, KEEPS_SLOPES, MERGE, MERGE_DELTA,
    MERGE_SHIFT, MOST_REFERENCES, SHEAR, SLOPES, STRETCH, TEMPORAL, TURN, UNI, XX, XY, YX, YY, ZOOM, Block,
    Field, Leaf, MergeList, Motion, Pivot, Vector, changed, expected, has_slopes,
    leaf_motion, list_candidates, pivot_of, rise, same_motion, translation,
)
from lvqcodec.video.motion.blocks._odds cimport (
    LARGEST_SLOPE_TERM, OWN_ROWS, WIDEST_ALPHABET, BlockOdds, Odds, Question, class_of, class_size,
    contexts_of, count_of, find_handicaps, first_role, has_reference, kind_question,
    magnitude_class, own_row, pick_question, reference_question, second_role, slope_mode_question,
    sum_rows, term_question, x_question, y_question,
)

cdef enum:
    NO_LEAF = 1 << 20  # more than any price
    SLACK = 1  # a change that has so many more digits than another is not worth pricing

cdef struct Offer:  # what the syntax offers one block, and at what prices
    const Field *field
    const Odds *odds
    Block block
    Pivot pivot
    MergeList merge
    BlockOdds block_odds
    uint8_t is_priced[OWN_ROWS]  # each question's prices are worked out when it is first asked
    float prices[OWN_ROWS][WIDEST_ALPHABET]
    uint8_t is_predicted[2][CANDIDATES][MOST_REFERENCES]  # and so are the predictions of vectors
    Vector predictions[2][CANDIDATES][MOST_REFERENCES]


cdef inline void open_offer(
    Offer *offer, const Field *field, const Field *parent, const Odds *odds, Block block
) noexcept nogil:
    offer.field, offer.odds, offer.block, offer.pivot = field, odds, block, pivot_of(field, block)
    list_candidates(field, block, &offer.merge)
    offer.block_odds.contexts = contexts_of(field, parent, block, &offer.merge)
    sum_rows(odds, &offer.block_odds)
    memset(offer.is_priced, 0, sizeof(offer.is_priced))
    memset(offer.is_predicted, 0, sizeof(offer.is_predicted))


cdef inline void find_prices(Offer *offer, Question question, float *prices) noexcept nogil:
    cdef int handicaps[WIDEST_ALPHABET]
    cdef int total = 0, n
    find_handicaps(offer.odds, &offer.block_odds, question, handicaps)
    for n in range(question.size):
        total += count_of(handicaps[n])
    cdef float least = log2f(total) - 16
    for n in range(question.size):
        prices[n] = least + handicaps[n] * <float> 0.0625


cdef inline float bits_of(Offer *offer, Question question, int symbol) noexcept nogil:
    cdef int row = own_row(question)
    if not offer.is_priced[row]:
        find_prices(offer, question, offer.prices[row])
        offer.is_priced[row] = True
    return offer.prices[row][symbol]


cdef inline Vector predicted(Offer *offer, int pick, int reference, bint is_second) noexcept nogil:
    cdef Vector *vector = &offer.predictions[is_second][pick][reference]
    if not offer.is_predicted[is_second][pick][reference]:
        vector[0] = expected(offer.field, &offer.merge.candidates[pick], reference, is_second)
        offer.is_predicted[is_second][pick][reference] = True
    return vector[0]


cdef inline float component_bits(Offer *offer, Question question, int number) noexcept nogil:
    cdef int found = magnitude_class(number)
    return bits_of(offer, question, found) + class_of(class_size(found)) - 1


cdef inline float change_bits(
    Offer *offer, int role, const Motion *candidate, const Vector *change
) noexcept nogil:
    cdef Question question = slope_mode_question(offer.block, role, has_slopes(candidate.first))
    cdef float bits = bits_of(offer, question, change.slope_mode)
    cdef int n, before, term_class = 0
    if has_reference(role):
        bits += bits_of(offer, reference_question(offer.field, role, candidate), change.reference)
    if change.slope_mode == CHANGES_SLOPES:
        for n in range(SLOPES):
            before, term_class = term_class, class_of(change.slopes[n])
            bits += bits_of(offer, term_question(n, before), term_class) + term_class
    bits += component_bits(offer, y_question(role, change.slope_mode), change.y)
    return bits + component_bits(offer, x_question(role, change.y), change.x)


cdef inline float leaf_bits(Offer *offer, const Leaf *leaf) noexcept nogil:
    cdef const Motion *candidate = &offer.merge.candidates[leaf.pick]
    cdef float bits = bits_of(offer, kind_question(), leaf.kind)
    if leaf.kind != TEMPORAL:
        bits += bits_of(offer, pick_question(leaf.kind, &offer.merge), leaf.pick)
    if leaf.kind > MERGE:
        bits += change_bits(offer, first_role(leaf.kind), candidate, &leaf.change.first)
    if leaf.kind == BI:
        bits += change_bits(offer, second_role(leaf.change.first), candidate, &leaf.change.second)
    return bits


cdef inline Leaf leaf_of(const Offer *offer, int kind, int pick) noexcept nogil:
    cdef Leaf leaf
    memset(&leaf, 0, sizeof(leaf))
    leaf.height, leaf.width, leaf.kind, leaf.pick = offer.block.height, offer.block.width, kind, pick
    return leaf


cdef inline int nearest_term(int twice, float per_unit) noexcept nogil:
    return min(max(<int> lrintf(0.5 * twice * per_unit), -LARGEST_SLOPE_TERM), LARGEST_SLOPE_TERM)


cdef inline Vector change_from(const Offer *offer, Vector start, Vector end) noexcept nogil:
    """Find the change that comes nearest to `end`."""
    cdef Vector change = translation(end.reference, 0, 0)
    cdef Pivot pivot = offer.pivot
    cdef int gaps[SLOPES]
    cdef int n
    cdef float per_unit
    if not memcmp(start.slopes, end.slopes, sizeof(start.slopes)):
        change.y, change.x = end.y - start.y, end.x - start.x
        return change
    if not has_slopes(end):
        change.slope_mode = DROPS_SLOPES
    elif offer.block.height * offer.block.width > 1:
        per_unit = 1.0 / pivot.unit
        for n in range(SLOPES):
            gaps[n] = end.slopes[n] - start.slopes[n]
        change.slopes[<int> ZOOM] = nearest_term(gaps[<int> YY] + gaps[<int> XX], per_unit)
        change.slopes[<int> TURN] = nearest_term(gaps[<int> YX] - gaps[<int> XY], per_unit)
        change.slopes[<int> STRETCH] = nearest_term(gaps[<int> YY] - gaps[<int> XX], per_unit)
        change.slopes[<int> SHEAR] = nearest_term(gaps[<int> YX] + gaps[<int> XY], per_unit)
        change.slope_mode = CHANGES_SLOPES if has_slopes(change) else KEEPS_SLOPES
    start = changed(start, change, pivot, 1, 1)
    for n in range(SLOPES):
        gaps[n] = end.slopes[n] - start.slopes[n]
    cdef Vector move = translation(
        0,
        end.y - start.y + rise(gaps[<int> YY], gaps[<int> YX], pivot.y, pivot.x),
        end.x - start.x + rise(gaps[<int> XY], gaps[<int> XX], pivot.y, pivot.x),
    )
    change.y, change.x = move.y, move.x
    return change


cdef inline bint is_near(const Offer *offer, Vector start, Vector end) noexcept nogil:
    cdef Vector change = change_from(offer, start, end)
    return not (change.y or change.x or change.slope_mode == CHANGES_SLOPES)


cdef inline int size_of(const Vector *change) noexcept nogil:
    """Count its digits, roughly."""
    return class_of(change.y) + class_of(change.x) + SLOPES * (change.slope_mode == CHANGES_SLOPES)


cdef inline void keep_cheaper(Offer *offer, const Leaf *leaf, Leaf *best, float *least) noexcept nogil:
    cdef float bits = leaf_bits(offer, leaf)
    if bits < least[0]:
        best[0], least[0] = leaf[0], bits


cdef inline float cheapest_leaf(Offer *offer, const Motion *motion, Leaf *best) noexcept nogil:
    """Find the cheapest leaf that means about this motion, and return its bits."""
    cdef Vector first = motion.first, second = motion.second
    cdef bint is_pair = second.reference != ABSENT
    cdef const Motion *candidate
    cdef Leaf leaf
    cdef float least = NO_LEAF
    cdef int pick, size, smallest = NO_LEAF
    for pick in range(offer.merge.count):
        if same_motion(&offer.merge.candidates[pick], motion):
            best[0] = leaf_of(offer, MERGE, pick)
            return leaf_bits(offer, best)
    for pick in range(offer.merge.count):
        candidate = &offer.merge.candidates[pick]
        if candidate.first.reference != first.reference or candidate.second.reference != second.reference:
            continue
        leaf = leaf_of(offer, MERGE_DELTA, pick)
        leaf.change.first = change_from(offer, candidate.first, first)
        if not is_pair or is_near(offer, leaf_motion(offer.field, &leaf, candidate, offer.pivot).second, second):
            keep_cheaper(offer, &leaf, best, &least)
        elif is_near(offer, changed(candidate.second, leaf.change.first, offer.pivot, 1, 1), second):
            leaf.kind = MERGE_SHIFT
            keep_cheaper(offer, &leaf, best, &least)
    if is_pair and least < NO_LEAF:
        return least
    for pick in range(offer.merge.count):
        leaf = leaf_of(offer, BI if is_pair else UNI, pick)
        leaf.change.first = change_from(offer, predicted(offer, pick, first.reference, False), first)
        if is_pair:
            leaf.change.second = change_from(offer, predicted(offer, pick, second.reference, True), second)
        size = size_of(&leaf.change.first) + size_of(&leaf.change.second)
        if size < smallest + SLACK:
            smallest = min(size, smallest)
            keep_cheaper(offer, &leaf, best, &least)
    return least
