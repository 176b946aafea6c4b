/* The streams of lvq.h. */
#include <string.h>

#include "grain/grain.h"
#include "picture/dpcm.h"
#include "picture/shrink.h"
#include "stream/frames.h"
#include "stream/output.h"
#include "stream/pages.h"

/* The steps from a decoded plane to the one that is given. Each is taken when first needed. */
typedef struct {
    Image grainy[COLOUR_PLANES], rgb[COLOUR_PLANES];
    Image corrected[MOST_PLANES], widened[MOST_PLANES], reduced[MOST_PLANES];
    Pool pool;
} Room;

struct LvqStream {
    LvqContext *context;
    LvqContext settings; /* as they were when it was opened */
    ChunkQueue queue;
    Chunk *header_chunk;
    Pool pool;
    Header header;
    LvqInfo info;
    Page page, earlier_page;
    Scheme scheme;
    FrameSource clip;
    FrameFormat format;
    Room room;
    LvqFrame frame;
    int64_t next_number;
    LvqError failure; /* which stays until a seek */
};

static bool check_memory(const LvqContext *context, uint64_t bytes, LvqError *error) {
    return bytes <= context->max_memory ||
           lvq_fail(error, LVQ_TOO_LARGE,
                    "the stream may need %llu bytes of memory, beyond the limit of %llu",
                    (unsigned long long)bytes, (unsigned long long)context->max_memory);
}

/* Describe what this header announces, unless that is too large. */
static bool take_info(LvqStream *stream, const Header *header, LvqError *error) {
    const LvqContext *settings = &stream->settings;
    const int64_t count = stream->info.frame_count;
    if (area_of(header->shape) > settings->max_pixels)
        return lvq_fail(error, LVQ_TOO_LARGE,
                        "the stream is %dx%d, beyond the limit of %llu pixels", header->shape.width,
                        header->shape.height, (unsigned long long)settings->max_pixels);
    stream->info = header->info;
    stream->info.width = halved(header->shape.width, settings->reduce);
    stream->info.height = halved(header->shape.height, settings->reduce);
    stream->info.frame_count = count;
    return true;
}

static void clear_room(Room *room) {
    lvq_pool_free(&room->pool);
    *room = (Room){0};
}

/* Turn to the page that has just been read. */
static bool enter_page(LvqStream *stream, LvqError *error) {
    Page *page = &stream->page;
    const int64_t count = stream->info.frame_count;
    const bool is_last = lvq_peek(&stream->queue)->kind == END_CHUNK;
    if (page->number + 1 >= count && !is_last)
        return fail_damaged(error, "it has a chunk too many");
    if (!take_info(stream, &page->header, error)) return false;
    Bytes file_maximum = lvq_find_metadata(page->metadata, "fMAX");
    if (file_maximum.size > 2) file_maximum.size = 2;
    if (stream->info.sample_type == LVQ_UNSIGNED)
        stream->info.maximum = imax(stream->info.maximum, (int)big_endian(file_maximum));
    clear_room(&stream->room);
    page->job.threads = stream->settings.threads;
    const uint64_t memory =
        lvq_picture_memory(&page->job, stream->info.channels, stream->info.maximum);
    return check_memory(&stream->settings, count > 1 ? 2 * memory : memory, error);
}

static bool open_pages(LvqStream *stream, LvqError *error) {
    lvq_free_page(&stream->page);
    return lvq_read_first_page(&stream->queue, &stream->header, &stream->page, error) &&
           enter_page(stream, error);
}

static bool open_clip(LvqStream *stream, LvqContext *context, LvqError *error) {
    const Header *header = &stream->header;
    FrameFormat *format = &stream->format;
    format->plane_count = header->info.channels;
    format->depth = bits_in((unsigned)header->maximum);
    for (int n = 0; n < format->plane_count; n++) {
        const Shape factors =
            n ? (Shape){header->info.chroma_down, header->info.chroma_across} : (Shape){1, 1};
        format->factors[n] = factors;
        format->shapes[n] = (Shape){divided_up(header->shape.height, factors.height),
                                    divided_up(header->shape.width, factors.width)};
    }
    ClipSetup setup = {.format = *format,
                       .scheme = lvq_plane_reader(&stream->scheme),
                       .threads = context->threads};
    if (!lvq_read_features(header->parameters, &setup.features, error)) return false;
    if (setup.features.region_motion)
        return lvq_refuse_by_name(error, "the motion model", "regions");
    if (!check_memory(context, lvq_clip_memory(&setup), error)) return false;
    if (needs_trained_arrays(&setup.features) &&
        !(setup.trained = lvq_clip_arrays(context, EXTENDED_ARRAYS, error)))
        return false;
    if (setup.features.affine_motion &&
        !(setup.odds = lvq_clip_arrays(context, AFFINE_ARRAYS, error)))
        return false;
    stream->clip =
        (FrameSource){&stream->queue, lvq_clip_open(&setup, error), header->is_trimmed,
                      header->info.max_error > 0 || header->has_grain, header->has_grain};
    return stream->clip.decoder;
}

static bool start(LvqStream *stream, LvqContext *context, LvqError *error) {
    Header *header = &stream->header;
    ChunkReader *reader = &stream->queue.reader;
    stream->context = context;
    stream->settings = *context;
    stream->header_chunk = lvq_read_header_chunk(reader, error);
    if (!stream->header_chunk || !lvq_read_header(stream->header_chunk->payload, reader->version,
                                                  header, &stream->pool, error))
        return false;
    const int64_t indexed = lvq_start_queue(&stream->queue);
    stream->info.frame_count =
        header->info.kind == LVQ_PICTURE ? header->info.frame_count : indexed;
    if (!take_info(stream, header, error)) return false;
    stream->scheme =
        (Scheme){lvq_find_modes(context, header->model_hash, error), header->is_visual};
    if (!stream->scheme.modes) return false;
    return header->info.kind == LVQ_PICTURE ? open_pages(stream, error)
                                            : open_clip(stream, context, error);
}

static LvqStream *open_stream(LvqContext *context, const ChunkReader *reader, LvqError *error) {
    LvqStream *stream = calloc(1, sizeof *stream);
    if (!stream) return fail_no_memory(error), NULL;
    stream->queue.reader = *reader;
    if (start(stream, context, error)) return stream;
    lvq_close(stream);
    return NULL;
}

LvqStream *lvq_open(LvqContext *context, LvqRead *read, void *source, LvqError *error) {
    return open_stream(context, &(ChunkReader){.read = read, .source = source}, error);
}

LvqStream *lvq_open_seekable(LvqContext *context, LvqReadAt *read_at, void *source, uint64_t size,
                             LvqError *error) {
    const ChunkReader reader = {.read_at = read_at, .source = source, .size = size};
    return open_stream(context, &reader, error);
}

LvqStream *lvq_open_memory(LvqContext *context, const void *bytes, size_t size, LvqError *error) {
    return open_stream(context, &(ChunkReader){.memory = bytes, .size = size}, error);
}

void lvq_close(LvqStream *stream) {
    if (!stream) return;
    lvq_clip_close(stream->clip.decoder);
    lvq_reset_frames(&stream->clip);
    lvq_free_page(&stream->page);
    lvq_free_page(&stream->earlier_page);
    lvq_close_queue(&stream->queue);
    clear_room(&stream->room);
    free(stream->header_chunk);
    lvq_pool_free(&stream->pool);
    free(stream);
}

const LvqInfo *lvq_info(const LvqStream *stream) { return &stream->info; }

const void *lvq_metadata(const LvqStream *stream, const char *name, size_t *size) {
    const Bytes found = lvq_find_metadata(stream->page.metadata, name);
    *size = found.size;
    return found.data;
}

static bool make_room(LvqStream *stream, Image *image, Shape shape, int channels, int maximum) {
    if (!image->samples) *image = new_image(&stream->room.pool, shape, channels, maximum);
    return image->samples || fail_no_memory(&stream->failure);
}

/* Bring an image to the file's type of sample, and by so many halvings to the wanted size. */
static bool show_plane(LvqStream *stream, int number, Image image, int halvings) {
    const int maximum = stream->info.maximum;
    Image *widened = &stream->room.widened[number], *reduced = &stream->room.reduced[number];
    if (sample_bytes(image.maximum) != sample_bytes(maximum)) {
        if (!make_room(stream, widened, image.shape, image.channels, maximum)) return false;
        lvq_widen(&image, widened);
        image = *widened;
    }
    image.maximum = maximum;
    if (halvings) {
        if (!make_room(stream, reduced, low_shape(image.shape, halvings), image.channels, maximum))
            return false;
        if (!lvq_shrink(&image, halvings, reduced)) return fail_no_memory(&stream->failure);
        image = *reduced;
    }
    stream->frame.planes[stream->frame.plane_count++] =
        (LvqPlane){image.samples, image.shape.width, image.shape.height, image.channels};
    return true;
}

static bool wants_grain(const LvqStream *stream, Bytes grain) {
    return grain.size && stream->settings.adds_grain && !stream->settings.reduce;
}

/* Grain goes onto a copy, since later pages and frames are predicted without it. */
static bool turn_to_copy(LvqStream *stream, int number, Image *image) {
    Image *copy = &stream->room.grainy[number];
    if (!make_room(stream, copy, image->shape, image->channels, image->maximum)) return false;
    memcpy(copy->samples, image->samples,
           area_of(image->shape) * image->channels * sample_bytes(image->maximum));
    *image = *copy;
    return true;
}

static bool add_grain_to_page(LvqStream *stream, Image *samples) {
    const Bytes grain = stream->page.header.grain;
    if (!wants_grain(stream, grain)) return true;
    if (!turn_to_copy(stream, 0, samples)) return false;
    const GrainJob job = picture_grain_job(*samples, samples->shape, (Shape){0, 0});
    return lvq_add_grain(grain, &job, &stream->failure);
}

static bool add_grain_to_frame(LvqStream *stream, Bytes grain, Image *planes) {
    const FrameFormat *format = &stream->format;
    GrainJob job = {.plane_count = imin(format->plane_count, COLOUR_PLANES),
                    .factors = format->factors[1],
                    .whole = planes->shape};
    if (!wants_grain(stream, grain)) return true;
    for (int n = 0; n < job.plane_count; n++) {
        if (!turn_to_copy(stream, n, &planes[n])) return false;
        job.planes[n] = planes[n];
    }
    return lvq_add_grain(grain, &job, &stream->failure);
}

/* Read the next page, or with `may_jump` the one whose KEY is next. */
static bool turn_page(LvqStream *stream, bool may_jump) {
    LvqError *error = &stream->failure;
    const int64_t number = stream->page.number + 1;
    lvq_free_page(&stream->earlier_page);
    stream->earlier_page = stream->page;
    stream->page = (Page){0};
    if (!lvq_read_later_page(&stream->queue, number, &stream->page, error)) return false;
    if (may_jump ? stream->page.number < number : stream->page.number != number)
        return fail_damaged(error, "a page is out of its place");
    return enter_page(stream, error);
}

static bool decode_page(LvqStream *stream, int reduce) {
    return stream->page.samples.samples ||
           lvq_decode_page(stream->context, &stream->page, &stream->earlier_page, reduce,
                           stream->settings.threads, &stream->failure);
}

/* This and decode_frame leave the frame without planes at the end. */
static bool decode_picture(LvqStream *stream) {
    const int64_t wanted = stream->next_number;
    const int reduce = stream->settings.reduce;
    /* One page may predict the next, so a stack is decoded whole and then reduced. */
    const int left_out = stream->info.frame_count > 1 ? 0 : reduce;
    if (wanted >= stream->info.frame_count) return true;
    if (wanted > stream->page.number && lvq_skip_to_key(&stream->queue, wanted) &&
        !turn_page(stream, true))
        return false;
    while (stream->page.number < wanted)
        if (!decode_page(stream, 0) || !turn_page(stream, false)) return false;
    if (reduce && stream->info.sample_type == LVQ_FLOAT)
        return lvq_fail(&stream->failure, LVQ_BAD_CALL, "floating-point samples cannot be reduced");
    if (!decode_page(stream, left_out)) return false;
    Image samples = stream->page.samples;
    return add_grain_to_page(stream, &samples) && show_plane(stream, 0, samples, reduce - left_out);
}

/* Bring a plane within the bound on the error. No data means that it is there already. */
static bool correct_plane(LvqStream *stream, int number, Fields *correction, Image *plane) {
    const Bytes data = take_string(correction);
    Image *corrected = &stream->room.corrected[number];
    if (!data.size) return check_fields(correction, &stream->failure);
    if (!make_room(stream, corrected, plane->shape, 1, plane->maximum) ||
        !lvq_read_dpcm(data, plane, corrected, &stream->failure))
        return false;
    *plane = *corrected;
    return true;
}

static bool decode_frame(LvqStream *stream) {
    const FrameFormat *format = &stream->format;
    const int maximum = stream->header.maximum;
    SourceFrame frame;
    Image images[MOST_PLANES], *rgb = stream->room.rgb;
    if (!lvq_next_frame(&stream->clip, &frame, &stream->failure)) return false;
    if (!frame.planes) return true;
    for (int n = 0; n < format->plane_count; n++)
        images[n] = image_at(frame.planes->samples[n], format->shapes[n], 1, maximum);
    const bool has_grain = stream->header.has_grain;
    if (has_grain && !add_grain_to_frame(stream, frame.correction, images)) return false;
    if (stream->header.colour != YUV_COLOUR) {
        for (int n = 0; n < COLOUR_PLANES; n++)
            if (!make_room(stream, &rgb[n], format->shapes[n], 1, maximum)) return false;
        lvq_planes_to_rgb(images, stream->header.colour, rgb);
        memcpy(images, rgb, COLOUR_PLANES * sizeof *images);
    }
    Fields correction = {has_grain ? (Bytes){0} : frame.correction};
    for (int n = 0; n < format->plane_count; n++) {
        if (correction.rest.size && !correct_plane(stream, n, &correction, &images[n]))
            return false;
        if (!show_plane(stream, n, images[n], stream->settings.reduce)) return false;
    }
    return true;
}

LvqStatus lvq_next(LvqStream *stream, const LvqFrame **frame, LvqError *error) {
    *frame = NULL;
    stream->frame = (LvqFrame){.number = stream->next_number};
    if (stream->failure.status ||
        !(stream->clip.decoder ? decode_frame(stream) : decode_picture(stream))) {
        *error = stream->failure;
        return error->status;
    }
    if (!stream->frame.plane_count) return LVQ_OK;
    stream->next_number++;
    *frame = &stream->frame;
    return LVQ_OK;
}

LvqStatus lvq_seek(LvqStream *stream, int64_t number, LvqError *error) {
    FrameSource *clip = &stream->clip;
    const bool is_behind = number < (clip->decoder ? stream->next_number : stream->page.number);
    const bool may_have_moved = clip->decoder || stream->info.frame_count > 1;
    const bool must_rewind = is_behind || (stream->failure.status && may_have_moved);
    if (number < 0 || number > INT64_MAX / 2)
        return lvq_fail(error, LVQ_BAD_CALL, "there is no frame %lld", (long long)number),
               LVQ_BAD_CALL;
    if (must_rewind && stream->queue.reader.read)
        return lvq_fail(error, LVQ_BAD_CALL, "a stream from lvq_open cannot go back"), LVQ_BAD_CALL;
    stream->failure.status = LVQ_OK;
    if (must_rewind) {
        lvq_rewind(&stream->queue);
        lvq_reset_frames(clip);
        if (!clip->decoder && !open_pages(stream, &stream->failure))
            return (*error = stream->failure).status;
    }
    if (clip->decoder) lvq_skip_to_frame(clip, number);
    stream->next_number = number;
    return LVQ_OK;
}
