/* The lattice search of search.py, one vector at a time. */
#pragma once
#include <math.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    LONGEST_WORD = 16,
    LARGEST_COORDINATE = 1
        << 26, /* keeps a dense vector's norm within the product code's 29 bits */
};

typedef struct {
    int dimension;
    bool reed_muller;
    int modulus;
} Geometry;

typedef struct {
    const float *costs, *levels; /* of the first `count` magnitudes */
    int count;
    float spacing;
} Prices;

/* One coordinate's cheapest value in each residue class modulo 4. */
typedef struct {
    float price[4];
    int32_t value[4];
} Choices;

/* The parity of i & j, as a mask. Shorter Reed-Muller words are the heads of these. */
#define PARITY(x) (-(0x6996 >> (x) & 1))
#define FOUR(f, i, j) f(i, j), f(i, j + 1), f(i, j + 2), f(i, j + 3)
#define BIT(i, j) PARITY((i) & (j))
#define WORD(i) {FOUR(BIT, i, 0), FOUR(BIT, i, 4), FOUR(BIT, i, 8), FOUR(BIT, i, 12)}
static const int32_t LINEAR_WORDS[LONGEST_WORD][LONGEST_WORD] = {
    WORD(0), WORD(1), WORD(2),  WORD(3),  WORD(4),  WORD(5),  WORD(6),  WORD(7),
    WORD(8), WORD(9), WORD(10), WORD(11), WORD(12), WORD(13), WORD(14), WORD(15),
};
#undef PARITY
#undef FOUR
#undef BIT
#undef WORD

/* Price the value k for a target of this size; a negative k lies on the far side of zero. */
static inline float price_of(const Prices *prices, float size, int32_t k) {
    const int32_t magnitude = k < 0 ? -k : k;
    const bool listed = magnitude < prices->count;
    const float level = listed ? prices->levels[magnitude] : (float)magnitude * prices->spacing;
    const float error = k < 0 ? size + level : size - level;
    return error * error + prices->costs[listed ? magnitude : prices->count - 1];
}

static inline void offer(Choices *choices, int32_t value, float price) {
    if (price < choices->price[value & 3])
        choices->price[value & 3] = price, choices->value[value & 3] = value;
}

static inline void weigh_choices(const Prices *prices, float target, Choices *choices) {
    const float size = fabsf(target), place = size / prices->spacing;
    const int32_t below = place < (float)LARGEST_COORDINATE ? (int32_t)place : LARGEST_COORDINATE;
    const int32_t sign = target < 0 ? -1 : 1;
    for (int i = -1; i < 3; i++) {
        const int32_t value = sign * (below + i);
        choices->price[value & 3] = price_of(prices, size, below + i);
        choices->value[value & 3] = value;
    }
    if (below < 2) return;
    offer(choices, sign * (below - 2), price_of(prices, size, below - 2));
    offer(choices, sign * (below - 3), price_of(prices, size, below - 3));
    offer(choices, 0, price_of(prices, size, 0));
}

/* Return the cheaper of the two residues with this parity. */
static inline int better(const Choices *choices, int parity) {
    return parity + 2 * (choices->price[parity + 2] < choices->price[parity]);
}

/* Z^n and D_n: take each coordinate's best value, then mend an odd sum. */
static inline void search_freely(Geometry lattice, const Prices *prices, const float *target,
                                 int32_t *point) {
    const bool zero_is_cheapest = prices->count > 1 && prices->costs[0] <= prices->costs[1];
    const float dead_zone = lattice.modulus == 1 && zero_is_cheapest ? prices->levels[1] / 2 : 0;
    int odd = 0, weakest = 0;
    int32_t mended = 0;
    float least = INFINITY;
    for (int i = 0; i < lattice.dimension; i++) {
        point[i] = 0;
        if (fabsf(target[i]) < dead_zone) continue;
        Choices choices;
        weigh_choices(prices, target[i], &choices);
        const int residues[2] = {better(&choices, 0), better(&choices, 1)};
        const int parity = choices.price[residues[1]] < choices.price[residues[0]];
        const int best = residues[parity], other = residues[1 - parity];
        point[i] = choices.value[best], odd ^= parity;
        const float gap = choices.price[other] - choices.price[best];
        if (gap < least) least = gap, weakest = i, mended = choices.value[other];
    }
    if (odd && lattice.modulus == 2) point[weakest] = mended;
}

/* Price all the Reed-Muller words side by side, each with the mending of its sum. The result is a
 * linear word, plus LONGEST_WORD if it is to be inverted. */
static inline int cheapest_word(Geometry lattice, const Choices *choices) {
    float total[2][LONGEST_WORD] = {{0}}, mending[2][LONGEST_WORD], least = INFINITY;
    int32_t twos[2][LONGEST_WORD] = {{0}};
    for (int word = 0; word < LONGEST_WORD; word++) mending[0][word] = mending[1][word] = INFINITY;
    for (int i = 0; i < lattice.dimension; i++) {
        float price[2], gap[2];
        int32_t two[2];
        for (int parity = 0; parity < 2; parity++) {
            const int residue = better(&choices[i], parity);
            price[parity] = choices[i].price[residue], two[parity] = residue >> 1;
            gap[parity] = fabsf(choices[i].price[parity] - choices[i].price[parity + 2]);
        }
        for (int flip = 0; flip < 2; flip++) {
            const float a = price[flip], b = price[1 - flip], c = gap[flip], d = gap[1 - flip];
            const int32_t e = two[flip], f = two[1 - flip];
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC unroll 1 /* unrolled, it would not be vectorised */
#endif
            for (int word = 0; word < LONGEST_WORD; word++) {
                const int32_t bit = LINEAR_WORDS[i][word];
                const float own_gap = bit ? d : c;
                total[flip][word] += bit ? b : a;
                twos[flip][word] ^= bit ? f : e;
                mending[flip][word] = own_gap < mending[flip][word] ? own_gap : mending[flip][word];
            }
        }
    }
    int best = 0;
    for (int flip = 0; flip < 2; flip++)
        for (int word = 0; word < lattice.dimension; word++) {
            const float mend[2] = {0, mending[flip][word]};
            const float price = total[flip][word] + mend[twos[flip][word] & (lattice.modulus == 4)];
            if (price < least) least = price, best = flip * LONGEST_WORD + word;
        }
    return best;
}

/* D4, E8 and Λ16. In Λ16 every word's weight is a multiple of 4, so the twos decide the sum. */
static inline void search_words(Geometry lattice, const Prices *prices, const float *target,
                                int32_t *point) {
    Choices choices[LONGEST_WORD];
    for (int i = 0; i < lattice.dimension; i++) weigh_choices(prices, target[i], &choices[i]);
    const int word = cheapest_word(lattice, choices);
    int twos = 0, weakest = 0;
    int32_t mended = 0;
    float least = INFINITY;
    for (int i = 0; i < lattice.dimension; i++) {
        const int parity = (LINEAR_WORDS[i][word % LONGEST_WORD] & 1) ^ word / LONGEST_WORD;
        const int residue = better(&choices[i], parity);
        point[i] = choices[i].value[residue], twos ^= residue >> 1;
        const float gap = choices[i].price[residue ^ 2] - choices[i].price[residue];
        if (gap < least || i == 0) least = gap, weakest = i, mended = choices[i].value[residue ^ 2];
    }
    if (twos && lattice.modulus == 4) point[weakest] = mended;
}

static inline void cheapest_point(Geometry lattice, const Prices *prices, const float *target,
                                  int32_t *point) {
    if (lattice.reed_muller) search_words(lattice, prices, target, point);
    else search_freely(lattice, prices, target, point);
}
