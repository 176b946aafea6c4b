/* One pass: choosing the runs that are worth a network's time, predicting them, sorting the pass by
 * class, and entering its values in the maps. */
#pragma once
#include "inputs.h"
#include "workspace.h"

enum { TILES_PER_TASK = 12 }; /* trades the balance between threads for the cost of sharing out */

struct Pass {
    const Job *job;
    const Level *level;
    const PassRoom *room;
    Context context;
    int band, down, across; /* the last two are its place in the cell */
    int height, width;
    bool is_first;    /* of its band */
    bool is_all_live; /* no run is skipped */
    int run_count, gap_count;
    int live, size; /* how many coefficients are predicted, and how many there are in all */
    int32_t ends[TOP_CLASS + 1]; /* of each class in the sorted order */
};

/* The pass's own grid of a map, or of its band's among three. */
static inline int32_t *pass_grid(const Pass *pass, int32_t *maps, int map) {
    return grid(pass->level, maps, map, pass->down, pass->across);
}
static inline int32_t *band_grid(const Pass *pass, int32_t *maps, int map) {
    return pass_grid(pass, maps, map + pass->band);
}

/* `sources` has each source's maps, or NULL. */
static BoundTap bind_tap(const Pass *pass, int32_t *const *sources, Tap tap) {
    const Level *level = pass->level;
    int32_t *maps = sources[tap.source];
    if (!maps || (tap.source >= SOURCE_PREDICTION && tap.map >= GUIDE_MAPS))
        return (BoundTap){own_grid(level, MAP_BLANK), NULL, 0};
    if (tap.map >= MAP_PARENT)
        return (BoundTap){grid(level, maps, tap.map, 0, 0) + tap.down * level->stride + tap.across,
                          NULL, tap.shift};
    const int x = pass->across + tap.across;
    return (BoundTap){half_row(level, maps, tap.map, pass->down + tap.down, x & 1) + (x >> 1),
                      tap.map == MAP_LOW ? pass_grid(pass, maps, MAP_LOW) : NULL, tap.shift};
}

static void bind_taps(Pass *pass, int32_t *const *sources) {
    const Predictor *predictor = pass->context.predictor;
    const Tap *taps = predictor->taps + pass->context.expert * predictor->tap_count;
    BoundTap *bound = pass->context.taps;
    for (int t = 0; t < predictor->tap_count; t++)
        bound[t < predictor->signed_taps ? t : t + predictor->fit_count] =
            bind_tap(pass, sources, taps[t]);
    for (int n = 0; n < predictor->fit_count; n++)
        bound[predictor->signed_taps + n] = (BoundTap){own_grid(pass->level, MAP_BLANK), NULL, 0};
}

static void fill_steps(const Pass *pass, StepMap map) {
    const Level *level = pass->level;
    for (const Span *span = level->spans; span < level->spans + level->span_count; span++) {
        int32_t *row = own_grid(level, MAP_STEP) + span->y * level->stride;
        for (int x = span->x; x < span->end; x++)
            row[x] = step_of_block(&map, 2 * span->y + pass->down, 2 * x + pass->across);
    }
}

static inline int32_t step_at(const Pass *pass, ptrdiff_t site) {
    return pass->context.steps ? pass->context.steps[site] : pass->context.step;
}

/* A mask for the first so many lanes, up to VEC. */
INLINE Vec first_lanes(int count) {
    static const int32_t MASKS[2 * VEC] = {-1, -1, -1, -1, -1, -1, -1, -1};
    return v_load(MASKS + VEC - count);
}

/* Sum the 3×3 cells around each of VEC, and renew the first `count` of them. */
INLINE Vec renew_sums(const int32_t *map, int32_t *sums, ptrdiff_t stride, int count) {
    Vec sum = v_splat(0);
    EVERY(y, 3)
        EVERY(x, 3) sum = v_add(sum, v_load(map + (y - 1) * stride + x - 1));
    const Vec old = v_load(sums);
    v_store(sums, v_add(old, v_and(v_sub(sum, old), first_lanes(count))));
    return sum;
}

/* For two runs, `factor` × the step of their first coefficients >> `shift`. */
INLINE Vec thresholds(const Pass *pass, ptrdiff_t site, int factor, int shift) {
    int32_t both[VEC];
    EVERY(run, 2) {
        const int64_t limit = (int64_t)factor * step_at(pass, site + RUN * run) >> shift;
        EVERY(i, RUN)
            both[RUN * run + i] = limit < 0           ? -1
                                  : limit < INT32_MAX ? (int32_t)limit
                                                      : INT32_MAX - 1;
    }
    return v_load(both);
}

static inline void add_to_pass(Pass *pass, int32_t site, int length, bool is_live) {
    const PassRoom *room = pass->room;
    Gap *gap = room->gaps + pass->gap_count;
    pass->size += length;
    if (is_live) {
        room->run_sites[pass->run_count] = site,
        room->run_lengths[pass->run_count++] = (uint8_t)length;
        pass->live += length;
    } else if (pass->gap_count && gap[-1].site + gap[-1].count == site) {
        gap[-1].count += length;
    } else {
        *gap = (Gap){site, length}, pass->gap_count++;
    }
}

/* Renew a span's sums over 3×3 cells, and tell the runs to predict from the gaps between them by
 * the rule in core.h. Where runs are `granted`, they need no residual near. */
static void choose_in_span(Pass *pass, Span span, unsigned granted) {
    const Level *level = pass->level;
    const Predictor *predictor = pass->context.predictor;
    const int32_t *activity = own_grid(level, MAP_ACTIVITY),
                  *cells = own_grid(level, MAP_CELL + pass->band);
    const int32_t *first_pass = own_grid(level, MAP_FIRST_PASS + pass->band);
    int32_t *local = own_grid(level, MAP_LOCAL_ACTIVITY),
            *around = own_grid(level, MAP_AROUND + pass->band);
    const bool is_refiner = pass->context.is_refiner;
    const unsigned forced = pass->is_all_live ? 0xff : 0;
    Vec least_activity = thresholds(pass, 0, predictor->least_activity, 4);
    Vec least_mean = thresholds(pass, 0, predictor->least_mean, 8);
    for (int x = span.x; x < span.end; x += VEC) {
        const int32_t site = (int32_t)(span.y * level->stride + x);
        const int count = imin(span.end - x, VEC);
        if (pass->context.steps) {
            least_activity = thresholds(pass, site, predictor->least_activity, 4);
            least_mean = thresholds(pass, site, predictor->least_mean, 8);
        }
        const unsigned inside = (1u << count) - 1;
        const Vec sums = renew_sums(activity + site, local + site, level->stride, count);
        const unsigned active = (v_above(sums, least_activity) | forced) & inside;
        unsigned near =
            v_above(renew_sums(cells + site, around + site, level->stride, count), v_splat(0));
        if (!is_refiner && active) near |= v_above(v_load(first_pass + site), least_mean);
        near = (near | granted | forced) & inside;
        add_to_pass(pass, site, imin(count, RUN), active & 15 && near & 15);
        if (count > RUN) add_to_pass(pass, site + RUN, count - RUN, active >> RUN && near >> RUN);
    }
}

/* In a row with no entry near, the sums are as the band's first pass left them, and all is a gap.
 */
static void choose_runs(Pass *pass) {
    const Level *level = pass->level;
    const Predictor *predictor = pass->context.predictor;
    const bool is_granted =
        !pass->context.is_refiner && (pass->is_first || predictor->least_class <= 0);
    const bool may_skip = !is_granted && !pass->is_all_live && predictor->least_mean >= 0;
    pass->run_count = pass->gap_count = pass->live = pass->size = 0;
    for (int n = 0; n < level->span_count && level->spans[n].y < pass->height; n++) {
        const Span span = {level->spans[n].y, level->spans[n].x,
                           imin(level->spans[n].end, pass->width)};
        const int runs_before = pass->run_count;
        if (!may_skip || is_near_touched(level, span.y))
            choose_in_span(pass, span, is_granted ? 0xff : 0);
        else if (span.x < span.end)
            add_to_pass(pass, (int32_t)(span.y * level->stride + span.x), span.end - span.x, false);
        level->touched[span.y] |= pass->run_count > runs_before;
    }
}

static void predict_some_tiles(void *context, int number) {
    const Pass *pass = context;
    const PassRoom *room = pass->room;
    const int first = number * TILES_PER_TASK * TILE_RUNS;
    for (int run = first; run < imin(first + TILES_PER_TASK * TILE_RUNS, pass->run_count);
         run += TILE_RUNS)
        predict_tile(&pass->context, room->run_sites + run, room->means + RUN * run,
                     room->classes + RUN * run);
}

/* Find the means and classes of the runs. Lanes beyond a short run get a mean and a class of 0. */
static void predict(Pass *pass) {
    const PassRoom *room = pass->room;
    const int runs_per_task = TILES_PER_TASK * TILE_RUNS;
    memset(room->run_sites + pass->run_count, 0, 2 * TILE_RUNS * sizeof *room->run_sites);
    lvq_share_out(pass->job->team, predict_some_tiles, pass,
                  (pass->run_count + runs_per_task - 1) / runs_per_task);
    for (int run = 0; run < pass->run_count; run++)
        for (int i = RUN * run + room->run_lengths[run]; i < RUN * (run + 1); i++)
            room->means[i] = room->classes[i] = 0;
}

/* Add the means to the coefficients. A refiner's change no other map. */
static void enter_means(const Pass *pass) {
    const PassRoom *room = pass->room;
    int32_t *restrict values = band_grid(pass, pass->level->own, MAP_BAND);
    int32_t *restrict energy = pass_grid(pass, pass->level->own, MAP_ENERGY);
    int32_t *restrict first_pass = own_grid(pass->level, MAP_FIRST_PASS + pass->band);
    const int least_class = pass->context.predictor->least_class;
    for (int run = 0; run < pass->run_count; run++) {
        const ptrdiff_t site = room->run_sites[run];
        int32_t means[RUN], sizes[RUN], kinds[RUN];
        EVERY(i, RUN)
            means[i] = room->means[RUN * run + i], kinds[i] = room->classes[RUN * run + i];
        EVERY(i, RUN) values[site + i] += means[i], sizes[i] = magnitude_of(means[i]);
        if (pass->context.is_refiner) continue;
        EVERY(i, RUN) energy[site + i] += sizes[i];
        if (pass->is_first)
            EVERY(i, RUN) first_pass[site + i] = kinds[i] >= least_class ? INT32_MAX : sizes[i];
    }
}

/* A stable counting sort of the predicted coefficients by falling class. The gaps follow as class
 * 0, in their own order, and are not listed. */
static void sort_by_class(Pass *pass) {
    const PassRoom *room = pass->room;
    int32_t counts[RUN][TOP_CLASS + 1] = {{0}},
                                    next[TOP_CLASS + 1]; /* a set per lane, so that none waits */
    for (int run = 0; run < pass->run_count; run++)
        EVERY(i, RUN) counts[i][room->classes[RUN * run + i]]++;
    for (int kind = TOP_CLASS, place = 0; kind >= 0; kind--) {
        next[kind] = place;
        EVERY(i, RUN) place += counts[i][kind];
        pass->ends[kind] = place;
    }
    pass->ends[0] = pass->size;
    for (int run = 0; run < pass->run_count; run++)
        EVERY(i, RUN) room->sites[next[room->classes[RUN * run + i]]++] = room->run_sites[run] + i;
}

/* Finds the sites of places in the sorted order, which are asked for in that order. */
typedef struct {
    const Pass *pass;
    const Gap *gap;
    int place; /* of the gap's first coefficient */
} Cursor;

static inline Cursor open_cursor(const Pass *pass) {
    return (Cursor){pass, pass->room->gaps, pass->live};
}

static inline int32_t site_at(Cursor *cursor, int place) {
    if (place < cursor->pass->live) return cursor->pass->room->sites[place];
    while (place >= cursor->place + cursor->gap->count) cursor->place += cursor->gap++->count;
    return cursor->gap->site + place - cursor->place;
}

/* The maps that a quantised residual changes. */
typedef struct {
    int32_t *values, *magnitudes, *energy, *cells, *activity;
    uint8_t *touched;
    uint32_t stride;
} Entries;

static Entries entries_of(const Pass *pass) {
    int32_t *own = pass->level->own;
    return (Entries){band_grid(pass, own, MAP_BAND),     band_grid(pass, own, MAP_MAGNITUDE),
                     pass_grid(pass, own, MAP_ENERGY),   band_grid(pass, own, MAP_CELL),
                     pass_grid(pass, own, MAP_ACTIVITY), pass->level->touched,
                     (uint32_t)pass->level->stride};
}

static inline void enter_residual(Entries maps, ptrdiff_t site, int32_t residual) {
    const int32_t mean = maps.values[site], magnitude = magnitude_of(residual);
    maps.values[site] = mean + residual, maps.magnitudes[site] = magnitude;
    maps.energy[site] += magnitude_of(mean + residual) - magnitude_of(mean);
    maps.cells[site] += magnitude, maps.activity[site] += 2 * magnitude;
    maps.touched[(uint32_t)site / maps.stride] = true;
}
