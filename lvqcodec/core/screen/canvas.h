/* The pixels coded so far, and hashes of the windows around the next one. */
#pragma once
#include "mixing.h"
#include "screen.h"

#define MARGIN 3 /* black pixels around the canvas; rows share theirs */
#define ORDERS 5 /* sizes of window, the largest first */
#define REACH 8  /* more than the largest radius */
#define ACROSS 0x2545F4914F6CDD1Du
#define DOWN 0x9FB21C651E98DF25u

/* A window of radius r is the r pixels to the left, and 2r + 1 in each of the r rows above. The
 * last order has only west and north. */
static const int RADII[ORDERS - 1] = {7, 3, 2, 1};

/* A window's hash is a polynomial in ACROSS and DOWN, so it is a difference of running sums as in
 * a summed-area table, and takes the same time at any radius. */
typedef struct {
    int height, width, channels, depth;
    ptrdiff_t stride;
    Colour *pixels;
    uint64_t *row;          /* the running sum along this row */
    uint64_t *above[REACH]; /* the running sums of those down each column, for the last rows */
    uint64_t across[2 * REACH], down[REACH]; /* powers */
} Canvas;

/* Hands out pieces of one block of zeros. With no block, it only adds up their sizes. */
typedef struct {
    uint8_t *block;
    size_t used;
} Arena;

#define CACHE_LINE 64

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(address, size) ((void)0)
#endif

/* A gap follows each piece, for AddressSanitizer to guard. */
static void *take(Arena *arena, size_t size) {
    const size_t start = arena->used;
    arena->used += (size / CACHE_LINE + 2) * CACHE_LINE;
    if (!arena->block) return NULL;
    ASAN_POISON_MEMORY_REGION(arena->block + start + size, arena->used - start - size);
    return arena->block + start;
}

typedef struct {
    int height, width, channels, depth, has_holes;
} Format;

static void place_canvas(Canvas *c, Arena *arena, const Format *format) {
    const size_t length = ((size_t)format->width + 2 * REACH) * sizeof(uint64_t);
    c->height = format->height;
    c->width = format->width;
    c->channels = format->channels;
    c->depth = format->depth;
    c->stride = c->width + MARGIN;
    c->pixels = take(arena, ((format->height + MARGIN + 2) * c->stride + MARGIN) * sizeof(Colour));
    c->row = take(arena, length);
    for (int i = 0; i < REACH; i++) c->above[i] = take(arena, length);
}

static void start_canvas(Canvas *c) {
    c->row += REACH;
    for (int i = 0; i < REACH; i++) c->above[i] += REACH;
    c->across[0] = c->down[0] = 1;
    for (int i = 1; i < 2 * REACH; i++) c->across[i] = c->across[i - 1] * ACROSS;
    for (int i = 1; i < REACH; i++) c->down[i] = c->down[i - 1] * DOWN;
}

static inline Colour *row_start(const Canvas *c, int y) {
    return c->pixels + (y + MARGIN) * c->stride + MARGIN;
}

static inline int channel_shift(const Canvas *c, int channel) {
    return c->depth * (c->channels - 1 - channel);
}

static inline int channel_of(const Canvas *c, Colour colour, int channel) {
    return (int)(colour >> channel_shift(c, channel)) & ((1 << c->depth) - 1);
}

/* The one colour above all that samples can make. */
static inline Colour hole_colour(const Canvas *c) { return (Colour)1 << c->depth * c->channels; }

static inline void put_pixels(Canvas *c, Colour *at, int x, Colour colour, int count) {
    uint64_t *sums = c->row + x, sum = sums[-1];
    for (int i = 0; i < count; i++) {
        at[i] = colour;
        sums[i] = sum = sum * ACROSS + colour;
    }
}

static void finish_row(Canvas *c) {
    uint64_t *sums = c->above[REACH - 1];
    for (int x = c->width; x < c->width + REACH; x++) c->row[x] = c->row[x - 1] * ACROSS;
    const uint64_t *last = c->above[0], *row = c->row;
    for (int x = 0, end = c->width + REACH; x < end; x++) sums[x] = last[x] * DOWN + row[x];
    for (int i = REACH - 1; i; i--) c->above[i] = c->above[i - 1];
    c->above[0] = sums;
}

static inline uint64_t window_sum(const Canvas *c, int x, int radius) {
    const uint64_t *near = c->above[0] + x, *far = c->above[radius] + x;
    const uint64_t right = near[radius] - c->down[radius] * far[radius];
    const uint64_t left = near[-radius - 1] - c->down[radius] * far[-radius - 1];
    const uint64_t beside = c->row[x - 1] - c->across[radius] * c->row[x - 1 - radius];
    return (right - c->across[2 * radius + 1] * left) * DOWN + beside;
}

/* The sum of a window whose colours are all 1. */
static uint64_t flat_sum(const Canvas *c, int radius) {
    uint64_t sum = 0;
    for (int up = 0; up <= radius; up++)
        for (int i = 0; i < (up ? 2 * radius + 1 : radius); i++) sum += c->down[up] * c->across[i];
    return sum;
}

static inline uint64_t window_hash(const Canvas *c, const Colour *at, int x, int order) {
    const uint64_t sum =
        order < ORDERS - 1 ? window_sum(c, x, RADII[order]) : at[-c->stride] * DOWN + at[-1];
    return hash_pair(sum, (uint64_t)order);
}
