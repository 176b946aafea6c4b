/* The streams of lvq.h. */
#include <string.h>

#include "lvq/scheme.h"
#include "picture/picture.h"
#include "picture/shrink.h"
#include "stream/context.h"
#include "stream/frames.h"
#include "stream/output.h"

struct LvqStream {
    ChunkReader reader, reader_after_header;
    Chunk *chunks; /* the header's, and all of a picture's */
    Pool pool;
    Header header;
    LvqInfo info;
    int reduce;
    Scheme scheme;
    Bytes metadata;
    PictureJob picture;
    FrameSource clip;
    FrameFormat format;
    Image coded, converted[MOST_PLANES], reduced[MOST_PLANES]; /* each is taken when first needed */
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

/* Keep the chunks up to END in the order of the stream, and count the tiles among them. */
static bool read_picture_chunks(LvqStream *stream, int wanted, LvqError *error) {
    int tiles = 0;
    bool has_metadata = false;
    for (Chunk *chunk = stream->chunks;
         (chunk = chunk->next = lvq_read_chunk(&stream->reader, error));) {
        if (chunk->kind == END_CHUNK)
            return tiles == wanted ||
                   lvq_fail(error, LVQ_DAMAGED, "the stream is damaged: it has %d of %d tiles",
                            tiles, wanted);
        if (chunk->kind == METADATA_CHUNK && !has_metadata) {
            has_metadata = true;
            if (!lvq_read_metadata(chunk->payload, &stream->metadata, &stream->pool, error))
                return false;
        } else if (chunk->kind == METADATA_CHUNK || chunk->kind == KEY_CHUNK || tiles++ == wanted) {
            return fail_damaged(error, "it has a chunk too many");
        }
    }
    return false;
}

static bool open_picture(LvqStream *stream, const LvqContext *context, LvqError *error) {
    PictureJob *job = &stream->picture;
    *job = (PictureJob){.readers.scheme = lvq_plane_reader(&stream->scheme),
                        .reduce = stream->reduce,
                        .threads = context->threads};
    if (!lvq_read_tiling(stream->header.parameters, stream->header.shape, &job->tiling, error))
        return false;
    const int count = tile_count(&job->tiling) * (stream->info.channels % 2 ? 1 : 2);
    if (!read_picture_chunks(stream, count, error)) return false;
    TileChunk *tile;
    if (!TAKE(&stream->pool, tile, (size_t)count)) return fail_no_memory(error);
    job->tiles = tile;
    for (const Chunk *chunk = stream->chunks->next; chunk->kind != END_CHUNK; chunk = chunk->next)
        if (chunk->kind != METADATA_CHUNK) *tile++ = (TileChunk){chunk->kind, chunk->payload};
    Bytes file_maximum = lvq_find_metadata(stream->metadata, "fMAX");
    if (file_maximum.size > 2) file_maximum.size = 2;
    stream->info.maximum = imax(stream->info.maximum, (int)big_endian(file_maximum));
    return check_memory(
        context, lvq_picture_memory(job, stream->info.channels, stream->info.maximum), error);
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
    if (needs_trained_arrays(&setup.features) && !(setup.trained = lvq_clip_arrays(context, error)))
        return false;
    stream->reader_after_header = stream->reader;
    stream->clip =
        (FrameSource){.reader = &stream->reader, .decoder = lvq_clip_open(&setup, error)};
    return stream->clip.decoder;
}

static bool start(LvqStream *stream, LvqContext *context, LvqError *error) {
    Header *header = &stream->header;
    stream->chunks = lvq_read_header_chunk(&stream->reader, error);
    if (!stream->chunks || !lvq_read_header(stream->chunks->payload, header, &stream->pool, error))
        return false;
    if (area_of(header->shape) > context->max_pixels)
        return lvq_fail(error, LVQ_TOO_LARGE,
                        "the stream is %dx%d, beyond the limit of %llu pixels", header->shape.width,
                        header->shape.height, (unsigned long long)context->max_pixels);
    stream->reduce = context->reduce;
    stream->info = header->info;
    stream->info.width = halved(header->shape.width, stream->reduce);
    stream->info.height = halved(header->shape.height, stream->reduce);
    stream->scheme =
        (Scheme){lvq_find_modes(context, header->model_hash, error), header->is_visual};
    if (!stream->scheme.modes) return false;
    return header->info.kind == LVQ_PICTURE ? open_picture(stream, context, error)
                                            : open_clip(stream, context, error);
}

static LvqStream *open_stream(LvqContext *context, const ChunkReader *reader, LvqError *error) {
    LvqStream *stream = calloc(1, sizeof *stream);
    if (!stream) return fail_no_memory(error), NULL;
    stream->reader = *reader;
    if (start(stream, context, error)) return stream;
    lvq_close(stream);
    return NULL;
}

LvqStream *lvq_open(LvqContext *context, LvqRead *read, void *source, LvqError *error) {
    return open_stream(context, &(ChunkReader){.read = read, .source = source}, error);
}

LvqStream *lvq_open_memory(LvqContext *context, const void *bytes, size_t size, LvqError *error) {
    return open_stream(context, &(ChunkReader){.memory = {bytes, size}}, error);
}

void lvq_close(LvqStream *stream) {
    if (!stream) return;
    lvq_clip_close(stream->clip.decoder);
    lvq_free_chunks(stream->clip.first);
    lvq_free_chunks(stream->chunks);
    lvq_pool_free(&stream->pool);
    free(stream);
}

const LvqInfo *lvq_info(const LvqStream *stream) { return &stream->info; }

const void *lvq_metadata(const LvqStream *stream, const char *name, size_t *size) {
    const Bytes found = lvq_find_metadata(stream->metadata, name);
    *size = found.size;
    return found.data;
}

static bool make_room(LvqStream *stream, Image *image, Shape shape, int channels, int maximum) {
    if (!image->samples) *image = new_image(&stream->pool, shape, channels, maximum);
    return image->samples || fail_no_memory(&stream->failure);
}

/* Bring an image to the file's type of sample, and by so many halvings to the wanted size. */
static bool show_plane(LvqStream *stream, int number, Image image, int halvings) {
    const int maximum = stream->info.maximum;
    Image *converted = &stream->converted[number], *reduced = &stream->reduced[number];
    if (sample_bytes(image.maximum) != sample_bytes(maximum)) {
        if (!make_room(stream, converted, image.shape, image.channels, maximum)) return false;
        lvq_widen(&image, converted);
        image = *converted;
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

/* These two leave the frame without planes at the end. */
static bool decode_picture(LvqStream *stream) {
    const Shape shape = {stream->info.height, stream->info.width};
    size_t screen_bytes;
    if (stream->next_number) return true;
    return make_room(stream, &stream->coded, shape, stream->info.channels,
                     stream->header.maximum) &&
           lvq_decode_picture(&stream->picture, &stream->coded, &screen_bytes, &stream->failure) &&
           show_plane(stream, 0, stream->coded, 0);
}

static bool decode_frame(LvqStream *stream) {
    const FrameFormat *format = &stream->format;
    const FramePlanes *planes;
    Image images[MOST_PLANES];
    if (!lvq_next_frame(&stream->clip, &planes, &stream->failure)) return false;
    if (!planes) return true;
    for (int n = 0; n < format->plane_count; n++)
        images[n] = image_at(planes->samples[n], format->shapes[n], 1, stream->header.maximum);
    if (stream->header.colour != YUV_COLOUR) {
        for (int n = 0; n < COLOUR_PLANES; n++)
            if (!make_room(stream, &stream->converted[n], format->shapes[n], 1,
                           stream->info.maximum))
                return false;
        lvq_planes_to_rgb(images, stream->header.colour, stream->converted);
        memcpy(images, stream->converted, COLOUR_PLANES * sizeof *images);
    }
    for (int n = 0; n < format->plane_count; n++)
        if (!show_plane(stream, n, images[n], stream->reduce)) return false;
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
    const bool must_rewind =
        clip->decoder && (number < stream->next_number || stream->failure.status);
    if (number < 0 || number > INT64_MAX / 2)
        return lvq_fail(error, LVQ_BAD_CALL, "there is no frame %lld", (long long)number),
               LVQ_BAD_CALL;
    if (must_rewind && stream->reader.read)
        return lvq_fail(error, LVQ_BAD_CALL, "only a stream in memory can go back"), LVQ_BAD_CALL;
    if (must_rewind) {
        lvq_free_chunks(clip->first);
        stream->reader = stream->reader_after_header;
        *clip = (FrameSource){.reader = clip->reader, .decoder = clip->decoder};
    }
    if (clip->decoder) lvq_skip_to_frame(clip, number);
    stream->failure.status = LVQ_OK;
    stream->next_number = number;
    return LVQ_OK;
}
