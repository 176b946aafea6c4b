/* The order of coding: coarse to fine, plane by plane, band by band.
 *
 * The writer and the reader run this same code, so a context can only see what has been coded.
 * Planes of different sizes are aligned at the coarse end, where their bands have the same shape.
 */
#pragma once
#include "stage.h"

/* Take a source or a guide through all the levels. Only the first `stages` keep their details. */
static void analyse_levels(const Job *job, Level *levels, int finest, int kind,
                           const int32_t *samples, int stages) {
    for (int stage = finest; stage > 0; stage--) {
        Level *level = &levels[stage];
        const bool is_guide = kind >= PLANE_GUIDES;
        int32_t *low = level[-1].planes[kind],
                *maps = is_guide ? level->guides[kind - PLANE_GUIDES] : level->source;
        const BandStore store = {level, low, maps, is_guide && stage < stages};
        analyse(job, &job->mode->wavelet, samples, store, stage < stages ? ALL_BANDS : LOW_BAND);
        samples = low;
    }
    for (int y = 0; kind == PLANE_SOURCE && y < levels->height; y++)
        put_row(levels, levels->source, MAP_BAND + 2, y, samples + (ptrdiff_t)y * levels->width,
                levels->width);
}

/* Say whether a level's large coefficients promise to gain more than they cost. */
static bool is_worth_coding(const Job *job, const Level *level) {
    const Vec least = v_splat((int32_t)(sqrtf(job->tuning.lone_cost) * (float)job->step));
    const ptrdiff_t end = grids_before(GUIDE_MAPS) * level->grid_size;
    float gain = 0;
    for (ptrdiff_t i = grids_before(MAP_BAND) * level->grid_size;
         i < end && gain <= job->tuning.lone_cost; i += VEC)
        for (unsigned left = v_above(v_abs(v_load(level->source + i)), least); left;
             left &= left - 1) {
            const float size = (float)level->source[i + lowest_bit(left)] / (float)job->step;
            gain += size * size - job->tuning.lone_cost;
        }
    return gain > job->tuning.lone_cost;
}

/* Code how many of a residual's stages hold anything. The finer ones are zero. */
static int code_stage_count(const Job *job, const Level *levels, int plane) {
    const int all = level_count(job, plane) + 1,
              row = STAGE_ROWS + (plane > 0) * LAYERS + job->layer;
    int stages = all;
    while (job->planes[plane].source && stages && !is_worth_coding(job, &levels[stages - 1]))
        stages--;
    const double before = coded_bits(job->coder);
    const int left_out =
        code_under_row(job->coder, &job->mode->codebook, job->census.symbols, row, all - stages);
    if (job->census.side_bits) *job->census.side_bits += coded_bits(job->coder) - before;
    return imax(all - left_out, 0);
}

/* Analyse what is known of a plane, and return how many of its stages are coded. */
static int start_plane(const Job *job, Level *levels, int number) {
    const PlaneJob *plane = &job->planes[number];
    const int finest = level_count(job, number);
    if (plane->source) analyse_levels(job, levels, finest, PLANE_SOURCE, plane->source, finest + 1);
    if (!job->is_residual) return finest + 1;
    const int stages = code_stage_count(job, levels, number);
    for (int guide = 0; guide < (job->has_guides && stages > 1 ? GUIDES : 0); guide++)
        analyse_levels(job, levels, finest, PLANE_GUIDES + guide, plane->guides[guide], stages);
    return stages;
}

static Stage stage_of(const Job *job, Workspace *workspace, const int *coded_stages, int plane,
                      int number) {
    Level *level = &workspace->levels[plane][number];
    Stage stage = {job,   workspace, plane,       number, level_count(job, plane) - number,
                   level, NULL,      {level->own}};
    for (int earlier = 0; earlier < imin(plane, SOURCE_PREDICTION - SOURCE_LUMA); earlier++) {
        const Level *other = &workspace->levels[earlier][number];
        const bool is_alike =
            other->low_height == level->low_height && other->low_width == level->low_width;
        if (number >= coded_stages[earlier] || !is_alike) continue;
        stage.sources[SOURCE_LUMA + earlier] = other->own;
        if (!earlier) stage.luma = other;
    }
    for (int guide = 0; guide < (job->has_guides && number ? GUIDES : 0); guide++)
        stage.sources[SOURCE_PREDICTION + guide] = level->guides[guide];
    return stage;
}

/* Make the plane that a stage gives: the next low band, or the result. */
static void finish_stage(const Stage *stage, int coded_stages) {
    const Job *job = stage->job;
    const Level *level = stage->level;
    const bool is_last = stage->number == last_stage(job, stage->plane);
    int32_t *samples = is_last ? job->planes[stage->plane].decoded : level->planes[PLANE_DECODED];
    if (!coded_stages) {
        if (is_last) memset(samples, 0, (size_t)level->height * level->width * sizeof *samples);
    } else if (stage->number) {
        const BandStore bands = {level, level[-1].planes[PLANE_DECODED], level->own};
        synthesise(job, bands,
                   stage->number < coded_stages && level->span_count ? ALL_BANDS : LOW_BAND,
                   samples);
    } else {
        for (int y = 0; y < level->height; y++)
            get_row(level, level->own, MAP_BAND + 2, y, samples + (ptrdiff_t)y * level->width,
                    level->width);
    }
}

static void code_planes(const Job *job, Workspace **kept) {
    if (!*kept) *kept = calloc(1, sizeof **kept);
    if (!*kept || !reserve(*kept, job)) {
        job->coder->failure = OUT_OF_MEMORY;
        return;
    }
    int coded_stages[MOST_PLANES];
    for (int plane = 0; plane < job->plane_count; plane++)
        coded_stages[plane] = start_plane(job, (*kept)->levels[plane], plane);
    for (int number = 0; number <= last_stage(job, 0); number++)
        for (int plane = 0; plane < job->plane_count && job->coder->failure == SOUND; plane++) {
            if (number > last_stage(job, plane)) continue;
            const Stage stage = stage_of(job, *kept, coded_stages, plane, number);
            if (number < coded_stages[plane]) code_stage(&stage);
            finish_stage(&stage, coded_stages[plane]);
        }
}
