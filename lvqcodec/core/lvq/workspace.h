/* The core's memory. It is taken when first needed, and kept for the next call on planes of the
 * same sizes: to fault it in anew would take longer than to decode a frame. */
#pragma once
#include "blocks.h"
#include "viterbi.h"

/* Skipped coefficients that are neighbours in their pass. */
typedef struct {
    int32_t site, count;
} Gap;

/* Room for one pass. */
typedef struct {
    int32_t *run_sites, *means; /* of the runs that are predicted, and of their lanes */
    uint8_t *run_lengths, *classes;
    Gap *gaps;
    int32_t *sites, *residuals, *points, *halves; /* in the sorted order */
    Vector *vectors;
    Value *values, *spare_values;
    uint32_t *decisions; /* of the search of a trellis */
} PassRoom;

enum { MOST_ARRAYS = MOST_PLANES * (MOST_LEVELS + 1) * (5 + GUIDES + PLANE_KINDS) + 32 };

struct Workspace {
    Level levels[MOST_PLANES][MOST_LEVELS + 1];
    PassRoom room;
    int32_t *spare_plane, *spare_low, *errors, *projections; /* each fits any level */
    void *arrays[MOST_ARRAYS];
    int array_count;
    bool has_failed;
};

static void free_workspace(Workspace *workspace) {
    for (int n = 0; workspace && n < workspace->array_count; n++) free(workspace->arrays[n]);
    free(workspace);
}

/* Return what is there, or else zeros that begin on a cache line and may be overrun by a tile. */
static void *reserved(Workspace *workspace, void *present, size_t count, size_t size) {
    enum { CACHE_LINE = 64 };
    if (present || workspace->has_failed) return present;
    char *array = calloc((count + 2 * LANES) * size + CACHE_LINE, 1);
    workspace->has_failed = !array;
    if (!array) return NULL;
    workspace->arrays[workspace->array_count++] = array;
    return array + (CACHE_LINE - (uintptr_t)array % CACHE_LINE) % CACHE_LINE;
}

#define RESERVE(array, count) ((array) = reserved(workspace, array, count, sizeof *(array)))

static void reserve_room(Workspace *workspace, const Job *job, size_t size) {
    PassRoom *room = &workspace->room;
    RESERVE(room->run_sites, size / RUN), RESERVE(room->run_lengths, size / RUN),
        RESERVE(room->gaps, size / RUN);
    RESERVE(room->means, size), RESERVE(room->classes, size);
    RESERVE(room->sites, size), RESERVE(room->residuals, size);
    RESERVE(room->points, size), RESERVE(room->halves, size);
    RESERVE(room->vectors, size), RESERVE(room->values, size),
        RESERVE(room->spare_values, size / 2);
    if (job->coder->direction != READING && job->mode->codebook.trellis.memory)
        RESERVE(room->decisions, size * (MOST_STATES / 32));
}

static void reserve_level(Workspace *workspace, const Job *job, Level *level, bool is_finest) {
    const size_t guide_maps = grids_before(GUIDE_MAPS) * level->grid_size;
    const size_t samples = is_finest ? 0 : (size_t)level->height * level->width;
    RESERVE(level->own, grids_before(OWN_MAPS) * level->grid_size);
    RESERVE(level->touched, level->rows + 1);
    RESERVE(level->flags, (size_t)blocks_down(level) * blocks_across(level));
    RESERVE(level->spans, (size_t)level->rows * (level->columns / (2 * RUN) + 1));
    RESERVE(level->planes[PLANE_DECODED], samples);
    if (job->planes[0].source)
        RESERVE(level->source, guide_maps), RESERVE(level->planes[PLANE_SOURCE], samples);
    for (int guide = 0; guide < (job->has_guides ? GUIDES : 0); guide++)
        RESERVE(level->guides[guide], guide_maps),
            RESERVE(level->planes[PLANE_GUIDES + guide], samples);
}

/* Make sure of all that a job needs, and say if that has worked. */
static bool reserve(Workspace *workspace, const Job *job) {
    size_t grid_size = 0, samples = 0;
    for (int number = 0; number < job->plane_count; number++) {
        const PlaneJob *plane = &job->planes[number];
        for (int stage = 0, levels = level_count(job, number); stage <= levels; stage++) {
            Level *level = &workspace->levels[number][stage];
            shape_level(level, halved(plane->height, levels - stage),
                        halved(plane->width, levels - stage), !stage);
            if (stage <= last_stage(job, number) || job->is_residual)
                reserve_level(workspace, job, level, stage == levels);
            if ((size_t)level->grid_size > grid_size) grid_size = level->grid_size;
        }
        if ((size_t)plane->height * plane->width > samples)
            samples = (size_t)plane->height * plane->width;
    }
    reserve_room(workspace, job, grid_size);
    if (job->tuning.has_feedback || job->mode->codebook.is_exact) {
        RESERVE(workspace->spare_plane, samples),
            RESERVE(workspace->spare_low, PHASE_COUNT * grid_size);
        RESERVE(workspace->errors, grids_before(GUIDE_MAPS) * grid_size);
        RESERVE(workspace->projections, grids_before(GUIDE_MAPS) * grid_size);
    }
    return !workspace->has_failed;
}
