/* The wavelet between a plane and the maps of a level, in strips that threads can share. */
#pragma once
#include "maps.h"

enum {
    LOW_BAND = 1,
    ALL_BANDS = 15,
    STRIP_SAMPLES = 1 << 16, /* the least for a thread: trades the strips' overlap for balance */
};

/* Where the bands of a transform are: the low band in a plane, and the others in maps. */
typedef struct {
    const Level *level;
    int32_t *low, *maps;
    bool low_in_maps_too;
} BandStore;

static void store_band_row(const Subbands *bands, int band, int y, int32_t *line, int length) {
    const BandStore *store = bands->owner;
    if (band) put_row(store->level, store->maps, MAP_LOW + band, y, line, length);
    else memcpy(store->low + (ptrdiff_t)y * length, line, length * sizeof *line);
    if (!band && store->low_in_maps_too) put_low_row(store->level, store->maps, y, line);
}

static void fetch_band_row(const Subbands *bands, int band, int y, int32_t *line, int length) {
    const BandStore *store = bands->owner;
    if (band && store->maps == store->level->own && !store->level->touched[y / 2])
        memset(line, 0, length * sizeof *line);
    else if (band) get_row(store->level, store->maps, MAP_LOW + band, y, line, length);
    else memcpy(line, store->low + (ptrdiff_t)y * length, length * sizeof *line);
}

typedef struct {
    Lifting *lifting;
    const Wavelet *wavelet;
    Plane plane;
    Subbands bands;
    int strip_height;
    bool has_failed;
} Transform;

static void transform_strip(void *context, int number) {
    Transform *t = context;
    const int first = number * t->strip_height,
              end = imin(first + t->strip_height, t->plane.height);
    if (!t->lifting(t->wavelet, t->plane, &t->bands, first, end)) t->has_failed = true;
}

static void run_transform(const Job *job, Transform t) {
    const int worth = (int)((int64_t)t.plane.height * t.plane.width / STRIP_SAMPLES);
    const int strips = job->team ? imax(imin(worth, 2 * lvq_team_size(job->team)), 1) : 1;
    t.strip_height = 2 * ((t.plane.height - 1) / (2 * strips) + 1);
    lvq_share_out(job->team, transform_strip, &t, (t.plane.height - 1) / t.strip_height + 1);
    if (t.has_failed) job->coder->failure = OUT_OF_MEMORY;
}

/* `bands` has a bit for each band that is wanted, from the low band up. */
static void analyse(const Job *job, const Wavelet *wavelet, const int32_t *samples, BandStore store,
                    unsigned bands) {
    const Plane plane = {(int32_t *)samples, store.level->height, store.level->width};
    run_transform(job, (Transform){analyse_rows, wavelet, plane, {bands, store_band_row, &store}});
}

/* `bands` has a bit for each band that is not zero. */
static void synthesise(const Job *job, BandStore store, unsigned bands, int32_t *samples) {
    const Plane plane = {samples, store.level->height, store.level->width};
    const Subbands subbands = {bands, fetch_band_row, &store};
    run_transform(job, (Transform){synthesise_rows, &job->mode->wavelet, plane, subbands});
}
