/* The traversal of a picture, and the encoder's choice of each pixel by distortion and rate. */
#pragma once
#include <math.h>
#include <string.h>

#include "screen.h"
#include "syntax.h"

#define ESCAPE_BITS 4 /* a guess at what an escape costs; a higher one favours candidates */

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

/* A shape that has occurred before is given the same colour again, so that it stays a repeat. */
static inline Colour choose_colour(PixelCoder *p, Site *s, Shortcut shortcut, const Traversal *t,
                                   size_t i) {
    const Aims *aims = t->aims;
    const size_t first = aims->firsts[i];
    const Colour target = t->targets[i];
    if (aims->weights[i] == INFINITY) return target;
    if (first != i && aims->weights[first] < INFINITY) return t->targets[first];
    if (shortcut.tally && *copied(s, 0) == target) return target;
    return cheapest_colour(p, s, shortcut, aims->sources[i], target, aims->weights[i]);
}

static inline int is_blank(const Colour *targets, Colour colour) {
    Colour differences = 0;
    for (int i = 0; i < SPAN; i++) differences |= targets[i] ^ colour;
    return !differences;
}

static inline int may_span(const PixelCoder *p, const Site *s, const Traversal *t, size_t i) {
    if (s->x % SPAN || s->x + SPAN > p->canvas.width) return 0;
    return !(t->known && memchr(t->wanted + i, 0, SPAN)) && expects_span(p, s);
}

/* Code pixel `i`, or a span from there on. Return the number of pixels. */
static inline int code_site(PixelCoder *p, Site *s, const Traversal *t, size_t i) {
    if (t->known && !t->wanted[i]) {
        take_pixel(p, s, t->known[i]);
        return 1;
    }
    const Shortcut shortcut = find_shortcut(p, s);
    if (shortcut.is_flat && may_span(p, s, t, i) &&
        code_span(p, s, t->targets && is_blank(t->targets + i, *copied(s, 0))))
        return SPAN;
    if (t->aims) t->targets[i] = choose_colour(p, s, shortcut, t, i);
    code_pixel(p, s, shortcut, t->targets ? t->targets[i] : 0);
    return 1;
}

static void code_pixels(PixelCoder *p, const Traversal *t) {
    Site site;
    for (int y = 0; y < p->canvas.height; y++) {
        Colour *row = row_start(&p->canvas, y);
        for (int x = 0; x < p->canvas.width;) {
            const size_t i = (size_t)y * p->canvas.width + x;
            const uint32_t cost = p->coder.cost;
            enter_site(&site, p, row + x, x, t->known ? t->known + i : NULL);
            x += code_site(p, &site, t, i);
            if (t->costs) t->costs[i] = (uint16_t)clip(p->coder.cost - cost, 0, UINT16_MAX);
        }
        finish_row(&p->canvas);
    }
}
