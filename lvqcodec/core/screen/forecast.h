/* Three predictions of one channel of a pixel, each with the scale of its likely error. */
#pragma once
#include "candidates.h"

enum { BY_MEDIAN, BY_BLEND, BY_COPY, PREDICTORS };

/* The first of the NEIGHBOURS. */
enum { WEST, NORTH, NORTH_EAST, NORTH_WEST, WEST_WEST, NORTH_NORTH, NEAREST };

#define MOST_SLOPE (16 << 12) /* of one channel against another, in units of 2^-12 */
#define SHADE_BITS 3 /* of each neighbour: finer contexts know more, and are met less often */

typedef struct {
    int channel;
    int means[PREDICTORS];
    int scales[PREDICTORS]; /* in quarters */
    int before;             /* the channel before, or the last one of the pixel to the west */
    int shades;             /* the top bits of the four nearest neighbours */
} Forecast;

static inline void read_nearest(const Canvas *c, const Colour *at, int channel, int *near) {
    for (int i = 0; i < NEAREST; i++) near[i] = channel_of(c, at[neighbour(c, i)], channel);
}

/* The median edge detector of LOCO-I. */
static inline int median_edge(const int *near) {
    const int west = near[WEST], north = near[NORTH];
    const int plane = west + north - near[NORTH_WEST];
    return west < north ? clip(plane, west, north) : clip(plane, north, west);
}

static inline int roughness(const int *near) {
    return abs(near[WEST] - near[NORTH_WEST]) + abs(near[NORTH] - near[NORTH_WEST]) +
           abs(near[NORTH] - near[NORTH_EAST]) + abs(near[WEST] - near[WEST_WEST]);
}

/* The first channel has only its neighbours to go by. */
static inline void blend_neighbours(Forecast *f, const int *near) {
    const int sum = 10 * (near[WEST] + near[NORTH]) + 3 * (near[NORTH_EAST] - near[NORTH_WEST]) -
                    2 * (near[WEST_WEST] + near[NORTH_NORTH]);
    f->means[BY_BLEND] = (sum + 8) >> 4;
    f->scales[BY_BLEND] = abs(near[WEST] - near[WEST_WEST]) + abs(near[NORTH] - near[NORTH_NORTH]) +
                          abs(near[NORTH] - near[NORTH_EAST]) + abs(near[WEST] - near[NORTH]);
}

/* Antialiasing blends two colours, so a later channel lies on a line against the one before, its
 * guide. The extreme neighbours give the slope, and the one nearest in the guide gives a point. */
static inline void blend_colours(Forecast *f, const int *near, const int *guide) {
    int low = 0, high = 0, pivot = 0;
    for (int i = 1; i < NEAREST; i++) {
        if (guide[i] < guide[low]) low = i;
        if (guide[i] > guide[high]) high = i;
        if (abs(guide[i] - f->before) < abs(guide[pivot] - f->before)) pivot = i;
    }
    const int rise = near[high] - near[low] + 1, run = guide[high] - guide[low] + 1;
    const int64_t slope = clip(rise * 4096 / run, -MOST_SLOPE, MOST_SLOPE);
    f->means[BY_BLEND] = near[pivot] + (int)(((f->before - guide[pivot]) * slope + 2048) >> 12);
    f->scales[BY_BLEND] = abs(f->before - guide[pivot]) / 4;
    for (int i = 0; i < WEST_WEST; i++) {
        const int on_line = near[pivot] + (int)(((guide[i] - guide[pivot]) * slope + 2048) >> 12);
        f->scales[BY_BLEND] += abs(near[i] - on_line);
    }
}

/* `prefix` holds the channels before. Median and copy predict the difference to the last one. */
static void forecast_channel(Forecast *f, const Site *s, const Canvas *c, Colour prefix,
                             int channel) {
    int near[NEAREST], far[NEAREST], guide[NEAREST], far_guide[NEAREST];
    int base = 0, copy = channel_of(c, *copied(s, 0), channel), guide_error = 0;
    read_nearest(c, s->at, channel, near);
    read_nearest(c, copied(s, 0), channel, far);
    f->channel = channel;
    f->shades = 0;
    for (int i = 0; i < WEST_WEST; i++)
        f->shades = f->shades << SHADE_BITS | near[i] << SHADE_BITS >> c->depth;
    if (channel) {
        base = f->before = channel_of(c, prefix, channel - 1);
        read_nearest(c, s->at, channel - 1, guide);
        read_nearest(c, copied(s, 0), channel - 1, far_guide);
        blend_colours(f, near, guide);
        guide_error = abs(base - median_edge(guide)) / 2;
        copy -= channel_of(c, *copied(s, 0), channel - 1);
        for (int i = 0; i < NEAREST; i++) near[i] -= guide[i], far[i] -= far_guide[i];
    } else {
        f->before = channel_of(c, s->at[-1], c->channels - 1);
        blend_neighbours(f, near);
    }
    for (int i = 0; i < NEAREST; i++) far[i] = near[i] - far[i];
    f->means[BY_MEDIAN] = base + median_edge(near);
    f->scales[BY_MEDIAN] = guide_error + roughness(near);
    f->means[BY_COPY] = base + copy + median_edge(far);
    f->scales[BY_COPY] = guide_error + roughness(far);
    for (int i = 0; i < PREDICTORS; i++) {
        f->means[i] = clip(f->means[i], 0, (1 << c->depth) - 1);
        f->scales[i] = clip(f->scales[i] / 4 + 2, 0, 1 << 16);
    }
}

/* The logit that an error between `low` and `high` is in the upper half of that interval, under the
 * density 1 / (|x| + scale)². Its integrals are rational, so a few logarithms do. */
static inline int upper_half(int low, int high, int scale) {
    const int ends = log_of(abs(low) + scale) - log_of(abs(high) + scale);
    if (low > 0 || high < 0) return ends;
    const int peak_is_lower = low + high > 0;
    const int64_t half = (high - low) / 2, outer = peak_is_lower ? -low : high;
    const int peak = log_of(2 * outer * (half - outer) + scale * half) - log_of(scale * half);
    return peak_is_lower ? ends - peak : ends + peak;
}
