/* Y4M holds no RGB, so such a clip is written as BT.601 in the limited range. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lvqdec.h"

enum { LONGEST_HEADER = 95 }; /* ffmpeg 5 refuses a longer one */

typedef struct {
    const char *start; /* at the space before it */
    int length;
} Tag;

static Tag tag_at(const char *start) {
    return (Tag){start, *start ? 1 + (int)strcspn(start + 1, " ") : 0};
}

static Tag find_tag(const LvqInfo *info, const char *beginning) {
    const char *found = strstr(info->tags, beginning);
    return tag_at(found ? found : "");
}

static bool begins(Tag tag, const char *beginning) {
    return !strncmp(tag.start, beginning, strlen(beginning));
}

static int depth_of(const LvqInfo *info) {
    int depth = 8;
    while (info->maximum >> depth) depth++;
    return depth;
}

static int write_colour_tag(FILE *file, const LvqInfo *info) {
    const int depth = depth_of(info);
    const char *chroma = info->channels == 1        ? "mono"
                         : info->channels == 4      ? "444alpha"
                         : info->chroma_down == 2   ? "420"
                         : info->chroma_across == 4 ? "411"
                         : info->chroma_across == 2 ? "422"
                                                    : "444";
    if (depth > 8) return fprintf(file, " C%s%s%d", chroma, info->channels == 1 ? "" : "p", depth);
    if (info->chroma_down == 1) return fprintf(file, " C%s", chroma);
    const bool is_bare = find_tag(info, " C420").length == 5;
    return fprintf(file, " C420%s",
                   find_tag(info, " C420mpeg2").length   ? "mpeg2"
                   : find_tag(info, " C420paldv").length ? "paldv"
                   : is_bare                             ? ""
                                                         : "jpeg");
}

/* Write a tag if it is plain text and there is room, and return the header's length. */
static int write_tag(FILE *file, Tag tag, int length) {
    bool fits = length + tag.length <= LONGEST_HEADER;
    for (int i = 1; i < tag.length; i++) fits &= tag.start[i] > ' ' && tag.start[i] < 0x7f;
    if (fits) return length + fprintf(file, "%.*s", tag.length, tag.start);
    if (tag.length) warn("a tag that does not fit the Y4M header is left out");
    return length;
}

void write_y4m_header(FILE *file, const LvqInfo *info) {
    const bool is_rgb = info->kind == LVQ_RGB_CLIP;
    if (info->channels == 4 && info->maximum > 255)
        fail("Y4M cannot hold alpha of more than 8 bits: the command lvqcodec writes raw YUV");
    if (is_rgb)
        warn("Y4M cannot hold RGB, which is made YUV; the command lvqcodec keeps it in MKV");
    if (find_tag(info, " XROT=").length) warn("players do not turn Y4M by the clip's rotation");
    int length = fprintf(file, "YUV4MPEG2 W%d H%d F%d:%d", info->width, info->height,
                         info->rate_frames, info->rate_seconds);
    length = write_tag(file, find_tag(info, " I"), length);
    length = write_tag(file, find_tag(info, " A"), length);
    length += write_colour_tag(file, info);
    length = write_tag(
        file, is_rgb ? tag_at(" XCOLORRANGE=LIMITED") : find_tag(info, " XCOLORRANGE="), length);
    if (is_rgb) {
        char codes[64];
        int primaries = 2, transfer = 2; /* unspecified */
        sscanf(find_tag(info, " XCICP=").start, " XCICP=%3d,%3d", &primaries, &transfer);
        snprintf(codes, sizeof codes, " XCICP=%d,%d,6", primaries, transfer);
        length = write_tag(file, tag_at(codes), length);
    }
    for (Tag tag = tag_at(info->tags); tag.length; tag = tag_at(tag.start + tag.length)) {
        const bool is_written = strchr("WHFIAC", tag.start[1]) || begins(tag, " XCOLORRANGE=") ||
                                (is_rgb && begins(tag, " XCICP="));
        if (!is_written) length = write_tag(file, tag, length);
    }
    write_bytes(file, "\n", 1);
}

static int yuv_sample(const LvqInfo *info, const LvqFrame *rgb, int plane, size_t place) {
    static const double RED = 0.299, BLUE = 0.114, ZEROS[] = {16, 128, 128},
                        SPANS[] = {219, 224, 224};
    const double luma[] = {RED, 1 - RED - BLUE, BLUE}, scale = (info->maximum + 1) / 256;
    double sum = 0;
    for (int k = 0; k < 3; k++) {
        const double weight = plane == 0   ? luma[k]
                              : plane == 1 ? ((k == 2) - luma[k]) / (2 - 2 * BLUE)
                                           : ((k == 0) - luma[k]) / (2 - 2 * RED);
        sum += weight * sample_of(info, &rgb->planes[k], place);
    }
    return (int)rint(sum * (SPANS[plane] * scale / info->maximum) + ZEROS[plane] * scale);
}

void write_y4m_frame(FILE *file, const LvqInfo *info, const LvqFrame *frame) {
    write_bytes(file, "FRAME\n", 6);
    for (int n = 0; n < frame->plane_count; n++) {
        const LvqPlane *plane = &frame->planes[n];
        const size_t count = (size_t)plane->width * (size_t)plane->height,
                     size = count * bytes_per_sample(info);
        const bool is_rgb = info->kind == LVQ_RGB_CLIP && n < 3;
        if (!is_rgb && size == count) {
            write_bytes(file, plane->samples, size);
            continue;
        }
        uint8_t *bytes = allocate(size), *out = bytes;
        for (size_t i = 0; i < count; i++) {
            const int sample = is_rgb ? yuv_sample(info, frame, n, i) : sample_of(info, plane, i);
            *out++ = (uint8_t)sample;
            if (size > count) *out++ = (uint8_t)(sample >> 8);
        }
        write_bytes(file, bytes, size);
        free(bytes);
    }
    fflush(file);
}
