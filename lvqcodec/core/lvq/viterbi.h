/* The encoder's search of the trellis lattice, by Viterbi's algorithm.
 *
 * Each coordinate has a cheapest even value and a cheapest odd one, and only the gap between their
 * prices matters to the path. A section is one bit of the path, with the one or two coordinates
 * that follow from it. Every generator has its first and last bit set, so states j and j + half
 * both lead to 2j and 2j + 1, and these four branches have one merit and its negative.
 *
 * Merits are of 16 bits and wrap around. Only their differences are used, and those stay in range,
 * since any state leads to any other within the code's memory. */
#pragma once
#include "trellis.h"

enum {
    STATES_PER_VEC = 2 * VEC,
    MOST_STATES = 1 << MOST_MEMORY,
    GAP_UNIT = 512, /* in a step² */
    WIDEST_GAP = INT16_MAX / (4 * (MOST_MEMORY + 1)),
};

/* The parities on the branches from j to 2j are those of a lane, turned over in some Vecs. */
typedef struct {
    int16_t signs[2][STATES_PER_VEC]; /* by coordinate: 1 if even, -1 if odd, 0 if there is none */
    uint8_t turns[MOST_STATES / 2 / STATES_PER_VEC]; /* a bit for each coordinate */
} Section;

typedef struct {
    int16_t merits[2][MOST_STATES]; /* of the best path into each state, now and next */
    int memory;
    int32_t sections; /* so far */
    uint32_t
        *decisions; /* for each section, a bit for each state: the one that left the register */
} Viterbi;

/* `second` is 0 in a section of one coordinate. */
static void shape_section(Section *section, int memory, unsigned first, unsigned second) {
    for (unsigned lane = 0; lane < STATES_PER_VEC; lane++) {
        section->signs[0][lane] = (int16_t)(1 - 2 * parity_of(2 * lane & first));
        section->signs[1][lane] = (int16_t)(second ? 1 - 2 * parity_of(2 * lane & second) : 0);
    }
    for (unsigned j = 0; j < 1u << (memory - 1); j += STATES_PER_VEC)
        section->turns[j / STATES_PER_VEC] =
            (uint8_t)(parity_of(2 * j & first) + 2 * parity_of(2 * j & second));
}

/* Find a coordinate's two values, and return how much dearer the odd one is. */
static inline int weigh_parities(const Prices *prices, float target, int32_t *even, int32_t *odd) {
    Choices choices;
    weigh_choices(prices, target, &choices);
    const int residues[2] = {better(&choices, 0), better(&choices, 1)};
    *even = choices.value[residues[0]], *odd = choices.value[residues[1]];
    const float gap = (choices.price[residues[1]] - choices.price[residues[0]]) * GAP_UNIT;
    return gap > WIDEST_GAP ? WIDEST_GAP : gap > -WIDEST_GAP ? (int)gap : -WIDEST_GAP;
}

INLINE Vec splat16(int x) { return v_splat((int32_t)((uint16_t)x * 0x10001u)); }

/* Keep the better of two merits, and give the even bits of the result to the lanes where that is
 * the second. */
INLINE unsigned select_better(Vec first, Vec second, Vec *best) {
    const Vec lead = v_sub16(first, second);
    *best = v_add16(second, v_max16(lead, v_splat(0)));
    return v_negative16(lead);
}

static void add_section(Viterbi *viterbi, const Section *section, int gap, int second_gap) {
    const int half = 1 << (viterbi->memory - 1);
    int16_t *now = viterbi->merits[viterbi->sections & 1];
    int16_t *next = viterbi->merits[~viterbi->sections & 1];
    uint32_t *decisions = viterbi->decisions + (size_t)viterbi->sections * (half / STATES_PER_VEC);
    if (viterbi->sections++ < viterbi->memory) /* the bit that leaves is one of the first zeros */
        for (int j = 0; j < half; j++) now[half + j] = (int16_t)(now[j] - 4 * WIDEST_GAP - 1);
    const Vec a = v_low_product16(v_load(section->signs[0]), splat16(gap));
    const Vec b = v_low_product16(v_load(section->signs[1]), splat16(second_gap));
    const Vec sum = v_add16(a, b);
    const Vec branches[4] = {sum, v_sub16(b, a), v_sub16(a, b), v_sub16(v_splat(0), sum)};
    for (int n = 0, j = 0; j < half; n++, j += STATES_PER_VEC) {
        const Vec low = v_load(now + j), high = v_load(now + half + j);
        const Vec branch = branches[section->turns[n]];
        Vec even, odd;
        decisions[n] = select_better(v_add16(low, branch), v_sub16(high, branch), &even) |
                       select_better(v_sub16(low, branch), v_add16(high, branch), &odd) << 1;
        v_store_in_turn16(next + 2 * j, even, odd);
    }
}

static void add_stretch(Viterbi *viterbi, const Job *job, const Stretch *stretch,
                        const int32_t *residuals, int32_t *evens, int32_t *odds) {
    const int16_t *generators = generators_of(&job->mode->codebook.trellis, stretch);
    const int last = stretch->period - 1;
    const float per_step = (float)(1.0 / job->step);
    Section sections[LONGEST_PERIOD - 1];
    PriceList list;
    list_prices(job, &stretch->vector, &list);
    for (int i = 0; i < last; i++)
        shape_section(&sections[i], viterbi->memory, generators[i],
                      i + 1 == last ? generators[last] : 0);
    for (int32_t n = stretch->vector.start, end = n + stretch->size; n < end;) {
        int gaps[LONGEST_PERIOD];
        for (int i = 0; i <= last; i++, n++)
            gaps[i] =
                weigh_parities(&list.prices, (float)residuals[n] * per_step, evens + n, odds + n);
        for (int i = 0; i < last; i++) add_section(viterbi, &sections[i], gaps[i], gaps[i + 1]);
    }
}

static unsigned best_state(const Viterbi *viterbi) {
    const int16_t *merits = viterbi->merits[viterbi->sections & 1];
    unsigned best = 0;
    for (unsigned state = 1; state < 1u << viterbi->memory; state++)
        if ((int16_t)(merits[state] - merits[best]) > 0) best = state;
    return best;
}

/* Take the last section off. Return its register, given the state that it has led to. */
static inline unsigned step_back(Viterbi *viterbi, unsigned state) {
    const size_t place = ((size_t)--viterbi->sections << viterbi->memory) + state;
    return state | (viterbi->decisions[place / 32] >> place % 32 & 1) << viterbi->memory;
}

/* Follow a stretch backwards from a state, putting in its odd values. Return its first state. */
static unsigned trace_stretch(Viterbi *viterbi, const int16_t *generators, const Stretch *stretch,
                              unsigned state, int32_t *points, const int32_t *odds) {
    const int last = stretch->period - 1;
    for (int32_t first = stretch->vector.start, n = first + stretch->size - 1; n > first;) {
        unsigned bits = step_back(viterbi, state);
        for (int i = last; i >= 0; i--, n--) {
            if (i < last - 1) bits = step_back(viterbi, bits >> 1);
            points[n] = parity_of(bits & generators[i]) ? odds[n] : points[n];
        }
        state = bits >> 1;
    }
    return state;
}

/* Find the point of least d + λr. `spare` is as long as the path; `decisions` has a bit for each
 * state and coordinate. */
static void search_path(const Job *job, const Path *path, const int32_t *residuals, int32_t *points,
                        int32_t *spare, uint32_t *decisions) {
    if (!path->count) return;
    const Trellis *trellis = &job->mode->codebook.trellis;
    Viterbi viterbi = {.memory = trellis->memory, .decisions = decisions};
    const Stretch *each = path->stretches;
    for (; each < path->stretches + path->count; each++)
        add_stretch(&viterbi, job, each, residuals, points, spare);
    for (unsigned state = best_state(&viterbi); each > path->stretches; each--)
        state = trace_stretch(&viterbi, generators_of(trellis, each - 1), each - 1, state, points,
                              spare);
}
