/* Error feedback: what the encoder aims at in each pass of a level.
 *
 * The 9/7 wavelet is not quite orthogonal: the basis functions of neighbours overlap. So a
 * coefficient can take back a little of the error that those before it have left in the picture, if
 * we add that error's projection on its own basis function to its value. This is Babai's rounding,
 * and it saves about one per cent of a picture, and a third of that of a clip. */
#pragma once
#include "pass.h"
#include "subbands.h"

/* `coarser` is the level that has given this one's low band. */
static void start_feedback(const Job *job, const Workspace *workspace, const Level *level,
                           const Level *coarser) {
    const int32_t *source = coarser->planes[PLANE_SOURCE],
                  *decoded = coarser->planes[PLANE_DECODED];
    const ptrdiff_t samples = (ptrdiff_t)coarser->height * coarser->width;
    for (ptrdiff_t i = 0; i < samples; i++) workspace->spare_low[i] = source[i] - decoded[i];
    /* Small coefficients that are yet to come will mostly be lost, but for their means. */
    const int32_t *restrict values = level->source, small = job->step / 2;
    int32_t *restrict errors = workspace->errors;
    const ptrdiff_t end = grids_before(GUIDE_MAPS) * level->grid_size;
    for (ptrdiff_t i = grids_before(MAP_BAND) * level->grid_size; i < end; i++)
        errors[i] = size_of(values[i]) < small ? values[i] >> 1 : 0;
}

static inline ptrdiff_t cell_count(const Level *level) { return level->rows * level->stride; }

/* Return a grid of what to aim at. */
static const int32_t *aim_off(const Pass *pass, const Workspace *workspace) {
    const Job *job = pass->job;
    const int32_t *restrict values = band_grid(pass, pass->level->source, MAP_BAND);
    const ptrdiff_t cells = cell_count(pass->level);
    int32_t peak = 0;
    for (ptrdiff_t i = 0; i < cells; i++) peak = imax(peak, size_of(values[i]));
    if (peak < job->step * 3 / 4) return values; /* all of them will be lost anyway */
    memset(band_grid(pass, workspace->errors, MAP_BAND), 0, cells * sizeof *values);
    synthesise(job, (BandStore){pass->level, workspace->spare_low, workspace->errors}, ALL_BANDS,
               workspace->spare_plane);
    const BandStore projections = {pass->level, NULL, workspace->projections};
    analyse(job, &job->mode->dual, workspace->spare_plane, projections, 2 << pass->band);
    int32_t *targets = band_grid(pass, workspace->projections, MAP_BAND);
    for (ptrdiff_t i = 0; i < cells; i++) targets[i] += values[i];
    return targets;
}

static void note_errors(const Pass *pass, const Workspace *workspace) {
    const int32_t *values = band_grid(pass, pass->level->source, MAP_BAND);
    const int32_t *decoded = band_grid(pass, pass->level->own, MAP_BAND);
    int32_t *restrict errors = band_grid(pass, workspace->errors, MAP_BAND);
    for (ptrdiff_t i = 0, cells = cell_count(pass->level); i < cells; i++)
        errors[i] = values[i] - decoded[i];
}
