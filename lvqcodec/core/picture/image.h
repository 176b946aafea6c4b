/* Samples as files hold them: bytes up to a maximum value of 255, uint16_t above, or floats. */
#pragma once
#include "base/numbers.h"
#include "base/pool.h"

enum { FLOATING = 0 }; /* in the place of a maximum value */

/* A pixel's channels lie together. It may be a view of some pixels or channels of a larger one. */
typedef struct {
    void *samples;
    Shape shape;
    int channels, maximum;
    ptrdiff_t row_pitch, pixel_pitch; /* in samples */
} Image;

static inline size_t sample_bytes(int maximum) {
    return maximum == FLOATING ? 4 : maximum > 255 ? 2 : 1;
}

static inline Image image_at(void *samples, Shape shape, int channels, int maximum) {
    return (Image){samples, shape, channels, maximum, (ptrdiff_t)shape.width * channels, channels};
}

/* Its samples are NULL if memory has run out. */
static inline Image new_image(Pool *pool, Shape shape, int channels, int maximum) {
    return image_at(lvq_pool_take(pool, area_of(shape), channels * sample_bytes(maximum)), shape,
                    channels, maximum);
}

static inline ptrdiff_t place_in(const Image *image, int y, int x) {
    return y * image->row_pitch + x * image->pixel_pitch;
}

/* These two are not for floats. */
static inline int sample_at(const Image *image, ptrdiff_t place) {
    return image->maximum > 255 ? ((const uint16_t *)image->samples)[place]
                                : ((const uint8_t *)image->samples)[place];
}

static inline void set_sample(const Image *image, ptrdiff_t place, int value) {
    if (image->maximum > 255) ((uint16_t *)image->samples)[place] = (uint16_t)value;
    else ((uint8_t *)image->samples)[place] = (uint8_t)value;
}

static inline void *address_in(const Image *image, ptrdiff_t place) {
    return (char *)image->samples + place * (ptrdiff_t)sample_bytes(image->maximum);
}

static inline Image part_of(Image image, int top, int left, Shape shape) {
    image.samples = address_in(&image, place_in(&image, top, left));
    image.shape = shape;
    return image;
}

static inline Image channels_of(Image image, int first, int count) {
    image.samples = address_in(&image, first);
    image.channels = count;
    return image;
}
