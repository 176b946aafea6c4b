/* PAM holds no metadata, so a picture that says it is turned is written upright. */
#include <stdlib.h>
#include <string.h>

#include "lvqdec.h"

/* Bytes beyond the end count as zeros. */
static uint32_t exif_number(const uint8_t *exif, size_t size, uint64_t place, int bytes) {
    uint32_t number = 0;
    for (int i = 0; i < bytes; i++) {
        const uint64_t at = place + (uint64_t)(exif[0] == 'M' ? i : bytes - 1 - i);
        number = number << 8 | (at < size ? exif[at] : 0);
    }
    return number;
}

static uint32_t exif_orientation(const LvqStream *stream) {
    enum { ORIENTATION_TAG = 274, LONG_TYPE = 4, ENTRY_BYTES = 12 };
    size_t size;
    const uint8_t *exif = lvq_metadata(stream, "eXIf", &size);
    if (!size) return 0;
    uint64_t entry = exif_number(exif, size, 4, 4) + UINT64_C(2);
    for (uint32_t left = exif_number(exif, size, entry - 2, 2); left; left--, entry += ENTRY_BYTES)
        if (exif_number(exif, size, entry, 2) == ORIENTATION_TAG)
            return exif_number(exif, size, entry + 8,
                               exif_number(exif, size, entry + 2, 2) == LONG_TYPE ? 4 : 2);
    return 0;
}

/* It is an attribute or an element. */
static uint32_t xmp_orientation(const LvqStream *stream) {
    static const char NAME[] = "tiff:Orientation";
    size_t size;
    const char *packet = lvq_metadata(stream, "xmpk", &size);
    for (size_t at = 0; at + sizeof NAME < size; at++) {
        if (memcmp(packet + at, NAME, sizeof NAME - 1)) continue;
        char rest[64] = "", digit[2];
        const size_t start = at + sizeof NAME - 1;
        memcpy(rest, packet + start, size - start < sizeof rest ? size - start : sizeof rest - 1);
        if (sscanf(rest, " = %*1[\"'] %1[1-8]", digit) == 1 ||
            sscanf(rest, "> %1[1-8]", digit) == 1)
            return (uint32_t)(digit[0] - '0');
    }
    return 0;
}

static uint32_t orientation_of(const LvqStream *stream) {
    const uint32_t in_exif = exif_orientation(stream),
                   found = in_exif ? in_exif : xmp_orientation(stream);
    return found >= 1 && found <= 8 ? found : 1;
}

static void warn_of_metadata(const LvqStream *stream) {
    static const char *const NAMES[] = {"iCCP", "cICP", "gAMA", "cHRM", "eXIf",
                                        "xmpk", "text", "pHYs", "iptc"};
    size_t size = 0;
    for (size_t n = 0; n < sizeof NAMES / sizeof *NAMES && !size; n++)
        lvq_metadata(stream, NAMES[n], &size);
    if (size)
        warn("the output cannot hold the picture's metadata, which are left out; the command "
             "lvqcodec keeps them");
}

/* PFM has its rows from the bottom up, and a positive scale for big-endian floats. */
static void write_pfm(FILE *file, const LvqPlane *picture) {
    const size_t length = (size_t)picture->width * (size_t)picture->channels;
    if (picture->channels % 2 == 0) fail("PFM cannot hold alpha: the command lvqcodec writes TIFF");
    uint8_t *row = allocate(4 * length);
    fprintf(file, "P%c\n%d %d\n1.0\n", picture->channels == 1 ? 'f' : 'F', picture->width,
            picture->height);
    for (int y = picture->height - 1; y >= 0; y--) {
        const uint32_t *bits = (const uint32_t *)picture->samples + (size_t)y * length;
        for (size_t i = 0; i < 4 * length; i++) row[i] = (uint8_t)(bits[i / 4] >> (24 - i % 4 * 8));
        write_bytes(file, row, 4 * length);
    }
    free(row);
}

static void write_pam(FILE *file, const LvqStream *stream, const LvqPlane *picture) {
    static const char *const TUPLE_TYPES[] = {"GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA"};
    const LvqInfo *info = lvq_info(stream);
    const uint32_t orientation = orientation_of(stream);
    const bool is_transposed = orientation > 4,
               is_upside_down = orientation % 4 == 3 || orientation % 4 == 0;
    const bool is_mirrored = orientation % 4 == 2 || orientation % 4 == 3;
    const int height = is_transposed ? picture->width : picture->height,
              width = is_transposed ? picture->height : picture->width;
    const size_t channels = (size_t)picture->channels,
                 row_bytes = width * channels * bytes_per_sample(info);
    uint8_t *row = allocate(row_bytes);
    if (info->sample_type == LVQ_SIGNED)
        warn("PAM cannot hold signed samples, so half their range is added");
    fprintf(file, "P7\nWIDTH %d\nHEIGHT %d\nDEPTH %d\nMAXVAL %d\nTUPLTYPE %s\nENDHDR\n", width,
            height, picture->channels, info->maximum, TUPLE_TYPES[channels - 1]);
    for (int y = 0; y < height; y++) {
        uint8_t *out = row;
        for (int x = 0; x < width; x++) {
            const size_t down = (size_t)(is_upside_down ? height - 1 - y : y),
                         across = (size_t)(is_mirrored ? width - 1 - x : x);
            const size_t pixel =
                is_transposed ? across * picture->width + down : down * picture->width + across;
            for (size_t k = 0; k < channels; k++) {
                const int sample = sample_of(info, picture, pixel * channels + k);
                if (info->maximum > 255) *out++ = (uint8_t)(sample >> 8);
                *out++ = (uint8_t)sample;
            }
        }
        write_bytes(file, row, row_bytes);
    }
    free(row);
}

void write_picture(FILE *file, const LvqStream *stream, const LvqPlane *picture) {
    warn_of_metadata(stream);
    if (lvq_info(stream)->sample_type == LVQ_FLOAT) write_pfm(file, picture);
    else write_pam(file, stream, picture);
}
