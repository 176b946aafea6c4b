/* One level of one plane: its three bands in four passes each, and then the refiner. */
#pragma once
#include "feedback.h"
#include "points.h"

typedef struct {
    const Job *job;
    Workspace *workspace;
    int plane, number; /* stage 0 is the low band */
    int finer;         /* how many stages follow */
    Level *level;
    const Level *luma;         /* if that is a source */
    int32_t *sources[SOURCES]; /* each one's maps, or NULL */
} Stage;

static inline int32_t rescaled(int32_t value, int32_t times, int32_t over) {
    const int64_t product = (int64_t)value * times;
    return (int32_t)(product / over - (product % over < 0));
}

static void set_side_inputs(const Stage *stage, int16_t side[SIDE_INPUTS]) {
    const Job *job = stage->job;
    const PlaneJob *plane = &job->planes[stage->plane];
    const bool is_subsampled =
        plane->height != job->planes->height || plane->width != job->planes->width;
    side[0] = (int16_t)(256 * imin(stage->finer, 4) - 384);
    side[1] = 512 * (stage->number == 0);
    side[2] = 256 * (stage->plane > 1) - 512 * is_subsampled;
    side[3] = (int16_t)(128 * job->layer);
    side[4] = job->mode->codebook.is_exact ? 0 : (int16_t)((octaves(job->step) - 4096) >> 1);
}

/* Set a pass up, and find its means and classes. Return false if it is empty. */
static bool begin_pass(const Stage *stage, Pass *pass, int use, int expert, int number) {
    const Job *job = pass->job = stage->job;
    const Level *level = pass->level = stage->level;
    const StepMap *steps = &job->planes[stage->plane].steps[stage->number];
    const int role = stage->plane > 0;
    pass->room = &stage->workspace->room, pass->band = number / PHASE_COUNT;
    pass->down = PHASES[number % PHASE_COUNT][0], pass->across = PHASES[number % PHASE_COUNT][1];
    pass->height = (level->band_heights[pass->band] + 1 - pass->down) / 2;
    pass->width = (level->band_widths[pass->band] + 1 - pass->across) / 2;
    if (!pass->height || !pass->width || !level->span_count) return false;
    pass->is_first = number % PHASE_COUNT == 0,
    pass->is_all_live = stage->number < 2 && use != USE_REFINER;

    Context *context = &pass->context;
    context->predictor = job->mode->predictors[role][use], context->is_refiner = use == USE_REFINER;
    context->expert = expert, context->step = job->step;
    context->steps = steps->steps ? own_grid(level, MAP_STEP) : NULL;
    if (steps->steps) fill_steps(pass, *steps);
    choose_runs(pass);
    if (pass->run_count) {
        set_side_inputs(stage, context->side);
        bind_taps(pass, stage->sources);
        predict(pass);
    }
    if (job->observer.show)
        job->observer.show(job->observer.context, (PassView){pass, role, use, expert, pass->size});
    return true;
}

/* List what is left to quantise in the sorted order, on the scale of the job's step. */
static void list_residuals(const Pass *pass, const int32_t *targets) {
    const PassRoom *room = pass->room;
    const int32_t *means = band_grid(pass, pass->level->own, MAP_BAND);
    int32_t *residual = room->residuals;
    for (int n = 0; n < pass->live; n++)
        *residual++ = targets[room->sites[n]] - means[room->sites[n]];
    for (const Gap *gap = room->gaps; gap < room->gaps + pass->gap_count; residual += gap++->count)
        memcpy(residual, targets + gap->site, gap->count * sizeof *residual);
    Cursor cursor = open_cursor(pass);
    for (int n = 0; n < (pass->context.steps ? pass->size : 0); n++)
        room->residuals[n] =
            rescaled(room->residuals[n], pass->job->step, step_at(pass, site_at(&cursor, n)));
}

INLINE void enter_vector(const Pass *pass, Entries maps, Cursor *cursor, const Vector *vector,
                         int32_t size) {
    const Quantisers own = quantiser_of(&pass->job->mode->codebook, vector);
    const int32_t *points = pass->room->points, unit = pass->job->step;
    for (int32_t first = vector->start, end = first + size; first < end; first += DIGIT_BITS)
        for (unsigned left = nonzero_bits(points + first, end - first); left; left &= left - 1) {
            const int place = first + lowest_bit(left), site = site_at(cursor, place);
            const int32_t residual = dequantise(own, unit, points[place]),
                          step = step_at(pass, site);
            enter_residual(maps, site, step == unit ? residual : rescaled(residual, step, unit));
        }
}

static void enter_points(const Pass *pass, const Cuts *cuts) {
    const Entries maps = entries_of(pass);
    const Vector *vectors = pass->room->vectors;
    const Stretch *stretches = cuts->path.stretches;
    Cursor cursor = open_cursor(pass);
    for (int n = 0; n < cuts->path.count; n++)
        enter_vector(pass, maps, &cursor, &stretches[n].vector, stretches[n].size);
    for (int n = 0; n < cuts->vector_count; n++)
        enter_vector(pass, maps, &cursor, &vectors[n], dimension_of(vectors[n].lattice));
}

/* `guesses` has the samples that the pass stands for, if its coefficients were zero. */
static void enter_ranks(const Pass *pass, const int32_t *guesses) {
    const Entries maps = entries_of(pass);
    Cursor cursor = open_cursor(pass);
    for (int place = 0; place < pass->size; place++) {
        const int site = site_at(&cursor, place);
        enter_residual(maps, site,
                       unrank(pass->room->points[place], guesses[site] + maps.values[site]));
    }
}

/* In exact coding, before each band: synthesise what is known, and keep the band's samples. */
static void guess_samples(const Stage *stage, int band) {
    static const Wavelet NO_LIFTING = {0, {0}, 1 << 20, 1 << 20};
    const Workspace *workspace = stage->workspace;
    const Level *level = stage->level;
    const BandStore known = {level, level[-1].planes[PLANE_DECODED], level->own};
    synthesise(stage->job, known, (2 << band) - 1, workspace->spare_plane);
    analyse(stage->job, &NO_LIFTING, workspace->spare_plane,
            (BandStore){level, NULL, workspace->projections}, 2 << band);
}

static void code_pass(const Stage *stage, int number) {
    const Job *job = stage->job;
    const Workspace *workspace = stage->workspace;
    const PassRoom *room = &workspace->room;
    const bool has_feedback = job->tuning.has_feedback && stage->number,
               is_exact = job->mode->codebook.is_exact;
    Pass pass;
    if (!begin_pass(stage, &pass, stage->number && !stage->finer ? USE_FINEST : USE_GENERAL, number,
                    number))
        return;
    enter_means(&pass);
    sort_by_class(&pass);
    Cuts cuts;
    cut_pass(job, room, pass.ends, &cuts);
    if (job->coder->direction != READING) {
        list_residuals(&pass, has_feedback ? aim_off(&pass, workspace)
                                           : band_grid(&pass, stage->level->source, MAP_BAND));
        find_points(job, room, &cuts, room->residuals);
    } else if (is_exact) {
        memset(room->points, 0, pass.size * sizeof *room->points);
    }
    if (!has_run_out(job->coder))
        code_points(job, room, &cuts, stage->number ? stage->finer : MOST_LEVELS);
    if (has_run_out(job->coder)) { /* beyond a cut, coefficients get their means alone */
        memset(room->points, 0, pass.size * sizeof *room->points);
        job->coder->failure = SOUND;
    }
    if (!is_exact) enter_points(&pass, &cuts);
    else
        enter_ranks(&pass, stage->number ? band_grid(&pass, workspace->projections, MAP_BAND)
                                         : own_grid(stage->level, MAP_BLANK));
    if (has_feedback) note_errors(&pass, workspace);
}

static void refine(const Stage *stage) {
    for (int expert = 0; expert < REFINED_PASSES; expert++) {
        Pass pass;
        if (begin_pass(stage, &pass, USE_REFINER, expert, REFINED[expert])) enter_means(&pass);
    }
}

static void choose_blocks(const Stage *stage) {
    const Job *job = stage->job;
    const Level *level = stage->level;
    const FlagContext context = {job, level, stage->luma, stage->plane > 0, stage->finer};
    if (job->mode->flag_odds && job->is_residual && stage->number >= FIRST_FLAGGED_STAGE)
        code_flags(&context, &job->planes[stage->plane].steps[stage->number]);
    else memset(level->flags, 1, (size_t)blocks_down(level) * blocks_across(level));
    list_spans(stage->level);
}

/* Clear the level's maps, and enter what the coarser level tells about it. */
static void start_level(const Stage *stage) {
    Level *level = stage->level;
    clear_maps(level);
    choose_blocks(stage);
    if (!stage->number) return;
    const Level *coarser = level - 1;
    for (int y = 0; y < level->low_height; y++)
        put_low_row(level, level->own, y,
                    coarser->planes[PLANE_DECODED] + (ptrdiff_t)y * level->low_width);
    for (int n = 0; n < (stage->number > 1 ? level->span_count : 0); n++) {
        inherit_span(level, coarser, level->spans[n]);
        if (stage->job->has_guides) add_guides_activity(level, coarser, level->spans[n]);
    }
    if (stage->job->tuning.has_feedback)
        start_feedback(stage->job, stage->workspace, level, coarser);
}

/* Fill the details of the level. */
static void code_stage(const Stage *stage) {
    const Mode *mode = stage->job->mode;
    start_level(stage);
    for (int band = stage->number ? 0 : 2; band < 3; band++) {
        if (mode->codebook.is_exact && stage->number) guess_samples(stage, band);
        for (int phase = 0; phase < PHASE_COUNT; phase++)
            code_pass(stage, PHASE_COUNT * band + phase);
    }
    if (stage->number && mode->predictors[stage->plane > 0][USE_REFINER]) refine(stage);
}
