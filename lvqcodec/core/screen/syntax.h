/* The syntax of one pixel, once for writing and reading: a shortcut, flags, an escape. */
#pragma once
#include "escape.h"

#define FLAT_RADIUS 4 /* a smaller one is quicker, and misses more of what the matches know */
#define SPAN 16       /* a longer one is quicker where all is blank, and fits less often */
#define NEAR_RADIUS 2
#define LEAST_TRUST 24 /* for a shortcut; trades as FLAT_RADIUS does */
#define IDLE_SCORE 16  /* to which a vector's score sinks in a flat area */
#define SCORE_OCTAVES 7
#define RUN_CLASSES (HISTORY_BITS / 2 + 2)
#define LEAST_TABLE_BITS 12
#define MOST_TABLE_BITS 22

typedef struct {
    BinaryCoder coder;
    Canvas canvas;
    MatchTable matches;
    CounterTable counters;
    Vector *vectors; /* of each column's last pixel, from column -1 to column `width` */
    uint64_t flat_sum, near_sum;
    Tally spans[SCORE_OCTAVES], flat[SCORE_OCTAVES];
    Tally trusted[RUN_CLASSES][RUN_CLASSES][2][SCORE_OCTAVES];
    FlagModel flags;
    EscapeModel escapes;
} PixelCoder;

/* A cheap flag that the pixel is what its first vector points at. Most pixels need no other. */
typedef struct {
    Tally *tally; /* NULL if the pixel has no shortcut */
    int is_flat;
} Shortcut;

/* The parts of a coder whose sizes depend on the picture. */
typedef struct {
    CounterTable counters;
    MatchTable matches;
    Vector *vectors;
    Canvas canvas;
    Node *nodes;
} Tables;

static Tables place_tables(Arena *arena, const Format *format) {
    const uint32_t pixels = (uint32_t)format->height * format->width;
    const int bits = clip(bit_length(pixels) - 1, LEAST_TABLE_BITS, MOST_TABLE_BITS);
    Tables t = {0};
    t.counters = (CounterTable){take(arena, sizeof(Counter) << bits), bits, NULL};
    t.matches = (MatchTable){take(arena, sizeof(Match) << bits), bits};
    t.vectors = take(arena, ((size_t)format->width + 2) * sizeof(Vector));
    place_canvas(&t.canvas, arena, format);
    t.nodes = take(arena, most_nodes(pixels) * sizeof(Node));
    return t;
}

/* The bytes that `start_coder` needs. */
static size_t memory_for(const Format *format) {
    Arena arena = {NULL, CACHE_LINE};
    take(&arena, sizeof(PixelCoder));
    place_tables(&arena, format);
    return arena.used;
}

static PixelCoder *start_coder(uint8_t *zeros, const Format *format) {
    Arena arena = {zeros, (CACHE_LINE - (uintptr_t)zeros % CACHE_LINE) % CACHE_LINE};
    PixelCoder *p = take(&arena, sizeof(PixelCoder));
    const Tables t = place_tables(&arena, format);
    p->counters = t.counters;
    p->matches = t.matches;
    p->vectors = t.vectors;
    p->canvas = t.canvas;
    p->escapes.palette.nodes = t.nodes;
    start_canvas(&p->canvas);
    p->coder.high = UINT32_MAX;
    p->flat_sum = flat_sum(&p->canvas, FLAT_RADIUS);
    p->near_sum = flat_sum(&p->canvas, NEAR_RADIUS);
    for (int x = 0; x < format->width + 2; x++) p->vectors[x] = (Vector){1, 0};
    if (format->has_holes) count_colour(&p->escapes.palette, hole_colour(&p->canvas));
    return p;
}

/* A pixel inherits the vector of its west neighbour, and the better one of north and north-east. */
static inline void enter_site(Site *s, const PixelCoder *p, Colour *at, int x, const Colour *hint) {
    const Vector west = p->vectors[x], north = p->vectors[x + 1], east = p->vectors[x + 2];
    const Vector above = east.score > north.score ? east : north;
    s->at = at;
    s->x = x;
    s->hint = hint ? hint : at + neighbour(&p->canvas, NORTH_EAST);
    s->vectors[0] = west.score > above.score ? west : above;
    s->vectors[1] = west.score > above.score ? above : west;
    s->count = 0;
}

/* Most of the time goes in waiting for matches, so fetch those that the next pixel will need if
 * this one has the given colour. */
static inline void prefetch_matches(PixelCoder *p, const Site *s, Colour colour) {
    Canvas *c = &p->canvas;
    c->row[s->x] = c->row[s->x - 1] * ACROSS + colour;
    for (int k = 0; k < LONG_ORDERS; k++)
        PREFETCH(match_slot(&p->matches, window_hash(c, s->at + 1, s->x + 1, k)));
}

static inline Shortcut find_shortcut(PixelCoder *p, Site *s) {
    const Colour copy = *copied(s, 0);
    const int score = bit_length(s->vectors[0].score);
    int runs[LONG_ORDERS];
    if (window_sum(&p->canvas, s->x, FLAT_RADIUS) == copy * p->flat_sum)
        return (Shortcut){&p->flat[score], 1};
    for (int k = 0; k < LONG_ORDERS; k++) locate_match(s, &p->canvas, &p->matches, k);
    prefetch_matches(p, s, copy);
    for (int k = 0; k < LONG_ORDERS; k++) {
        runs[k] = run_of(history_of(s, k));
        if (runs[k] && s->matches[k]->colour != copy) return (Shortcut){NULL, 0};
    }
    const int is_calm = window_sum(&p->canvas, s->x, NEAR_RADIUS) == copy * p->near_sum;
    if (4 * runs[0] + 2 * runs[1] + 16 * is_calm + 2 * score < LEAST_TRUST)
        return (Shortcut){NULL, 0};
    return (Shortcut){&p->trusted[(runs[0] + 1) / 2][(runs[1] + 1) / 2][is_calm][score], 0};
}

/* The colour of a shortcut comes first. */
static void list_candidates(const PixelCoder *p, Site *s, int has_shortcut) {
    if (s->count) return;
    if (has_shortcut) propose(s, *copied(s, 0), 0);
    PREFETCH(counter_line(&p->counters, window_hash(&p->canvas, s->at, s->x, COUNTED_ORDER)));
    gather_candidates(s, &p->canvas, &p->matches);
}

static Colour code_in_full(PixelCoder *p, Site *s, int had_shortcut, Colour wanted) {
    Decision d;
    list_candidates(p, s, had_shortcut);
    for (int rank = had_shortcut; rank < s->count; rank++) {
        describe_flag(&d, s, &p->canvas, &p->counters, &p->flags, rank);
        if (code_decision(&p->coder, &d, s->colours[rank] == wanted)) return s->colours[rank];
    }
    Escape escape = {&p->coder, &p->escapes, &p->counters, &p->canvas, s};
    return code_escape(&escape, wanted);
}

/* Write `wanted` or read a pixel, and learn from it. */
static inline void code_pixel(PixelCoder *p, Site *s, Shortcut shortcut, Colour wanted) {
    Canvas *c = &p->canvas;
    Vector vector = s->vectors[0];
    Colour colour = *copied(s, 0);
    if (!shortcut.tally || !code_tallied(&p->coder, shortcut.tally, colour == wanted)) {
        colour = code_in_full(p, s, shortcut.tally != NULL, wanted);
        vector = next_vector(s, c, colour);
        for (int k = 0; k < ORDERS; k++) record_match(s, c, k, colour);
    } else if (shortcut.is_flat) {
        vector.score -= vector.score > IDLE_SCORE;
    } else {
        vector = scored(vector, s, c, colour);
        for (int k = 0; k < LONG_ORDERS; k++) record_match(s, c, k, colour);
    }
    p->vectors[s->x + 1] = vector;
    put_pixels(c, s->at, s->x, colour, 1);
}

/* In a flat area, one flag may stand for a span of pixels, if the row above and the first vector
 * both expect the same colour all along it. */
static inline int expects_span(const PixelCoder *p, const Site *s) {
    const Colour *copy = copied(s, 0), *above = s->at - p->canvas.stride;
    const ptrdiff_t coded = s->vectors[0].distance < SPAN ? s->vectors[0].distance : SPAN;
    Colour differences = 0;
    for (int i = 0; i < SPAN; i++) differences |= above[i] ^ *copy;
    for (int i = 0; i < coded; i++) differences |= copy[i] ^ *copy;
    return !differences;
}

/* Write `is_blank` or read it, and return it. */
static inline int code_span(PixelCoder *p, const Site *s, int is_blank) {
    const Colour colour = *copied(s, 0);
    Vector vector = s->vectors[0];
    if (!code_tallied(&p->coder, &p->spans[bit_length(vector.score)], is_blank)) return 0;
    vector.score = clip(vector.score, 0, IDLE_SCORE);
    for (int i = 0; i < SPAN; i++) p->vectors[s->x + i + 1] = vector;
    put_pixels(&p->canvas, s->at, s->x, colour, SPAN);
    return 1;
}

/* Take a pixel that both sides have, and remember the shapes that it is part of. */
static inline void take_pixel(PixelCoder *p, Site *s, Colour colour) {
    Canvas *c = &p->canvas;
    if (window_sum(c, s->x, FLAT_RADIUS) != colour * p->flat_sum) {
        for (int k = 0; k < ORDERS; k++) locate_match(s, c, &p->matches, k);
        for (int k = 0; k < ORDERS; k++) record_match(s, c, k, colour);
    }
    p->vectors[s->x + 1] = (Vector){1, 0};
    put_pixels(c, s->at, s->x, colour, 1);
}
