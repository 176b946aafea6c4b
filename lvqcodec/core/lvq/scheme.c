#include "lvq/scheme.h"

#include <string.h>

#include "entropy/adaptive.h"
#include "picture/samples.h"
#include "simd/cpu.h"

struct SchemeMemory {
    Workspace *workspace;
    Shape shapes[MOST_PLANES]; /* that it has served */
};

void lvq_scheme_memory_free(SchemeMemory *memory) {
    if (memory) IN_BEST_BUILD(lvq_core).free_workspace(memory->workspace);
    free(memory);
}

/* Keep the memory unless it has served planes of other shapes. */
static bool prepare_memory(SchemeMemory **memory, const Job *job) {
    for (int n = 0; *memory && n < job->plane_count; n++) {
        const Shape known = (*memory)->shapes[n];
        if (known.height &&
            !same_shape(known, (Shape){job->planes[n].height, job->planes[n].width})) {
            lvq_scheme_memory_free(*memory);
            *memory = NULL;
        }
    }
    if (!*memory && !(*memory = calloc(1, sizeof **memory))) return false;
    for (int n = 0; n < job->plane_count; n++)
        (*memory)->shapes[n] = (Shape){job->planes[n].height, job->planes[n].width};
    return true;
}

static Shape transposed_if(int flips, Shape shape) {
    return flips & TRANSPOSED ? (Shape){shape.width, shape.height} : shape;
}

static Job core_job(RangeCoder *coder, const PlanesJob *given, const Choices *choices, int flips) {
    const bool is_exact = given->step == LOSSLESS;
    Job job = {
        .coder = coder, .team = given->team, .plane_count = given->count, .reduce = given->reduce};
    job.step = is_exact ? 1 << EXACT_BITS : given->step;
    job.is_residual = given->prediction[0] && !is_exact;
    job.has_guides = job.is_residual && given->difference[0];
    job.layer = job.is_residual ? clipped(given->layer, 0, LAYERS - 1) : 0;
    job.tuning = choices->tuning;
    job.census = choices->census;
    job.observer = choices->observer;
    for (int n = 0; n < given->count; n++) {
        const Shape shape = transposed_if(flips, given->shapes[n]);
        job.planes[n] = (PlaneJob){shape.height,
                                   shape.width,
                                   choices->source[n],
                                   {given->prediction[n], given->difference[n]}};
    }
    return job;
}

/* Code the patch and the step map, which give the job its mode and its steps. */
static void code_adaptations(const Scheme *scheme, ModeName name, const Choices *choices, Job *job,
                             Pool *pool) {
    const Model *model = lvq_modes_model(scheme->modes);
    if (name == PICTURE_MODE && lvq_model_has_setting(model, "patches"))
        job->mode =
            lvq_code_patch(job->coder, job->mode, choices->changes, choices->change_count, pool);
    if (lvq_model_has_setting(model, "step_maps")) {
        if (name != LOSSLESS_MODE) lvq_code_step_map(job, &choices->steps, pool);
    } else if (name == PICTURE_MODE && scheme->is_visual) {
        lvq_code_graded_map(job, &choices->steps, pool);
    }
}

static Shape core_result_shape(const Job *job, int number) {
    const PlaneJob *plane = &job->planes[number];
    return low_shape((Shape){plane->height, plane->width}, decoded_halvings(job, number));
}

/* Each halving of a side has multiplied a lossy plane by √2. */
static void rescale_reduced(int32_t *plane, Shape full, int reduce) {
    const int halvings = imin(bits_in((unsigned)full.height - 1), reduce) +
                         imin(bits_in((unsigned)full.width - 1), reduce);
    const int64_t gain = halvings % 2 ? 46341 : 65536;
    for (size_t i = 0, count = area_of(low_shape(full, reduce)); i < count; i++)
        plane[i] = (int32_t)(plane[i] * gain >> (16 + halvings / 2));
}

/* Bring what the core has decoded to the wanted size, to the samples' scale, and upright. */
static bool finish_plane(const Job *job, int number, int flips, int32_t *result, Pool *pool) {
    const Shape full = {job->planes[number].height, job->planes[number].width};
    const Shape wanted = low_shape(full, job->reduce);
    int32_t *plane = job->planes[number].decoded;
    for (Shape shape = core_result_shape(job, number); area_of(shape) > area_of(wanted);
         shape = low_shape(shape, 1))
        if (!(plane = lvq_low_band(&job->mode->wavelet, plane, shape, pool))) return false;
    if (job->mode->codebook.is_exact)
        for (size_t i = 0; i < area_of(wanted); i++) plane[i] >>= EXACT_BITS;
    else if (job->reduce) rescale_reduced(plane, full, job->reduce);
    if (plane != result) lvq_unflip(plane, flips, transposed_if(flips, wanted), result);
    return true;
}

static void turn_back(const PlanesJob *job, Orientation orientation) {
    int32_t forward[3][3];
    Matrix inverse;
    lvq_rotation(orientation.turns, forward);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) inverse.terms[i][j] = forward[j][i];
    SAMPLE_KERNELS.mix(job->decoded, area_of(low_shape(job->shapes[0], job->reduce)), inverse);
}

/* Return false if memory has run out. */
static bool run_core(Job *job, const PlanesJob *given, Orientation orientation,
                     SchemeMemory **memory, Pool *pool) {
    for (int n = 0; n < job->plane_count; n++) {
        if (orientation.flips || job->reduce)
            TAKE(pool, job->planes[n].decoded, area_of(core_result_shape(job, n)));
        else job->planes[n].decoded = given->decoded[n];
    }
    if (pool->has_failed || !prepare_memory(memory, job)) return false;
    IN_BEST_BUILD(lvq_core).code_planes(job, &(*memory)->workspace);
    if (job->coder->failure != SOUND) return job->coder->failure == DAMAGED;
    for (int n = 0; n < job->plane_count; n++)
        if (!finish_plane(job, n, orientation.flips, given->decoded[n], pool)) return false;
    if (has_turns(orientation)) turn_back(given, orientation);
    return true;
}

bool lvq_code_planes(const Scheme *scheme, RangeCoder *coder, const PlanesJob *given,
                     const Choices *choices, SchemeMemory **memory, LvqError *error) {
    const ModeName name = given->step == LOSSLESS ? LOSSLESS_MODE
                          : given->prediction[0]  ? RESIDUAL_MODE
                                                  : PICTURE_MODE;
    const Mode *mode = lvq_mode(scheme->modes, name, error);
    if (!mode) return false;
    const double start = coded_bits(coder);
    const Orientation orientation = lvq_code_orientation(coder, given, choices->orientation);
    Job job = core_job(coder, given, choices, orientation.flips);
    Pool pool = {0};
    job.mode = mode;
    code_adaptations(scheme, name, choices, &job, &pool);
    if (job.census.side_bits) *job.census.side_bits += coded_bits(coder) - start;
    const bool had_memory = run_core(&job, given, orientation, memory, &pool);
    lvq_pool_free(&pool);
    if (had_memory) return check_coder(coder, error);
    lvq_scheme_memory_free(*memory);
    *memory = NULL;
    return fail_no_memory(error);
}

static bool read_planes(void *scheme, RangeCoder *coder, const PlanesJob *job,
                        SchemeMemory **memory, LvqError *error) {
    return lvq_code_planes(scheme, coder, job, &(Choices){0}, memory, error);
}

PlaneReader lvq_plane_reader(Scheme *scheme) {
    const bool has_step_maps = lvq_model_has_setting(lvq_modes_model(scheme->modes), "step_maps");
    return (PlaneReader){
        read_planes, lvq_scheme_memory_free, scheme, true, scheme->is_visual && has_step_maps,
        MOST_LEVELS};
}
