"""The lattice search of search.py, one vector at a time."""

from libc.math cimport INFINITY, fabsf
from libc.stdint cimport int32_t

from lvqcodec.lattice.lattices import reed_muller_words

cdef enum:
    LONGEST_WORD = 16
    LARGEST = 1 << 26  # keeps a dense vector's norm within the product code's 29 bits

cdef struct Choices:  # one coordinate's cheapest value in each residue class modulo 4
    float price[4]
    int32_t value[4]

# Shorter Reed-Muller words are the heads of these, so one table serves every length.
cdef int32_t LINEAR_BIT[LONGEST_WORD][LONGEST_WORD]
LINEAR_BIT = reed_muller_words(LONGEST_WORD)[:LONGEST_WORD].tolist()


cdef inline float price_of(const Prices *prices, float size, int32_t k) noexcept nogil:
    """Price the value k for a target of this size; a negative k lies on the far side of zero."""
    cdef int32_t magnitude = -k if k < 0 else k
    cdef float level = magnitude * prices.spacing, cost = prices.costs[prices.count - 1]
    if magnitude < prices.count:
        level, cost = prices.levels[magnitude], prices.costs[magnitude]
    level = size + level if k < 0 else size - level
    return level * level + cost


cdef inline int32_t place_below(const Prices *prices, float size) noexcept nogil:
    cdef float place = size / prices.spacing
    return <int32_t>place if place < <float>LARGEST else LARGEST


cdef inline void offer(Choices *choices, int32_t value, float price) noexcept nogil:
    if price < choices.price[value & 3]:
        choices.price[value & 3], choices.value[value & 3] = price, value


cdef inline void weigh(const Prices *prices, float target, Choices *choices) noexcept nogil:
    cdef float size = fabsf(target)
    cdef int32_t below = place_below(prices, size), sign = -1 if target < 0 else 1, k
    for k in range(below - 1, below + 3):
        choices.price[sign * k & 3] = price_of(prices, size, k)
        choices.value[sign * k & 3] = sign * k
    if below >= 2:
        offer(choices, sign * (below - 2), price_of(prices, size, below - 2))
        offer(choices, sign * (below - 3), price_of(prices, size, below - 3))
        offer(choices, 0, price_of(prices, size, 0))


cdef inline int better(const Choices *choices, int parity) noexcept nogil:
    """Return the cheaper of the two residues with this parity."""
    return parity + 2 * (choices.price[parity + 2] < choices.price[parity])


cdef void search_freely(
    Geometry lattice, const Prices *prices, const float *target, int32_t *point
) noexcept nogil:
    """Z^n and D_n: take each coordinate's best value, then mend an odd sum."""
    cdef Choices choices
    cdef int i, best, other, odd = 0, weakest = 0
    cdef int32_t mended = 0
    cdef float least = INFINITY
    cdef float dead_zone = 0
    if lattice.modulus == 1 and prices.count > 1 and prices.costs[0] <= prices.costs[1]:
        dead_zone = prices.levels[1] / 2
    for i in range(lattice.dimension):
        if fabsf(target[i]) < dead_zone:
            point[i] = 0
            continue
        weigh(prices, target[i], &choices)
        best, other = better(&choices, 0), better(&choices, 1)
        if choices.price[other] < choices.price[best]:
            best, other = other, best
        point[i] = choices.value[best]
        odd ^= best & 1
        if choices.price[other] - choices.price[best] < least:
            least = choices.price[other] - choices.price[best]
            weakest, mended = i, choices.value[other]
    if odd and lattice.modulus == 2:
        point[weakest] = mended


cdef int cheapest_word(Geometry lattice, const Choices *choices) noexcept nogil:
    """Price all the Reed-Muller words side by side, each with the mending of its sum."""
    cdef float total[2][LONGEST_WORD]
    cdef float mending[2][LONGEST_WORD]
    cdef int32_t twos[2][LONGEST_WORD]
    cdef float price[2]
    cdef float gap[2]
    cdef int32_t two[2]
    cdef float least = INFINITY, a, b, c, d, own_gap
    cdef int32_t e, f, bit
    cdef int i, word, flip, parity, best = 0
    for flip in range(2):
        for word in range(LONGEST_WORD):
            total[flip][word], mending[flip][word], twos[flip][word] = 0, INFINITY, 0
    for i in range(lattice.dimension):
        for parity in range(2):
            price[parity] = choices[i].price[better(&choices[i], parity)]
            two[parity] = better(&choices[i], parity) >> 1
            gap[parity] = fabsf(choices[i].price[parity] - choices[i].price[parity + 2])
        for flip in range(2):
            a, b, c, d = price[flip], price[1 - flip], gap[flip], gap[1 - flip]
            e, f = two[flip], two[1 - flip]
            for word in range(LONGEST_WORD):
                bit = LINEAR_BIT[i][word]
                total[flip][word] += b if bit else a
                twos[flip][word] ^= f if bit else e
                own_gap = d if bit else c
                mending[flip][word] = min(mending[flip][word], own_gap)
    for flip in range(2):
        for word in range(lattice.dimension):
            if lattice.modulus == 4 and twos[flip][word]:
                total[flip][word] += mending[flip][word]
            if total[flip][word] < least:
                least, best = total[flip][word], flip * LONGEST_WORD + word
    return best


cdef void search_words(
    Geometry lattice, const Prices *prices, const float *target, int32_t *point
) noexcept nogil:
    """D4, E8 and Λ16. In Λ16 every word's weight is a multiple of 4, so the twos decide the sum."""
    cdef Choices choices[LONGEST_WORD]
    cdef int i, word, residue, twos = 0, weakest = 0
    cdef int32_t mended = 0
    cdef float gap, least = INFINITY
    for i in range(lattice.dimension):
        weigh(prices, target[i], &choices[i])
    word = cheapest_word(lattice, choices)
    for i in range(lattice.dimension):
        residue = better(&choices[i], LINEAR_BIT[i][word % LONGEST_WORD] ^ word // LONGEST_WORD)
        point[i] = choices[i].value[residue]
        twos ^= residue >> 1
        gap = choices[i].price[residue ^ 2] - choices[i].price[residue]
        if gap < least or i == 0:
            least, weakest, mended = gap, i, choices[i].value[residue ^ 2]
    if twos and lattice.modulus == 4:
        point[weakest] = mended


cdef void cheapest_point(
    Geometry lattice, const Prices *prices, const float *target, int32_t *point
) noexcept nogil:
    if lattice.reed_muller:
        search_words(lattice, prices, target, point)
    else:
        search_freely(lattice, prices, target, point)


cdef Geometry geometry_of(lattice):
    if lattice.reed_muller and lattice.dimension > LONGEST_WORD:
        raise ValueError("no search for so long a Reed-Muller code")
    return Geometry(lattice.dimension, lattice.reed_muller, lattice.modulus)


def search(
    lattice,
    const float[:, ::1] targets,
    const float[::1] costs,
    const float[::1] levels,
    float spacing,
    int32_t[:, ::1] points,
):
    if not 0 < costs.shape[0] == levels.shape[0]:
        raise ValueError("every magnitude needs a cost and a level")
    cdef Geometry geometry = geometry_of(lattice)
    cdef Prices prices = Prices(&costs[0], &levels[0], costs.shape[0], spacing)
    cdef Py_ssize_t row
    with nogil:
        for row in range(targets.shape[0]):
            cheapest_point(geometry, &prices, &targets[row, 0], &points[row, 0])
