/* What lvq.wasm offers to library.js: lvq.h in plain numbers, and models that come in parts. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "clip/gop.h"
#include "export.h"
#include "picture/tile.h"
#include "stream/chunks.h"
#include "stream/context.h"
#include "stream/header.h"

/* A source is a number that library.js has chosen. */
IMPORT(read) size_t read_source(void *source, void *buffer, size_t size);
/* Decoding is about to fail for want of this array of a shipped model. */
IMPORT(lacks) void lacks_array(uint32_t hash, const char *name);

static const uint64_t MEMORY_LIMIT = 3000000000; /* of the 4 GB that WebAssembly can address */

static LvqContext *context;
static LvqError error;
static const LvqFrame *frame;

static void ask_for_array(void *model, const char *name) {
    lacks_array(((const OpenModel *)model)->hash, name);
}

/* The built-in models are only the shipped ones' hashes and settings. */
EXPORT(start) bool start(void) {
    if (!(context = lvq_context_new())) return fail_no_memory(&error);
    lvq_set(context, LVQ_MAX_MEMORY, MEMORY_LIMIT, &error);
    for (const Bytes *file = lvq_built_in_models; file->size; file++)
        if (!lvq_find_modes(context, lvq_model_hash(*file), &error)) return false;
    for (OpenModel *open = context->models; open; open = open->next)
        lvq_model_expect_parts(open->model, ask_for_array, open);
    return true;
}

EXPORT(allocate) void *allocate(size_t size) { return malloc(size); }
EXPORT(release) void release(void *memory) { free(memory); }

/* These two tell of the latest call that has returned false or NULL. */
EXPORT(status) LvqStatus status(void) { return error.status; }
EXPORT(message) const char *message(void) { return error.message; }

EXPORT(addPart) bool add_part(uint32_t hash, const uint8_t *file, size_t size) {
    OpenModel *open = context->models;
    while (open->hash != hash || !lvq_model_has_setting(open->model, "in_parts")) open = open->next;
    return lvq_model_add_part(open->model, (Bytes){file, size}, &error);
}

/* A model that has been added before is not unpacked again. */
EXPORT(addModel) bool add_model(const uint8_t *file, size_t size) {
    for (const OpenModel *open = context->models; open; open = open->next)
        if (open->hash == lvq_model_hash((Bytes){file, size}) &&
            !lvq_model_has_setting(open->model, "in_parts"))
            return true;
    return lvq_add_model(context, file, size, &error) == LVQ_OK;
}

EXPORT(open) LvqStream *open_source(void *source, int reduce, double max_pixels, int grain) {
    if (lvq_set(context, LVQ_REDUCE, (uint64_t)reduce, &error) != LVQ_OK ||
        lvq_set(context, LVQ_GRAIN, (uint64_t)grain, &error) != LVQ_OK ||
        lvq_set(context, LVQ_MAX_PIXELS, (uint64_t)max_pixels, &error) != LVQ_OK)
        return NULL;
    return lvq_open(context, read_source, source, &error);
}

EXPORT(close) void close_stream(LvqStream *stream) { lvq_close(stream); }

/* The facts of LvqInfo, as JSON. */
EXPORT(info) const char *info_of(const LvqStream *stream) {
    static const char *const KINDS[] = {"picture", "yuv", "rgb"};
    static const char *const TYPES[] = {"unsigned", "signed", "float"};
    static char text[512];
    const LvqInfo *info = lvq_info(stream);
    snprintf(text, sizeof text,
             "{\"kind\":\"%s\",\"width\":%d,\"height\":%d,\"channels\":%d,\"maximum\":%d,"
             "\"sampleType\":\"%s\",\"pages\":%d,\"subsampling\":[%d,%d],\"rate\":[%d,%d]}",
             KINDS[info->kind], info->width, info->height, info->channels, info->maximum,
             TYPES[info->sample_type], (int)info->frame_count, info->chroma_down,
             info->chroma_across, info->rate_frames, info->rate_seconds);
    return text;
}

EXPORT(tags) const char *tags_of(const LvqStream *stream) {
    return lvq_info(stream)->tags ? lvq_info(stream)->tags : "";
}

/* Give the address and the size, or NULL. The name's four letters are the bytes of a number. */
EXPORT(metadata) const Bytes *metadata_of(const LvqStream *stream, uint32_t letters) {
    static Bytes found;
    char name[5] = "";
    memcpy(name, &letters, 4);
    found.data = lvq_metadata(stream, name, &found.size);
    return found.data ? &found : NULL;
}

EXPORT(seek) bool seek(LvqStream *stream, double number) {
    return lvq_seek(stream, (int64_t)number, &error) == LVQ_OK;
}

EXPORT(next) bool next(LvqStream *stream) { return lvq_next(stream, &frame, &error) == LVQ_OK; }

/* Of the frame that `next` has decoded. It is NULL after the last plane, and after the last frame.
 */
EXPORT(plane) const LvqPlane *plane(int number) {
    return frame && number < frame->plane_count ? &frame->planes[number] : NULL;
}

/* The fields are those after a chunk's corrections. */
static int gop_length(Fields fields, const Features *features) {
    const Bytes data = features->substreams ? take_string(&fields) : fields.rest;
    RangeCoder coder;
    GopCoder gops;
    GopHeader header = {0};
    start_coder(&coder, READING, data.data, data.size);
    lvq_start_key_frame(&gops, features);
    lvq_code_gop_header(&coder, &gops, &header, &(LvqError){0});
    return header.length;
}

static double count_in_chunks(ChunkReader *reader, const Header *header, const Features *features) {
    double key = 0, coded = 0, hidden = 0, shown = 0; /* the last three count since that KEY */
    Chunk *chunk;
    for (; (chunk = lvq_read_chunk(reader, &error)) && chunk->kind != END_CHUNK; free(chunk)) {
        Fields fields = {chunk->payload};
        if (chunk->kind == KEY_CHUNK) {
            key = (double)chunk->frame, coded = 1;
            hidden = header->is_trimmed ? (double)take_varint(&fields) : 0;
            shown = header->is_trimmed ? (double)take_varint(&fields) : 0;
        } else if (chunk->kind == DATA_CHUNK) {
            if (header->info.max_error > 0) take_string(&fields);
            coded += gop_length(fields, features);
        }
    }
    free(chunk);
    return key + fmin(fmax(coded - hidden, 0), shown ? shown : INFINITY);
}

/* Count a clip's frames without decoding them, as far as its chunks are there and sound. */
EXPORT(countFrames) double count_frames(void *source) {
    ChunkReader reader = {.read = read_source, .source = source};
    Pool pool = {0};
    Header header;
    Features features;
    Chunk *first = lvq_read_header_chunk(&reader, &error);
    const bool is_clip = first &&
                         lvq_read_header(first->payload, reader.version, &header, &pool, &error) &&
                         lvq_read_features(header.parameters, &features, &error);
    const double count = is_clip ? count_in_chunks(&reader, &header, &features) : 0;
    free(first);
    lvq_pool_free(&pool);
    return count;
}
