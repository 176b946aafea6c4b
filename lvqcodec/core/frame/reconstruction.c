#include "frame/reconstruction.h"

#include "frame/convolution.h"
#include "frame/intra_blocks.h"
#include "frame/planes.h"
#include "picture/samples.h"

typedef struct {
    const FrameTools *tools;
    FrameWorkspace *room;
    FrameState *frame;
    FramePart *part;
    const Shape *shapes; /* of the part's planes */
    int coded_planes;
    bool is_predicted;
    LvqError *error;
} Work;

void lvq_free_frame_workspace(const FrameTools *tools, FrameWorkspace *workspace) {
    if (tools->scheme.free_memory) tools->scheme.free_memory(workspace->scheme_memory);
    lvq_pool_free(&workspace->pool);
}

/* Alpha is as large as luma, and takes its place. */
static bool prepare_workspace(const FrameFormat *format, FrameWorkspace *room) {
    for (int n = 0; n < imin(format->plane_count, COLOUR_PLANES) && !room->planes[n]; n++) {
        const size_t count = area_of(format->shapes[n]);
        TAKE(&room->pool, room->planes[n], count);
        TAKE(&room->pool, room->difference[n], count);
        TAKE(&room->pool, room->residual[n], count);
        if (n) TAKE(&room->pool, room->magnified[n], count);
    }
    return !room->pool.has_failed;
}

/* Return NULL if memory has run out. */
static const int16_t *weighted_plane(const Work *work, int reference, int plane) {
    const Weight weight = work->frame->header.weights[reference];
    const int16_t *stored = work->frame->references[reference]->stored[plane];
    const bool is_changed =
        plane == 0 ? has_effect(weight) : plane < COLOUR_PLANES && weight.chroma;
    if (!is_changed) return stored;
    const Shape *shapes = work->tools->format.shapes;
    int16_t **weighted = &work->room->weighted[reference];
    if (*weighted || TAKE(&work->room->pool, *weighted, area_of(shapes[0])))
        PLANE_KERNELS.weigh(stored, area_of(shapes[plane]), weight, plane == 0, *weighted);
    return *weighted;
}

static bool predict(const Work *work, int n) {
    const FrameFormat *format = &work->tools->format;
    const ResidualHeader *header = &work->part->header;
    const int plane = work->part->first_plane + n;
    Compensation job = {.shape = format->shapes[plane],
                        .factors = format->factors[plane],
                        .prediction = work->room->planes[n]};
    if (!work->is_predicted) {
        memset(job.prediction, 0, area_of(job.shape) * sizeof *job.prediction);
        return true;
    }
    job.dropped_bits = REFERENCE_BITS + FINE_BITS - plane_bits(format->depth, header->lossless);
    if (work->tools->has_guides && header->step && (n == 0 || n < work->coded_planes))
        job.difference = work->room->difference[n];
    for (int reference = 0; reference < work->frame->place.references.count; reference++)
        if (!(job.references[reference] = weighted_plane(work, reference, plane)))
            return fail_no_memory(work->error);
    const MotionPlugin *plugin = work->tools->motion;
    if (plugin)
        return plugin->compensate(plugin->model, work->frame->place.time, plane, &job, work->error);
    return COMPENSATION_KERNELS.compensate(&work->frame->field, &job) ||
           fail_no_memory(work->error);
}

/* Lossy chroma is magnified for the scheme, and so is what guides it. */
static bool read_residual(const Work *work) {
    const PlaneKernels *kernels = &PLANE_KERNELS;
    const PlaneReader *scheme = &work->tools->scheme;
    FrameWorkspace *room = work->room;
    const int gain = work->frame->header.chroma_gain;
    PlanesJob job = {.count = work->coded_planes,
                     .step = work->part->header.step,
                     .layer = work->frame->place.layer,
                     .team = work->tools->team};
    for (int n = 0; n < job.count; n++) {
        job.shapes[n] = work->shapes[n];
        job.decoded[n] = room->residual[n];
        if (!work->is_predicted) continue;
        job.prediction[n] = room->planes[n];
        if (!job.step || !work->tools->has_guides) continue;
        job.difference[n] = room->difference[n];
        if (n) {
            kernels->magnify(room->planes[n], area_of(job.shapes[n]), gain, room->magnified[n]);
            kernels->magnify(room->difference[n], area_of(job.shapes[n]), gain,
                             room->difference[n]);
            job.prediction[n] = room->magnified[n];
        }
    }
    return scheme->read(scheme->scheme, &work->part->coder, &job, &room->scheme_memory,
                        work->error);
}

static void add_residual(const Work *work, int n, int top, int rows) {
    const size_t width = (size_t)work->shapes[n].width;
    int32_t *residual = work->room->residual[n] + top * width;
    if (n && work->part->header.step)
        PLANE_KERNELS.demagnify(residual, rows * width, work->frame->header.chroma_gain, residual);
    PLANE_KERNELS.add(residual, rows * width, work->room->planes[n] + top * width);
}

static bool filter(const Work *work) {
    FrameWorkspace *room = work->room;
    FilterInput input = {
        .plane_count = work->part->plane_count,
        .difference = work->is_predicted ? room->difference[0] : NULL,
        .layer = work->frame->place.layer,
        .chroma_gain = work->frame->header.chroma_gain,
        .step = work->part->header.step,
    };
    for (int n = 0; n < input.plane_count; n++) {
        input.shapes[n] = work->shapes[n];
        input.planes[n] = room->planes[n];
        input.residual[n] = n < work->coded_planes ? room->residual[n] : NULL;
    }
    if (!room->corrections) TAKE(&room->pool, room->corrections, correction_count(&input));
    if (!room->corrections ||
        !lvq_find_corrections(&work->tools->filter, &input, work->tools->team, room->corrections))
        return fail_no_memory(work->error);
    FILTER_KERNELS.correct(&input, room->corrections, work->part->header.strengths);
    return true;
}

/* Luma comes first, and then chroma as one picture of two channels. */
static bool lay_intra_blocks(const Work *work) {
    FramePart *part = work->part;
    const double start = coded_bits(&part->coder);
    for (int n = 0; n < imin(part->plane_count, 2); n++)
        if (!lvq_read_intra_blocks(&part->coder, work->room->planes + n, n + 1, work->shapes[n],
                                   work->tools->format.depth, part->header.lossless, work->error))
            return false;
    work->frame->intra_block_bits = coded_bits(&part->coder) - start;
    return true;
}

/* Row by row, so that the steps meet in the cache. */
static void finish(const Work *work, int n, bool adds_residual) {
    const int plane = work->part->first_plane + n, depth = work->tools->format.depth;
    const bool lossless = work->part->header.lossless;
    const FramePlanes *out = &work->frame->planes;
    const Image image = image_at(out->samples[plane], work->shapes[n], 1, (1 << depth) - 1);
    const size_t width = (size_t)image.shape.width;
    for (int y = 0; y < image.shape.height; y++) {
        const int32_t *values = work->room->planes[n] + y * width;
        const Image row = part_of(image, y, 0, (Shape){1, image.shape.width});
        if (adds_residual) add_residual(work, n, y, 1);
        SAMPLE_KERNELS.from_plane(values, lossless, &row);
        PLANE_KERNELS.store(values, width, depth, lossless, out->stored[plane] + y * width);
    }
}

bool lvq_reconstruct(const FrameTools *tools, FrameWorkspace *workspace, FrameState *frame,
                     FramePart *part, LvqError *error) {
    const ResidualHeader *header = &part->header;
    const int coded_planes =
        header->extent == ALL_PLANES ? part->plane_count : header->extent == FIRST_PLANE;
    const Work work = {tools,
                       workspace,
                       frame,
                       part,
                       tools->format.shapes + part->first_plane,
                       coded_planes,
                       frame->place.references.count > 0,
                       error};
    if (!prepare_workspace(&tools->format, workspace)) return fail_no_memory(error);
    for (int n = 0; n < part->plane_count; n++)
        if (!predict(&work, n)) return false;
    if (coded_planes && !read_residual(&work)) return false;
    const bool is_plain_sum = !is_filtered(header) && !header->has_intra_blocks;
    for (int n = 0; !is_plain_sum && n < coded_planes; n++)
        add_residual(&work, n, 0, work.shapes[n].height);
    if (is_filtered(header) && !filter(&work)) return false;
    if (header->has_intra_blocks && !lay_intra_blocks(&work)) return false;
    for (int n = 0; n < part->plane_count; n++) finish(&work, n, is_plain_sum && n < coded_planes);
    return true;
}
