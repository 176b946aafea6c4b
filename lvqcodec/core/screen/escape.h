/* A colour that no candidate had. It is coded bit by bit from the top; if it is in the palette,
 * only the bits that tell it from the others there. */
#pragma once
#include "forecast.h"
#include "palette.h"

#define MOST_DEPTH 16
#define MOST_OFFSET 12 /* of a prediction from a split, in quarters of the bit's value */

typedef struct {
    Palette palette;
    int history; /* whether each of the last six escapes was in the palette */
    Mixer choice_mixer, bit_mixers[2];
    Counter by_history[64], by_rarity[64], by_matches[MOST_OCTAVES][8];
    Counter by_offset[PREDICTORS][2][MOST_DEPTH][MOST_OCTAVES][2 * MOST_OFFSET];
} EscapeModel;

/* One escape under way. */
typedef struct {
    BinaryCoder *coder;
    EscapeModel *model;
    const CounterTable *table;
    const Canvas *canvas;
    const Site *site;
    Forecast forecast;
    uint32_t excluded[SOURCES]; /* the palette's count of each candidate that still lies ahead */
} Escape;

/* A bit of one channel, whose higher bits are known. */
typedef struct {
    int channel, level;
    int split; /* the least value that has a 1 there */
} Bit;

/* The bits of a nibble share the hashes of their contexts, and differ in the key. */
static inline void add_hashed_counters(Decision *d, const Escape *e, Bit bit, Colour prefix) {
    const Canvas *c = e->canvas;
    const int top = bit.level / 4 * 4 + 4, nibble = 32 * (bit.channel + 1) + top;
    const int key = (bit.split % (1 << top) + (1 << top)) >> (bit.level + 1);
    const Colour earlier = prefix >> (channel_shift(c, bit.channel) + c->depth);
    const uint64_t place = hash_pair(bit.split >> top, nibble);
    const uint64_t with_north = hash_pair(e->site->at[-c->stride], hash_pair(earlier, place));
    add_counter(d, hashed_counter(e->table, with_north, key));
    add_counter(d, hashed_counter(e->table, hash_pair(e->forecast.shades, place + 1), key));
    add_counter(d, hashed_counter(e->table, hash_pair(e->forecast.before, place + 2), key));
}

static inline void add_prediction(Decision *d, const Escape *e, Bit bit, int predictor) {
    const int scale = e->forecast.scales[predictor], octave = bit_length(scale);
    const int above = 4 * (e->forecast.means[predictor] - bit.split), half = 4 << bit.level;
    const int offset = clip(above >> bit.level, -MOST_OFFSET, MOST_OFFSET - 1) + MOST_OFFSET;
    add_counter(d, &e->model->by_offset[predictor][bit.channel > 0][bit.level][octave][offset]);
    add_logit(d, upper_half(-above - 2 - half, -above - 2 + half, scale), octave - 1);
}

/* Say what is known of the bit at `place` of a colour whose higher bits are those of `prefix`. */
static inline void describe_bit(Decision *d, Escape *e, int is_old, Colour prefix, int place) {
    const Canvas *c = e->canvas;
    Forecast *f = &e->forecast;
    Bit bit = {0, 0, 0};
    while (place < channel_shift(c, bit.channel)) bit.channel++;
    bit.level = place - channel_shift(c, bit.channel);
    bit.split = (channel_of(c, prefix, bit.channel) >> bit.level | 1) << bit.level;
    if (bit.channel != f->channel) forecast_channel(f, e->site, c, prefix, bit.channel);
    const int spread = clip(bit_length(f->scales[BY_MEDIAN]) - bit.level + 4, 0, 15);
    const int trusts_copy = f->scales[BY_COPY] < f->scales[BY_MEDIAN];
    begin_decision(d, &e->model->bit_mixers[is_old], MOST_DEPTH * bit.channel + bit.level,
                   32 * trusts_copy + 16 * (bit.channel > 0) + spread);
    add_hashed_counters(d, e, bit, prefix);
    for (int i = 0; i < PREDICTORS; i++) add_prediction(d, e, bit, i);
}

static Colour code_new_colour(Escape *e, Colour wanted) {
    Decision d;
    Colour colour = 0;
    for (int bit = e->canvas->depth * e->canvas->channels - 1; bit >= 0; bit--) {
        describe_bit(&d, e, 0, colour, bit);
        colour |= (Colour)code_decision(e->coder, &d, wanted >> bit & 1) << bit;
    }
    return colour;
}

/* Choose between the children of a node, whose counts leave the candidates out. */
static inline int code_branch(Escape *e, const Node *node, const uint32_t *counts, int wanted) {
    Decision d;
    if (!counts[0] || !counts[1]) return counts[1] > 0;
    const int logit = clip(log_of(counts[1]) - log_of(counts[0]), -MOST_LOGIT, MOST_LOGIT);
    if ((Colour)1 << node->bit == hole_colour(e->canvas))
        return code_bit(e->coder, squash(logit), wanted);
    describe_bit(&d, e, 1, node->colour, node->bit);
    add_logit(&d, logit, bit_length(counts[0] + counts[1]));
    return code_decision(e->coder, &d, wanted);
}

static Colour code_old_colour(Escape *e, Colour wanted) {
    const Site *s = e->site;
    const Node *nodes = e->model->palette.nodes, *node = nodes;
    while (node->bit >= 0) {
        uint32_t counts[2] = {nodes[node->children[0]].count, nodes[node->children[1]].count};
        for (int i = 0; i < s->count; i++) counts[s->colours[i] >> node->bit & 1] -= e->excluded[i];
        const int side = code_branch(e, node, counts, wanted >> node->bit & 1);
        for (int i = 0; i < s->count; i++)
            if ((int)(s->colours[i] >> node->bit & 1) != side) e->excluded[i] = 0;
        node = &nodes[node->children[side]];
    }
    return node->colour;
}

static int code_is_old(Escape *e, int is_old) {
    Decision d;
    EscapeModel *m = e->model;
    const Site *s = e->site;
    int rarity = 0, matched = 0;
    for (int i = 0; i < NORTH_WEST; i++) {
        const uint32_t count = palette_count(&m->palette, s->at[neighbour(e->canvas, i)]);
        rarity = 4 * rarity + clip(bit_length(count) - 1, 0, 3);
    }
    for (int k = LONG_ORDERS; k < ORDERS; k++) matched = 2 * matched + (s->histories[k] > 0);
    begin_decision(&d, &m->choice_mixer, 0, m->history & 3);
    add_counter(&d, &m->by_history[m->history]);
    add_counter(&d, &m->by_rarity[rarity]);
    add_counter(&d, &m->by_matches[gradient_of(e->canvas, s->at, 0).slope][matched]);
    add_counter(&d, hashed_counter(e->table, hash_pair(s->at[-1], 2), 0));
    add_counter(&d, hashed_counter(e->table, hash_pair(s->at[-e->canvas->stride], 3), 0));
    return code_decision(e->coder, &d, is_old);
}

static Colour code_escape(Escape *e, Colour wanted) {
    Palette *palette = &e->model->palette;
    uint32_t others = palette->size ? palette->nodes->count : 0;
    for (int i = 0; i < e->site->count; i++)
        others -= e->excluded[i] = palette_count(palette, e->site->colours[i]);
    e->forecast.channel = -1;
    const int is_old = others && code_is_old(e, !e->coder->input && palette_count(palette, wanted));
    const Colour colour = is_old ? code_old_colour(e, wanted) : code_new_colour(e, wanted);
    e->model->history = (2 * e->model->history + is_old) & 63;
    count_colour(palette, colour);
    return colour;
}
