/* From a frame's planes to RGBA, for frames.js. In JavaScript this took as long as decoding. */
#include <math.h>

#include "base/numbers.h"
#include "base/pool.h"
#include "export.h"

enum { RGBA = 4 };

/* frames.js writes it as a list of numbers. */
typedef struct {
    float width, height, plane_count;
    float maximum, result_maximum; /* up to 255, a sample is a uint8_t; above, a uint16_t */
    float factors[2], siting[2];   /* of chroma, down and across */
    float matrix[RGBA][RGBA + 1];  /* from the planes and a 1; a missing plane is zeros */
} Painting;

/* A pixel lies between two of a plane's samples, and takes this share of the second. */
typedef struct {
    int before, after;
    float share;
} Between;

typedef struct {
    const uint8_t *samples;
    int width, height;
    bool is_deep, is_subsampled;
    float *row; /* the present one, at full size */
} Source;

static Between between(const Painting *painting, int axis, int pixel, int samples) {
    const float factor = painting->factors[axis];
    const float place = (pixel - painting->siting[axis] * (factor - 1)) / factor;
    const int before = (int)floorf(place);
    return (Between){imax(before, 0), imin(before + 1, samples - 1), place - before};
}

static void add_row(const Source *source, int y, float weight, float *restrict sums) {
    const uint8_t *shallow = source->samples + (size_t)y * source->width;
    const uint16_t *deep = (const uint16_t *)source->samples + (size_t)y * source->width;
    const int width = source->width;
    if (source->is_deep)
        for (int x = 0; x < width; x++) sums[x] += weight * deep[x];
    else
        for (int x = 0; x < width; x++) sums[x] += weight * shallow[x];
}

/* Chroma is interpolated linearly between the places of its samples. */
static void read_row(const Painting *painting, const Source *source, int y, const Between *columns,
                     float *narrow) {
    float *sums = source->is_subsampled ? narrow : source->row;
    for (int x = 0; x < source->width; x++) sums[x] = 0;
    if (!source->is_subsampled) return add_row(source, y, 1, sums);
    const Between rows = between(painting, 0, y, source->height);
    add_row(source, rows.before, 1 - rows.share, sums);
    add_row(source, rows.after, rows.share, sums);
    for (int x = 0, width = (int)painting->width; x < width; x++) {
        const float left = narrow[columns[x].before];
        source->row[x] = left + columns[x].share * (narrow[columns[x].after] - left);
    }
}

static void mix_row(const Painting *painting, const Source *sources, int channel,
                    int32_t *restrict mixed) {
    const float *weights = painting->matrix[channel];
    const int width = (int)painting->width, maximum = (int)painting->result_maximum;
    for (int x = 0; x < width; x++) {
        float sum = weights[RGBA] + 0.5f;
        for (int n = 0; n < RGBA; n++) sum += weights[n] * sources[n].row[x];
        mixed[x] = imin(imax((int)sum, 0), maximum);
    }
}

static void store_row(int32_t *const mixed[RGBA], int width, bool is_deep, void *restrict line) {
    const int32_t *red = mixed[0], *green = mixed[1], *blue = mixed[2], *alpha = mixed[3];
    uint32_t *words = line;
    if (is_deep)
        for (int x = 0; x < width; x++)
            words[2 * x] = red[x] | green[x] << 16, words[2 * x + 1] = blue[x] | alpha[x] << 16;
    else
        for (int x = 0; x < width; x++)
            words[x] = red[x] | green[x] << 8 | blue[x] << 16 | alpha[x] << 24;
}

/* The planes lie one after the other. Return false if memory has run out. */
EXPORT(paint) bool paint(const Painting *painting, const uint8_t *planes, uint8_t *result) {
    const int width = (int)painting->width, height = (int)painting->height;
    const int down = (int)painting->factors[0], across = (int)painting->factors[1];
    const bool is_deep = painting->maximum > 255, is_result_deep = painting->result_maximum > 255;
    Pool pool = {0};
    Source sources[RGBA];
    int32_t *mixed[RGBA];
    Between *columns;
    float *narrow;
    TAKE(&pool, columns, width), TAKE(&pool, narrow, width);
    for (int n = 0; n < RGBA; n++) {
        const bool is_subsampled = (n == 1 || n == 2) && down * across > 1;
        sources[n] =
            (Source){planes, is_subsampled ? divided_up(width, across) : width,
                     is_subsampled ? divided_up(height, down) : height, is_deep, is_subsampled};
        planes += (size_t)sources[n].width * sources[n].height << is_deep;
        TAKE(&pool, sources[n].row, width), TAKE(&pool, mixed[n], width);
    }
    const bool has_memory = !pool.has_failed;
    for (int x = 0; has_memory && x < width; x++)
        columns[x] = between(painting, 1, x, sources[1].width);
    for (int y = 0; has_memory && y < height; y++) {
        for (int n = 0; n < painting->plane_count; n++)
            read_row(painting, &sources[n], y, columns, narrow);
        for (int n = 0; n < RGBA; n++) mix_row(painting, sources, n, mixed[n]);
        store_row(mixed, width, is_result_deep,
                  result + ((size_t)y * width * RGBA << is_result_deep));
    }
    lvq_pool_free(&pool);
    return has_memory;
}
