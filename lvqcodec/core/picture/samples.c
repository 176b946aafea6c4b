#include "picture/samples.h"

#include "simd/begin.h"

enum { LEVEL_BITS = 12, CENTRE = 128 << LEVEL_BITS, WHITE = 255 << LEVEL_BITS, MATRIX_BITS = 20 };

static void to_plane(const Image *given, bool is_exact, int32_t *restrict plane) {
    const Image image = *given;
    const int maximum = image.maximum, width = image.shape.width;
    const int gain = is_exact ? 1 : WHITE % maximum ? 0 : WHITE / maximum;
    const int centre = is_exact ? (maximum + 1) / 2 : CENTRE;
    for (int y = 0; y < image.shape.height; y++, plane += width) {
        const ptrdiff_t start = place_in(&image, y, 0);
        if (image.pixel_pitch == 1)
            for (int x = 0; x < width; x++) plane[x] = sample_at(&image, start + x);
        else
            for (int x = 0; x < width; x++)
                plane[x] = sample_at(&image, start + x * image.pixel_pitch);
        if (gain)
            for (int x = 0; x < width; x++) plane[x] = plane[x] * gain - centre;
        else
            for (int x = 0; x < width; x++)
                plane[x] = (int32_t)(((int64_t)plane[x] * WHITE + maximum / 2) / maximum) - centre;
    }
}

INLINE int byte_of(int32_t value) {
    return (clipped(value, -CENTRE, WHITE - CENTRE) + CENTRE + (1 << (LEVEL_BITS - 1))) >>
           LEVEL_BITS;
}

/* (level × maximum + WHITE / 2) / WHITE, in steps that stay within 32 bits. */
INLINE int deep_sample_of(int32_t value, uint32_t maximum) {
    const uint32_t level = (uint32_t)(clipped(value, -CENTRE, WHITE - CENTRE) + CENTRE);
    const uint32_t whole = level >> LEVEL_BITS, fraction = level % (1 << LEVEL_BITS);
    return (int)((whole * maximum + ((fraction * maximum + WHITE / 2) >> LEVEL_BITS)) / 255);
}

INLINE void row_from_plane(const int32_t *restrict values, bool is_exact, Image row,
                           ptrdiff_t pitch) {
    const int centre = (row.maximum + 1) / 2, width = row.shape.width;
    if (is_exact)
        for (int x = 0; x < width; x++)
            set_sample(&row, x * pitch, clipped(values[x], -centre, row.maximum - centre) + centre);
    else if (row.maximum == 255)
        for (int x = 0; x < width; x++) set_sample(&row, x * pitch, byte_of(values[x]));
    else
        for (int x = 0; x < width; x++)
            set_sample(&row, x * pitch, deep_sample_of(values[x], (uint32_t)row.maximum));
}

static void from_plane(const int32_t *plane, bool is_exact, const Image *image) {
    for (int y = 0; y < image->shape.height; y++, plane += image->shape.width) {
        const Image row = part_of(*image, y, 0, (Shape){1, image->shape.width});
        if (row.pixel_pitch == 1) row_from_plane(plane, is_exact, row, 1);
        else row_from_plane(plane, is_exact, row, row.pixel_pitch);
    }
}

INLINE int32_t mixed(const int32_t weights[3], int64_t a, int64_t b, int64_t c) {
    const int64_t sum = a * weights[0] + b * weights[1] + c * weights[2] + (1 << (MATRIX_BITS - 1));
    return (int32_t)((uint64_t)sum >> MATRIX_BITS);
}

static void mix(int32_t *const *planes, size_t count, Matrix matrix) {
    int32_t *restrict first = planes[0], *restrict second = planes[1], *restrict third = planes[2];
    for (size_t i = 0; i < count; i++) {
        const int32_t a = first[i], b = second[i], c = third[i];
        first[i] = mixed(matrix.terms[0], a, b, c);
        second[i] = mixed(matrix.terms[1], a, b, c);
        third[i] = mixed(matrix.terms[2], a, b, c);
    }
}

/* The common case, in one pass. */
static void mix_to_bytes(const int32_t *a, const int32_t *b, const int32_t *c, int count,
                         Matrix matrix, uint8_t *restrict rgb) {
    for (ptrdiff_t x = 0; x < count; x++)
        for (int k = 0; k < 3; k++)
            rgb[3 * x + k] = (uint8_t)byte_of(mixed(matrix.terms[k], a[x], b[x], c[x]));
}

static void from_planes(int32_t *const *planes, const Matrix *to_rgb, const Image *image) {
    const size_t count = area_of(image->shape), width = (size_t)image->shape.width;
    if (image->channels == 3 && to_rgb && image->maximum == 255 && image->pixel_pitch == 3) {
        for (size_t at = 0, y = 0; at < count; at += width, y++)
            mix_to_bytes(planes[0] + at, planes[1] + at, planes[2] + at, (int)width, *to_rgb,
                         address_in(image, place_in(image, (int)y, 0)));
        return;
    }
    if (image->channels == 3 && to_rgb) mix(planes, count, *to_rgb);
    const bool is_green_first = image->channels == 3 && !to_rgb;
    for (int k = 1; is_green_first && k < 3; k++)
        for (size_t i = 0; i < count; i++) planes[k][i] += planes[0][i];
    for (int k = 0; k < image->channels; k++) {
        const Image channel = channels_of(*image, is_green_first && k < 2 ? 1 - k : k, 1);
        from_plane(planes[k], !to_rgb, &channel);
    }
}

static void rgb_to_planes(const uint8_t *restrict rgb, size_t count, Matrix matrix,
                          int32_t *planes) {
    enum { SHIFT = MATRIX_BITS - LEVEL_BITS, HALF = 1 << (SHIFT - 1) };
    int32_t *restrict a = planes, *restrict b = planes + count, *restrict c = planes + 2 * count;
    int32_t (*m)[3] = matrix.terms;
    for (size_t i = 0; i < count; i++) {
        const int32_t red = rgb[3 * i] - 128, green = rgb[3 * i + 1] - 128,
                      blue = rgb[3 * i + 2] - 128;
        a[i] = (m[0][0] * red + m[0][1] * green + m[0][2] * blue + HALF) >> SHIFT;
        b[i] = (m[1][0] * red + m[1][1] * green + m[1][2] * blue + HALF) >> SHIFT;
        c[i] = (m[2][0] * red + m[2][1] * green + m[2][2] * blue + HALF) >> SHIFT;
    }
}

static uint64_t squared_error(const uint8_t *a, const uint8_t *b, size_t count) {
    enum { PIECE = 1 << 15 }; /* whose sum fits 32 bits */
    uint64_t total = 0;
    for (size_t start = 0; start < count; start += PIECE) {
        const size_t end = start + PIECE < count ? start + PIECE : count;
        int32_t sum = 0;
        for (size_t i = start; i < end; i++) sum += (a[i] - b[i]) * (a[i] - b[i]);
        total += (uint64_t)sum;
    }
    return total;
}

const SampleKernels IN_THIS_BUILD(lvq_samples) = {to_plane, from_plane,    from_planes,
                                                  mix,      rgb_to_planes, squared_error};

#include "simd/end.h"
