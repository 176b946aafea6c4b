/* Around the network, for a tile of LANES coefficients: gathering and normalising its inputs, and
 * turning its outputs into means and classes. */
#pragma once
#include "maps.h"
#include "model/network.h"

enum { TILE_RUNS = LANES / RUN };

#define EACH_LANE(s) for (int s = 0; s < LANES; s++)

/* A tap, bound to the maps of one pass. */
typedef struct {
    const int32_t *map;    /* already moved by the tap's offset */
    const int32_t *centre; /* a map to subtract, or NULL */
    int32_t shift;
} BoundTap;

/* All that a pass's inputs are made from. */
typedef struct {
    const Predictor *predictor;
    bool is_refiner;
    int expert;
    BoundTap
        taps[WIDEST]; /* in the order of the inputs, with a blank one in the place of each fit */
    int16_t side[SIDE_INPUTS];
    int32_t step;
    const int32_t *steps; /* a grid, where they vary */
} Context;

typedef struct {
    ChannelPair channels[WIDEST];
    int32_t step[LANES];
    int32_t rms[LANES], exponent[LANES]; /* the taps' joint size is rms << exponent */
    int32_t log_scale[LANES];            /* 256 log2 of that, in steps */
} Tile;

INLINE Vec load_runs(const int32_t *map, const ptrdiff_t *sites, int group) {
    return v_load_fours(map + sites[2 * group], map + sites[2 * group + 1]);
}

/* Read the taps, and find by how many bits they must be shifted to fit in 12. */
static void read_taps(const Context *context, int count, const int32_t *run_sites,
                      Vec (*restrict values)[GROUPS], Tile *restrict tile) {
    ptrdiff_t sites[TILE_RUNS];
    Vec peaks[GROUPS];
    EVERY(run, TILE_RUNS) sites[run] = run_sites[run];
    EVERY(g, GROUPS) {
        const Vec step =
            context->steps ? load_runs(context->steps, sites, g) : v_splat(context->step);
        v_store(tile->step + VEC * g, step);
        peaks[g] = v_shift(step, v_splat(3));
    }
    for (int t = 0; t < count; t++) {
        const BoundTap tap = context->taps[t];
        Vec x[GROUPS];
        EVERY(g, GROUPS) x[g] = load_runs(tap.map, sites, g);
        if (tap.centre)
            EVERY(g, GROUPS) x[g] = v_sub(x[g], load_runs(tap.centre, sites, g));
        EVERY(g, GROUPS) {
            values[t][g] = x[g] = v_shift(x[g], v_splat(tap.shift));
            peaks[g] = v_or(peaks[g], v_abs(x[g]));
        }
    }
    EVERY(g, GROUPS) v_store(tile->exponent + VEC * g, peaks[g]);
    EACH_LANE(s)
        tile->exponent[s] = rough_octaves((int32_t)((uint32_t)tile->exponent[s] >> 10 | 1)) >> 8;
}

/* Shift the taps into pairs of channels, and find their joint size. */
static void pack_taps(Vec (*restrict values)[GROUPS], int pairs, Tile *restrict tile) {
    int32_t energy[LANES];
    EVERY(g, GROUPS) {
        const Vec exponent = v_load(tile->exponent + VEC * g);
        Sums sums = v_start(0);
        for (int p = 0; p < pairs; p++) {
            const Vec x = v_pair(v_shift(values[2 * p][g], exponent),
                                 v_shift(values[2 * p + 1][g], exponent));
            tile->channels[p].group[g] = x, sums = v_add_products(sums, x, x);
        }
        v_store(energy + VEC * g, v_total(sums));
    }
    EACH_LANE(s) { /* doubles give these integer roots and quotients exactly */
        const int32_t noise_floor = tile->step[s] >> 3 >> tile->exponent[s];
        tile->rms[s] = (int32_t)sqrt((energy[s] >> 6) + noise_floor * noise_floor) + 1;
    }
    EACH_LANE(s)
        tile->log_scale[s] =
            octaves(tile->rms[s]) + 256 * tile->exponent[s] - octaves(tile->step[s]);
}

/* Divide the taps by their joint size, so that it becomes 512: (tap × factor + 2^16) >> 17, with
 * the factor in two halves so that 16 bits suffice. */
static void normalise(int pairs, Tile *tile) {
    int32_t factor[LANES];
    EACH_LANE(s) factor[s] = (int32_t)((double)(1 << 26) / tile->rms[s]);
    EVERY(g, GROUPS) {
        const Vec whole = v_load(factor + VEC * g),
                  top = v_shift(v_add(whole, v_splat(1 << 15)), v_splat(16));
        const Vec low = v_pair(whole, whole), high = v_pair(top, top);
        for (int p = 0; p < pairs; p++) {
            const Vec x = tile->channels[p].group[g];
            tile->channels[p].group[g] =
                v_halve16(v_add16(v_low_product16(x, high), v_high_product16(x, low)));
        }
    }
}

/* Channels n and n + 1. */
INLINE Vec two_channels(const Tile *tile, int n, int group) {
    const ChannelPair *pair = tile->channels + n / 2;
    return n & 1 ? v_straddle(pair[0].group[group], pair[1].group[group]) : pair[0].group[group];
}

/* Make a least-squares fit, and put it into a channel that is still zero. */
static void make_fit(Fit fit, int channel, Tile *tile) {
    int32_t cross[LANES], square[LANES], twin[LANES], guess[LANES];
    const Vec zero = v_splat(0), first_only = v_pair(v_splat(-1), zero);
    EVERY(g, GROUPS) {
        Sums crosses = v_start(0), squares = v_start(1 << 16);
        for (int t = 0; t < fit.length; t += 2) {
            Vec guide = two_channels(tile, fit.guide + t, g);
            if (t + 1 == fit.length) guide = v_and(guide, first_only);
            crosses = v_add_products(crosses, two_channels(tile, t, g), guide);
            squares = v_add_products(squares, guide, guide);
        }
        v_store(cross + VEC * g, v_total(crosses)), v_store(square + VEC * g, v_total(squares));
        v_store(twin + VEC * g,
                v_shift(v_pair(zero, two_channels(tile, fit.twin, g)), v_splat(16)));
    }
    EACH_LANE(s)
        guess[s] = imin(imax((int32_t)((double)cross[s] * twin[s] / square[s]), -4096), 4096);
    EVERY(g, GROUPS) {
        const Vec x = v_load(guess + VEC * g);
        Vec *pair = &tile->channels[channel / 2].group[g];
        *pair = v_or(*pair, channel & 1 ? v_pair(zero, x) : v_pair(x, zero));
    }
}

/* Make the inputs for the runs that begin at TILE_RUNS sites. */
static void make_inputs(const Context *context, const int32_t *sites, Tile *tile) {
    const Predictor *predictor = context->predictor;
    const int pairs = (predictor->tap_count + predictor->fit_count) / 2;
    Vec values[WIDEST][GROUPS];
    read_taps(context, 2 * pairs, sites, values, tile);
    pack_taps(values, pairs, tile);
    normalise(pairs, tile);
    for (int n = 0; n < predictor->fit_count; n++)
        make_fit(predictor->fits[n], predictor->signed_taps + n, tile);
    ChannelPair *rest = tile->channels + pairs;
    EVERY(g, GROUPS) {
        rest[0].group[g] = v_pair(v_load(tile->log_scale + VEC * g), v_splat(context->side[0]));
        for (int n = 1; n < SIDE_INPUTS; n += 2)
            rest[n / 2 + 1].group[g] =
                v_pair(v_splat(context->side[n]), v_splat(context->side[n + 1]));
    }
}

/* The unit of the network's mean: the taps' joint size, but for a correction at most half a step.
 */
static void find_units(const Context *context, const Tile *tile, int32_t *restrict units) {
    EACH_LANE(s) units[s] = (int32_t)((uint32_t)tile->rms[s] << tile->exponent[s]);
    if (context->is_refiner)
        EACH_LANE(s) units[s] = imin(units[s], tile->step[s] >> 1);
}

/* The next tile's taps lie in more rows of memory than a processor follows by itself. */
static void prefetch_taps(const Context *context, const int32_t *sites) {
    const int count = context->predictor->tap_count + context->predictor->fit_count;
    const ptrdiff_t middle = sites[TILE_RUNS / 2], last = sites[TILE_RUNS - 1] + RUN;
    for (int t = 0; t < count; t++)
        PREFETCH(context->taps[t].map + middle), PREFETCH(context->taps[t].map + last);
}

/* `sites` has those of this tile's runs, and then those of the next's. */
static void predict_tile(const Context *context, const int32_t *sites, int32_t *restrict means,
                         uint8_t *restrict classes) {
    Tile tile;
    int32_t sums[LANES], scales[LANES], units[LANES];
    make_inputs(context, sites, &tile);
    prefetch_taps(context, sites + TILE_RUNS);
    run_network(&context->predictor->network, context->expert, tile.channels, sums, scales);
    find_units(context, &tile, units);
    EACH_LANE(s)
        means[s] = (int32_t)((uint64_t)((int64_t)(sums[s] >> 6) * units[s] + (1 << 11)) >> 12);
    EACH_LANE(s) {
        const int kind = UNIT_CLASS + ((tile.log_scale[s] + (scales[s] >> 1)) >> 6);
        classes[s] = (uint8_t)imin(imax(kind, 1), TOP_CLASS);
    }
}
