/* libFuzzer's way into the C library. Bytes of the input itself choose the settings and a seek. */
#include <stdlib.h>

#include "lvq.h"

enum { MOST_PIXELS = 40000, MOST_FRAMES = 12 };

static volatile unsigned sink;

static void touch(const LvqInfo *info, const LvqFrame *frame) {
    for (int n = 0; n < frame->plane_count; n++) {
        const LvqPlane *plane = &frame->planes[n];
        for (int i = 0; i < plane->width * plane->height * plane->channels; i++) {
            if (info->sample_type == LVQ_FLOAT) {
                sink += ((const uint32_t *)plane->samples)[i];
                continue;
            }
            const int sample = info->maximum > 255 ? ((const uint16_t *)plane->samples)[i]
                                                   : ((const uint8_t *)plane->samples)[i];
            if (sample > info->maximum) abort();
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static LvqContext *context; /* which keeps the models unpacked */
    const unsigned choices =
        size > 1 ? bytes[size - 2] : 0; /* of the last checksum, which is off */
    const LvqFrame *frame;
    LvqError error;
    size_t metadata_size;
    if (!context) context = lvq_context_new();
    lvq_set(context, LVQ_MAX_PIXELS, MOST_PIXELS, &error);
    lvq_set(context, LVQ_THREADS, choices % 4 ? 1 : 2, &error);
    lvq_set(context, LVQ_REDUCE, choices & 12 ? 0 : choices >> 5, &error);
    LvqStream *stream = lvq_open_memory(context, bytes, size, &error);
    if (!stream) return 0;
    if (lvq_metadata(stream, "eXIf", &metadata_size)) sink += (unsigned)metadata_size;
    for (int n = 0; n < MOST_FRAMES; n++) {
        if (n == 2 && choices & 16) lvq_seek(stream, choices >> 5, &error);
        if (lvq_next(stream, &frame, &error) || !frame) break;
        touch(lvq_info(stream), frame);
    }
    lvq_close(stream);
    return 0;
}
