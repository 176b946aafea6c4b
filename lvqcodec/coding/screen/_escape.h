/* A colour that no candidate had. It is coded bit by bit from the top; if it is in the palette,
 * only the bits that tell it from the others there. */
#pragma once
#include "_forecast.h"
#include "_palette.h"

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

/* Say what is known of a bit of the colour, whose higher bits are those of `prefix`. */
static inline void describe_bit(Decision *d, Escape *e, int is_old, Colour prefix, int bit) {
    const Canvas *c = e->canvas;
    Forecast *f = &e->forecast;
    int channel = 0;
    while (bit < channel_shift(c, channel)) channel++;
    if (channel != f->channel) forecast_channel(f, e->site, c, prefix, channel);
    const int level = bit - channel_shift(c, channel), later = channel > 0;
    const int split = (channel_of(c, prefix, channel) >> level | 1) << level;
    const int spread = clip(bit_length(f->scales[BY_MEDIAN]) - level + 4, 0, 15);
    const int trusts_copy = f->scales[BY_COPY] < f->scales[BY_MEDIAN];
    const int above = level / 4 * 4 + 4; /* the bits of a nibble share their contexts' hashes */
    const int key = ((split & ((1 << above) - 1)) | 1 << above) >> (level + 1);
    const uint64_t in_colour = hash_pair(prefix >> (bit - level + clip(above, 0, c->depth)), bit - level + above);
    const uint64_t in_channel = hash_pair(split >> above, 128 * (channel + 1) + above);
    begin_decision(d, &e->model->bit_mixers[is_old], MOST_DEPTH * channel + level,
                   32 * trusts_copy + 16 * later + spread);
    add_counter(d, hashed_counter(e->table, hash_pair(e->site->at[-c->stride], in_colour), key));
    add_counter(d, hashed_counter(e->table, hash_pair(f->shades, in_channel), key));
    add_counter(d, hashed_counter(e->table, hash_pair(f->before, in_channel + 1), key));
    for (int i = 0; i < PREDICTORS; i++) {
        const int offset = clip(4 * (f->means[i] - split) >> level, -MOST_OFFSET, MOST_OFFSET - 1);
        const int octave = bit_length(f->scales[i]), error = 4 * (split - f->means[i]) - 2;
        add_counter(d, &e->model->by_offset[i][later][level][octave][offset + MOST_OFFSET]);
        add_logit(d, upper_half(error - (4 << level), error + (4 << level), f->scales[i]), octave - 1);
    }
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
