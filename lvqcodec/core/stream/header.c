#include "stream/header.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/inflate.h"
#include "picture/image.h"

enum { CLIP_FLAG = 1, MODEL_FLAG = 2, OPTIONS_FLAG = 4, FLAG_BITS = 3, EXTERNAL_SCHEME = 15 };
enum { EXTENSIBLE_VERSION = 3, SIGNED = 1, PAGES = 2, BOUNDED = 4, TRIMMED = 8, GRAIN = 16 };
enum {
    MOST_PAGES = 1 << 20,
    MOST_HEADER_BYTES = 1 << 18,
    MOST_PICTURE_PIXELS = 1 << 29,
    MOST_PICTURE_SIDE = 1 << 20,
    MOST_FRAME_PIXELS = 1 << 26,
    MOST_FRAME_SIDE = 1 << 14,
    MOST_METADATA_BYTES = 16 << 20,
    MOST_METADATA_ENTRIES = 255,
};

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

static const char *const SCHEMES[] = {"lvq",   "eclvq",   "zerotree", "leaders",
                                      "tslvq", "pyramid", "address",  "subband3d"};
static const char *const COMMON_TAGS[] = {
    "Ip",
    "It",
    "Ib",
    "I?",
    "A0:0",
    "A1:1",
    "A128:117",
    "C420",
    "C420jpeg",
    "C420mpeg2",
    "C420paldv",
    "XCOLORRANGE=FULL",
    "XCOLORRANGE=LIMITED",
    "XYSCSS=420JPEG",
    "XYSCSS=420MPEG2",
    "XYSCSS=420PALDV",
    "XYSCSS=422",
    "XYSCSS=444",
    "XYSCSS=420P10",
};
enum { LONGEST_COMMON_TAG = 19 };

static const struct {
    int planes, down, across;
} CHROMAS[] = {{3, 2, 2}, {3, 1, 2}, {3, 1, 1}, {3, 1, 4}, {1, 1, 1}, {4, 1, 1}};

static Bytes text(const char *string) { return (Bytes){(const uint8_t *)string, strlen(string)}; }

static bool starts_with(Bytes bytes, const char *start) {
    return bytes.size >= strlen(start) && !memcmp(bytes.data, start, strlen(start));
}

static bool equals(Bytes bytes, const char *string) {
    return bytes.size == strlen(string) && starts_with(bytes, string);
}

static bool fail_impossible(LvqError *error, const char *what) {
    return lvq_fail(error, LVQ_DAMAGED, "the stream is damaged: its header holds an impossible %s",
                    what);
}

bool lvq_refuse_by_name(LvqError *error, const char *what, const char *name) {
    return lvq_fail(
        error, LVQ_UNSUPPORTED,
        "the stream uses %s %s, which this library does not read: the command lvqcodec opens it",
        what, name);
}

static bool read_signature(Fields *fields, uint64_t first, Header *header, LvqError *error) {
    const uint64_t scheme = first >> FLAG_BITS;
    if (scheme == EXTERNAL_SCHEME) return lvq_refuse_by_name(error, "a scheme", "of a user's own");
    if (scheme >= COUNT_OF(SCHEMES))
        return lvq_fail(error, LVQ_UNSUPPORTED,
                        "the stream uses the unknown scheme %llu: try a newer decoder",
                        (unsigned long long)scheme);
    if (scheme) return lvq_refuse_by_name(error, "the scheme", SCHEMES[scheme]);
    if (!(first & MODEL_FLAG)) return fail_damaged(error, "it names no model, and lvq needs one");
    header->model_hash = take_number(fields, 4);
    for (uint64_t left = first & OPTIONS_FLAG ? take_varint(fields) : 0; left; left--) {
        const Bytes key = take_string(fields), value = take_string(fields);
        if (!check_fields(fields, error)) return false;
        header->is_visual = equals(value, "visual");
        if (!equals(key, "tune") || !(header->is_visual || equals(value, "psnr")))
            return lvq_fail(
                error, LVQ_UNSUPPORTED,
                "the stream is damaged or needs a newer decoder: it has an unknown option");
    }
    return true;
}

static bool read_size(Fields *fields, bool is_clip, Header *header, LvqError *error) {
    const uint64_t width = take_varint(fields), height = take_varint(fields);
    const unsigned most_side = is_clip ? MOST_FRAME_SIDE : MOST_PICTURE_SIDE,
                   most = is_clip ? MOST_FRAME_PIXELS : MOST_PICTURE_PIXELS;
    if (!check_fields(fields, error)) return false;
    if (!width || !height) return fail_impossible(error, "size");
    if (width > most_side || height > most_side || width * height > most)
        return lvq_fail(
            error, LVQ_TOO_LARGE,
            "the stream is %llux%llu, beyond the limit of %u megapixels and %u pixels a side",
            (unsigned long long)width, (unsigned long long)height, most / 1000000, most_side);
    header->shape = (Shape){(int)height, (int)width};
    header->info = (LvqInfo){.width = (int)width,
                             .height = (int)height,
                             .chroma_down = 1,
                             .chroma_across = 1,
                             .tags = ""};
    return true;
}

static bool read_picture(Fields *fields, Header *header, LvqError *error) {
    const uint64_t number = take_varint(fields), maximum = number / 4 ^ 255;
    if (maximum > UINT16_MAX) return fail_impossible(error, "maximum value");
    header->info.maximum = header->maximum = (int)maximum;
    header->info.channels = (int)(number % 4) + 1;
    return true;
}

/* Return 0 unless the tag is XFILEDEPTH with a depth up to 16. */
static int file_depth_in(Bytes tag) {
    static const char START[] = "XFILEDEPTH=";
    int depth = 0;
    for (size_t i = sizeof START - 1; i < tag.size && starts_with(tag, START); i++) {
        depth = 10 * depth + tag.data[i] - '0';
        if (tag.data[i] < '0' || tag.data[i] > '9' || depth > 16) return 0;
    }
    return depth;
}

static bool read_tags(Fields *fields, Header *header, Pool *pool, LvqError *error) {
    char *end;
    if (!TAKE(pool, end, fields->rest.size * (LONGEST_COMMON_TAG + 1) + 1))
        return fail_no_memory(error);
    header->info.tags = end;
    for (uint64_t left = take_varint(fields); left; left--) {
        const uint64_t number = take_varint(fields);
        if (number > COUNT_OF(COMMON_TAGS)) return fail_impossible(error, "tag");
        const Bytes tag = number ? text(COMMON_TAGS[number - 1]) : take_string(fields);
        if (!check_fields(fields, error)) return false;
        if (!tag.size || memchr(tag.data, ' ', tag.size) || memchr(tag.data, '\n', tag.size))
            return fail_impossible(error, "tag");
        const int file_maximum = (1 << file_depth_in(tag)) - 1;
        if (file_maximum > header->maximum) {
            header->info.maximum = file_maximum;
        } else if (!memchr(tag.data, 0, tag.size)) {
            *end++ = ' ';
            memcpy(end, tag.data, tag.size);
            end += tag.size;
        }
    }
    return true;
}

static bool read_clip(Fields *fields, Header *header, Pool *pool, LvqError *error) {
    const uint64_t layout = take_varint(fields), frames = take_varint(fields),
                   seconds = take_varint(fields);
    const uint64_t colour = layout / 128, chroma = layout / 16 % 8, depth = layout % 16 + 1;
    LvqInfo *info = &header->info;
    if (!check_fields(fields, error)) return false;
    if (chroma >= COUNT_OF(CHROMAS) || depth < 8) return fail_impossible(error, "pixel format");
    info->channels = CHROMAS[chroma].planes;
    info->chroma_down = CHROMAS[chroma].down;
    info->chroma_across = CHROMAS[chroma].across;
    const bool may_be_rgb = info->channels > 1 && info->chroma_across == 1;
    if (colour > (may_be_rgb ? REVERSIBLE_RGB : YUV_COLOUR))
        return fail_impossible(error, "colour space");
    if (!frames || !seconds || frames > INT32_MAX || seconds > INT32_MAX)
        return fail_impossible(error, "frame rate");
    header->colour = (ClipColour)colour;
    info->kind = colour ? LVQ_RGB_CLIP : LVQ_YUV_CLIP;
    info->maximum = header->maximum = (1 << depth) - 1;
    info->rate_frames = (int)frames;
    info->rate_seconds = (int)seconds;
    return read_tags(fields, header, pool, error);
}

/* What stands first in a header from version 3 on. */
typedef struct {
    uint64_t flags, pages;
    double max_error;
    Bytes grain;
} Extensions;

static bool read_extensions(Fields *fields, Extensions *extensions, LvqError *error) {
    extensions->flags = take_varint(fields);
    if (extensions->flags >= 2 * GRAIN)
        return lvq_fail(error, LVQ_UNSUPPORTED,
                        "the stream is damaged or needs a newer decoder: unknown extension");
    if (extensions->flags & PAGES) extensions->pages = take_varint(fields);
    if (extensions->pages > MOST_PAGES)
        return lvq_fail(error, LVQ_TOO_LARGE, "the stream is beyond the limit of %d pages",
                        MOST_PAGES);
    if (extensions->flags & BOUNDED) {
        const uint64_t high = take_number(fields, 4), bits = high << 32 | take_number(fields, 4);
        memcpy(&extensions->max_error, &bits, sizeof bits);
        if (!(extensions->max_error > 0 && isfinite(extensions->max_error)))
            return fail_impossible(error, "extension");
    }
    if (extensions->flags & GRAIN) extensions->grain = take_string(fields);
    return extensions->pages || fail_impossible(error, "extension");
}

static bool apply_extensions(const Extensions *extensions, int version, Header *header,
                             LvqError *error) {
    LvqInfo *info = &header->info;
    const bool is_picture = info->kind == LVQ_PICTURE, is_signed = extensions->flags & SIGNED;
    if (header->maximum == FLOATING && version < EXTENSIBLE_VERSION)
        return fail_impossible(error, "maximum value");
    if (extensions->flags & (is_picture ? TRIMMED : SIGNED | PAGES) ||
        (is_signed && header->maximum != UINT8_MAX && header->maximum != UINT16_MAX))
        return fail_impossible(error, "extension");
    header->has_grain = extensions->flags & GRAIN;
    header->grain = extensions->grain;
    if (header->has_grain && (extensions->flags & BOUNDED || header->maximum == FLOATING))
        return fail_impossible(error, "extension");
    header->is_trimmed = extensions->flags & TRIMMED;
    info->sample_type = is_signed                     ? LVQ_SIGNED
                        : header->maximum == FLOATING ? LVQ_FLOAT
                                                      : LVQ_UNSIGNED;
    info->frame_count = is_picture ? (int64_t)extensions->pages : 0;
    info->max_error = extensions->max_error;
    return true;
}

bool lvq_read_header(Bytes payload, int version, Header *header, Pool *pool, LvqError *error) {
    Fields fields = {payload, NULL};
    Extensions extensions = {.pages = 1};
    if (version >= EXTENSIBLE_VERSION && !read_extensions(&fields, &extensions, error))
        return false;
    const uint64_t first = take_varint(&fields);
    const bool is_clip = first & CLIP_FLAG;
    *header = (Header){0};
    if (payload.size > MOST_HEADER_BYTES) return fail_impossible(error, "length");
    if (!read_signature(&fields, first, header, error) ||
        !read_size(&fields, is_clip, header, error))
        return false;
    if (!(is_clip ? read_clip(&fields, header, pool, error) : read_picture(&fields, header, error)))
        return false;
    header->parameters = fields.rest;
    return check_fields(&fields, error) && apply_extensions(&extensions, version, header, error);
}

static bool inflate_metadata(Bytes *entries, Pool *pool, LvqError *error) {
    uint8_t *unpacked, *kept = NULL;
    size_t size;
    const InflateStatus status = lvq_inflate(
        *entries, MOST_METADATA_BYTES + 16 * (MOST_METADATA_ENTRIES + 1), &unpacked, &size);
    if (status == INFLATED && TAKE(pool, kept, size + 1) && size) memcpy(kept, unpacked, size);
    free(unpacked);
    *entries = (Bytes){kept, kept ? size : 0};
    if (status == INFLATE_DAMAGED) return fail_damaged(error, "its metadata cannot be unpacked");
    if (status == INFLATE_TOO_LONG)
        return lvq_fail(error, LVQ_TOO_LARGE, "the stream has metadata beyond the limit of %d MB",
                        MOST_METADATA_BYTES >> 20);
    return kept || fail_no_memory(error);
}

bool lvq_read_metadata(Bytes payload, Bytes *entries, Pool *pool, LvqError *error) {
    Fields fields = {payload, NULL};
    const uint32_t is_deflated = take_number(&fields, 1);
    if (fields.flaw || is_deflated > 1)
        return fail_damaged(error, "its metadata has an unknown form");
    if (is_deflated && !inflate_metadata(&fields.rest, pool, error)) return false;
    *entries = fields.rest;
    for (int count = 0; fields.rest.size && !fields.flaw; count++) {
        if (count == MOST_METADATA_ENTRIES)
            return fail_damaged(error, "its metadata has too many entries");
        take_bytes(&fields, 4);
        take_string(&fields);
    }
    return check_fields(&fields, error);
}

Bytes lvq_find_metadata(Bytes entries, const char *name) {
    Bytes found = {0};
    for (Fields fields = {entries, NULL}; fields.rest.size && !fields.flaw;) {
        const Bytes key = take_bytes(&fields, 4), value = take_string(&fields);
        if (equals(key, name)) found = value;
    }
    return found;
}
