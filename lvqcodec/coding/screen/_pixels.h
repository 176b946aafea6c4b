/* The traversal of a picture, and the encoder's choice of each pixel by distortion and rate. */
#pragma once
#include <math.h>

#include "_syntax.h"

#define ESCAPE_BITS 4 /* a guess at what an escape costs; a higher one favours candidates */

/* What a lossy encoder aims at. Each array has an item for each pixel, in raster order. */
typedef struct {
    const Colour *sources;
    const float *weights;  /* of the squared error, in bits; infinite where the target is a must */
    const int32_t *firsts; /* the first pixel with the same surroundings in the source */
} Aims;

typedef struct {
    int height;
    Colour *targets;       /* NULL when reading; otherwise it receives the colours as coded */
    const Aims *aims;      /* NULL if the targets are coded as they are */
    const Colour *known;   /* NULL, or a picture that both sides have */
    const uint8_t *wanted; /* with `known`: the pixels that are coded, and not taken from it */
    uint16_t *costs;       /* NULL, or it receives the cost of each pixel */
} Traversal;

static inline float squared_distance(const Canvas *c, Colour a, Colour b) {
    float sum = 0;
    for (int k = 0; k < c->channels; k++) {
        const float difference = (float)(channel_of(c, a, k) - channel_of(c, b, k));
        sum += difference * difference;
    }
    return sum;
}

/* Find the least d + λr among the candidates, and an escape to the target. */
static Colour cheapest_colour(PixelCoder *p, Site *s, Shortcut shortcut, Colour source,
                              Colour target, float weight) {
    const Canvas *c = &p->canvas;
    Counter unused = {0, 0, 0};
    const CounterTable counters = {p->counters.slots, p->counters.bits, &unused};
    Decision d;
    Colour best = target;
    float least = INFINITY, passed = 0; /* the bits of saying no to the candidates so far */
    int may_escape = 1;
    list_candidates(p, s, shortcut.tally != NULL);
    for (int rank = 0; rank < s->count && passed < least; rank++) {
        const Colour colour = s->colours[rank];
        int probability;
        if (rank == 0 && shortcut.tally) {
            probability = tally_probability(shortcut.tally);
        } else {
            describe_flag(&d, s, c, &counters, &p->flags, rank);
            probability = mix(&d);
        }
        const float bits = passed + cost_of(probability, 1) / 256.f;
        const float price = weight * squared_distance(c, colour, source) + bits;
        if (price < least && colour != hole_colour(c)) least = price, best = colour;
        passed += cost_of(probability, 0) / 256.f;
        may_escape &= colour != target;
    }
    const float price = weight * squared_distance(c, target, source) + passed + ESCAPE_BITS;
    return may_escape && price < least ? target : best;
}

/* A shape that has occurred before is given the same colours again, so that it stays a repeat. */
static inline Colour choose_colour(PixelCoder *p, Site *s, Shortcut shortcut, const Traversal *t,
                                   size_t i) {
    const Aims *aims = t->aims;
    const size_t first = aims->firsts[i];
    const Colour target = t->targets[i], copy = *copied(s, 0);
    if (aims->weights[i] == INFINITY) return target;
    if (first != i && aims->weights[i] && aims->weights[first] < INFINITY) return t->targets[first];
    const int will_do = aims->weights[i] ? copy == target : copy != hole_colour(&p->canvas);
    if (shortcut.tally && will_do) return copy;
    return cheapest_colour(p, s, shortcut, aims->sources[i], target, aims->weights[i]);
}

static void code_pixels(PixelCoder *p, const Traversal *t) {
    Site site;
    size_t i = 0;
    for (int y = 0; y < t->height; y++) {
        Colour *row = row_start(&p->canvas, y);
        for (int x = 0; x < p->canvas.width; x++, i++) {
            const uint32_t cost = p->coder.cost;
            enter_site(&site, p, row + x, x, t->known ? t->known + i : NULL);
            if (t->known && !t->wanted[i]) {
                take_pixel(p, &site, t->known[i]);
            } else {
                const Shortcut shortcut = find_shortcut(p, &site);
                if (t->aims) t->targets[i] = choose_colour(p, &site, shortcut, t, i);
                code_pixel(p, &site, shortcut, t->targets ? t->targets[i] : 0);
            }
            if (t->costs) t->costs[i] = (uint16_t)clip(p->coder.cost - cost, 0, UINT16_MAX);
        }
        finish_row(&p->canvas);
    }
}
