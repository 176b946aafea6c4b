/* The syntax of one pixel, once for writing and reading: a shortcut, flags, an escape. */
#pragma once
#include "_escape.h"

#define FLAT_RADIUS 4 /* a smaller one is quicker, and misses more of what the matches know */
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
    Tally flat[SCORE_OCTAVES], trusted[RUN_CLASSES][RUN_CLASSES][2][SCORE_OCTAVES];
    FlagModel flags;
    EscapeModel escapes;
} PixelCoder;

/* A cheap flag that the pixel is what its first vector points at. Most pixels need no other. */
typedef struct {
    Tally *tally; /* NULL if the pixel has no shortcut */
    int is_flat;
} Shortcut;

static void close_pixel_coder(PixelCoder *p) {
    if (!p) return;
    close_canvas(&p->canvas);
    free(p->coder.output);
    free(p->matches.slots);
    free(p->counters.slots);
    free(p->escapes.palette.nodes);
    free(p->vectors);
    free(p);
}

static PixelCoder *open_pixel_coder(int height, int width, int channels, int depth, int has_holes) {
    PixelCoder *p = calloc(1, sizeof(PixelCoder));
    if (!p) return NULL;
    const int bits = clip(bit_length((uint32_t)height * width) - 1, LEAST_TABLE_BITS, MOST_TABLE_BITS);
    p->counters = (CounterTable){calloc((size_t)1 << bits, sizeof(Counter)), bits, NULL};
    p->matches = (MatchTable){calloc((size_t)1 << bits, sizeof(Match)), bits};
    p->escapes.palette.nodes = malloc(2 * MOST_COLOURS * sizeof(Node));
    p->vectors = malloc(((size_t)width + 2) * sizeof(Vector));
    if (!(open_canvas(&p->canvas, height, width, channels, depth) && p->counters.slots &&
          p->matches.slots && p->escapes.palette.nodes && p->vectors)) {
        close_pixel_coder(p);
        return NULL;
    }
    p->coder.high = UINT32_MAX;
    p->flat_sum = flat_sum(&p->canvas, FLAT_RADIUS);
    p->near_sum = flat_sum(&p->canvas, NEAR_RADIUS);
    for (int x = 0; x < width + 2; x++) p->vectors[x] = (Vector){1, 0};
    if (has_holes) count_colour(&p->escapes.palette, hole_colour(&p->canvas));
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

static inline Shortcut find_shortcut(PixelCoder *p, Site *s) {
    const Colour copy = *copied(s, 0);
    const int score = bit_length(s->vectors[0].score);
    int runs[LONG_ORDERS];
    if (window_sum(&p->canvas, s->x, FLAT_RADIUS) == copy * p->flat_sum)
        return (Shortcut){&p->flat[score], 1};
    for (int k = 0; k < LONG_ORDERS; k++) locate_match(s, &p->canvas, &p->matches, k);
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
    put_pixel(c, s->at, s->x, colour);
}

/* Take a pixel that both sides have, and remember the shapes that it is part of. */
static inline void take_pixel(PixelCoder *p, Site *s, Colour colour) {
    Canvas *c = &p->canvas;
    if (window_sum(c, s->x, FLAT_RADIUS) != colour * p->flat_sum) {
        for (int k = 0; k < ORDERS; k++) locate_match(s, c, &p->matches, k);
        for (int k = 0; k < ORDERS; k++) record_match(s, c, k, colour);
    }
    p->vectors[s->x + 1] = (Vector){1, 0};
    put_pixel(c, s->at, s->x, colour);
}
