/* The colours that a pixel is likely to have, and the flags that pick one of them. */
#pragma once
#include "canvas.h"

/* The sources of candidates are the matches of each order, and then these. */
enum { FIRST_VECTOR = ORDERS, SECOND_VECTOR, FROM_WEST, FROM_NORTH, FROM_HINT, SOURCES };

#define LONG_ORDERS 2   /* their matches rank above the vectors */
#define COUNTED_ORDER 3 /* its windows have counters for each colour too */
#define HISTORY_BITS 6  /* more tell rarer cases apart, and take longer to learn */
#define NEIGHBOURS 12
#define MOST_SCORE 31 /* a higher one would keep an old vector in the place of a newer match */
#define MOST_OCTAVES 20

/* The score of a vector that is taken from a match of each order. */
static const int MATCH_SCORES[ORDERS] = {40, 30, 6, 1, 0};

/* What came last after a window. */
typedef struct {
    Colour colour;
    int32_t place;
    uint16_t check;
    uint16_t history; /* a 1, then whether each later visit found its colour here; 0 if empty */
} Match;

typedef struct {
    Match *slots;
    int bits;
} MatchTable;

/* The way back to an earlier pixel, as in intra block copy, and how well it has predicted. */
typedef struct {
    int32_t distance, score;
} Vector;

/* All that is known of the pixel at hand. */
typedef struct {
    Colour *at;
    int x;
    const Colour *hint;
    Vector vectors[2];
    uint64_t hashes[ORDERS];
    Match *matches[ORDERS];
    int histories[ORDERS];
    int longest;  /* the first order with a match */
    int likeness; /* the neighbours that the first vector gets right */
    int count;
    Colour colours[SOURCES];
    int sources[SOURCES]; /* a bit for each that proposes the colour */
} Site;

static inline const Colour *copied(const Site *s, int vector) {
    return s->at - s->vectors[vector].distance;
}

/* Matches */

static inline Match *match_slot(const MatchTable *table, uint64_t hash) {
    return &table->slots[hash >> (64 - table->bits)];
}

static inline void locate_match(Site *s, const Canvas *c, const MatchTable *table, int order) {
    s->hashes[order] = window_hash(c, s->at, s->x, order);
    s->matches[order] = match_slot(table, s->hashes[order]);
}

static inline int history_of(const Site *s, int order) {
    const Match *match = s->matches[order];
    return match->check == (uint16_t)(s->hashes[order] >> 24) ? match->history : 0;
}

/* How often in a row the window was followed by one colour. */
static inline int run_of(int history) {
    int run = history > 0;
    for (; history > 1 && history & 1; history >>= 1) run++;
    return run;
}

static inline void record_match(const Site *s, const Canvas *c, int order, Colour colour) {
    const int full = 1 << HISTORY_BITS;
    int history = history_of(s, order);
    history = history ? 2 * history + (s->matches[order]->colour == colour) : 1;
    if (history >= full) history = full + history % full;
    const uint16_t check = (uint16_t)(s->hashes[order] >> 24);
    *s->matches[order] = (Match){colour, (int32_t)(s->at - c->pixels), check, (uint16_t)history};
}

/* Candidates */

static inline ptrdiff_t neighbour(const Canvas *c, int number) {
    static const int8_t ups[NEIGHBOURS] = {0, 1, 1, 1, 0, 2, 1, 2, 1, 2, 2, 2};
    static const int8_t rights[NEIGHBOURS] = {-1, 0, 1, -1, -2, 0, 2, 1, -2, -1, 2, -2};
    return rights[number] - ups[number] * c->stride;
}

static inline void propose(Site *s, Colour colour, int sources) {
    int i = 0;
    while (i < s->count && s->colours[i] != colour) i++;
    if (i == s->count) {
        s->colours[s->count] = colour;
        s->sources[s->count++] = 0;
    }
    s->sources[i] |= sources;
}

static inline void gather_candidates(Site *s, const Canvas *c, const MatchTable *table) {
    for (int k = 0; k < ORDERS; k++) locate_match(s, c, table, k);
    s->likeness = 0;
    for (int i = 0; i < NEIGHBOURS; i++)
        s->likeness += s->at[neighbour(c, i)] == copied(s, 0)[neighbour(c, i)];
    s->longest = ORDERS;
    for (int k = ORDERS - 1; k >= 0; k--)
        if ((s->histories[k] = history_of(s, k))) s->longest = k;
    for (int k = 0; k < ORDERS; k++) {
        if (k == LONG_ORDERS)
            for (int v = 0; v < 2; v++) propose(s, *copied(s, v), 1 << (FIRST_VECTOR + v));
        if (s->histories[k]) propose(s, s->matches[k]->colour, 1 << k);
    }
    propose(s, s->at[-1], 1 << FROM_WEST);
    propose(s, s->at[-c->stride], 1 << FROM_NORTH);
    propose(s, *s->hint, 1 << FROM_HINT);
}

/* Flags */

typedef struct {
    Mixer mixer;
    Counter by_sources[ORDERS + 1][4][1 << SOURCES];
    Counter by_history[ORDERS][2][2][2 << HISTORY_BITS];
    Counter by_pattern[2][1 << NEIGHBOURS];
    Counter by_copy[2][NEIGHBOURS / 4 + 1][2][16][16];
    Counter by_gradient[2][4][MOST_OCTAVES][MOST_OCTAVES];
} FlagModel;

static inline int equal_neighbours(const Canvas *c, const Colour *at, Colour colour) {
    int pattern = 0;
    for (int i = 0; i < NEIGHBOURS; i++) pattern |= (at[neighbour(c, i)] == colour) << i;
    return pattern;
}

/* Unlike the pixel itself, its copy has neighbours on all four sides. */
static inline int equal_around(const Canvas *c, const Colour *at, Colour colour) {
    return (at[1] == colour) | (at[c->stride] == colour) << 1 | (at[-1] == colour) << 2 |
           (at[-c->stride] == colour) << 3;
}

/* The plane through west, north and north-west: how steep it is, and how far a colour is off it. */
typedef struct {
    int slope, distance; /* in octaves */
} Gradient;

static inline Gradient gradient_of(const Canvas *c, const Colour *at, Colour colour) {
    int slope = 0, distance = 0;
    for (int k = 0; k < c->channels; k++) {
        const int west = channel_of(c, at[-1], k), north = channel_of(c, at[-c->stride], k);
        const int corner = channel_of(c, at[-c->stride - 1], k);
        slope += abs(west - corner) + abs(north - corner);
        distance += abs(channel_of(c, colour, k) - (west + north - corner));
    }
    return (Gradient){bit_length(slope), bit_length(distance)};
}

/* Say what is known of whether candidate number `rank` is the pixel, if no earlier one was. */
static inline void describe_flag(Decision *d, const Site *s, const Canvas *c,
                                 const CounterTable *table, FlagModel *m, int rank) {
    const Colour colour = s->colours[rank];
    const int later = rank > 0, place = clip(rank, 0, 3);
    const int sources = s->sources[rank], vectors = sources >> FIRST_VECTOR & 3;
    const int pattern = equal_neighbours(c, s->at, colour), near = pattern & 15;
    const int around = equal_around(c, copied(s, 0), colour);
    const Gradient gradient = gradient_of(c, s->at, colour);
    const uint64_t tag = hash_pair(colour, later);
    begin_decision(d, &m->mixer, 8 * s->longest + 4 * later + vectors, 16 * place + near);
    add_counter(d, &m->by_sources[s->longest][place][sources]);
    for (int k = 1; k < ORDERS; k++)
        add_counter(d, &m->by_history[k][later][sources >> k & 1][s->histories[k]]);
    add_counter(d, &m->by_pattern[later][pattern]);
    add_counter(d, &m->by_copy[later][s->likeness / 4][vectors & 1][around][near]);
    add_counter(d, &m->by_gradient[later][near & 3][gradient.slope][gradient.distance]);
    add_counter(d, hashed_counter(table, tag, near));
    add_counter(d, hashed_counter(table, s->hashes[COUNTED_ORDER], (int)(tag >> 52)));
}

/* Vectors */

/* Predicting an edge earns more than going on with a run. */
static inline Vector scored(Vector vector, const Site *s, const Canvas *c, Colour colour) {
    const int gain = colour == s->at[-1] && colour == s->at[-c->stride] ? 1 : 3;
    const int hit = s->at[-vector.distance] == colour;
    vector.score = hit ? clip(vector.score + gain, 0, MOST_SCORE) : vector.score / 8;
    return vector;
}

/* The best of the two vectors, and of the ways back to the matches that were right. */
static inline Vector next_vector(const Site *s, const Canvas *c, Colour colour) {
    Vector best = scored(s->vectors[0], s, c, colour);
    const Vector second = scored(s->vectors[1], s, c, colour);
    if (second.score > best.score) best = second;
    for (int k = 0; k < ORDERS; k++)
        if (MATCH_SCORES[k] > best.score && s->histories[k] && s->matches[k]->colour == colour)
            best = (Vector){(int32_t)(s->at - c->pixels) - s->matches[k]->place, MATCH_SCORES[k]};
    return best;
}
