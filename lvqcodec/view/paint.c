#include "paint.h"

#include "simd/begin.h"

/* Each of these sets its sums at the first tap, and adds to them at the others. */
INLINE void weigh_row(const Image *plane, int y, float weight, bool adds, float *restrict sums) {
    const uint8_t *shallow = address_in(plane, place_in(plane, y, 0));
    const uint16_t *deep = (const uint16_t *)shallow;
    const int width = plane->shape.width;
    if (plane->maximum > 255)
        for (int x = 0; x < width; x++)
            sums[x] = adds ? sums[x] + weight * deep[x] : weight * deep[x];
    else
        for (int x = 0; x < width; x++)
            sums[x] = adds ? sums[x] + weight * shallow[x] : weight * shallow[x];
}

INLINE void weigh_columns(const float *restrict row, const int32_t *starts, const float *weights,
                          int width, bool adds, float *restrict sums) {
    for (int x = 0; x < width; x++)
        sums[x] = adds ? sums[x] + weights[x] * row[starts[x]] : weights[x] * row[starts[x]];
}

static void resample_row(const Painting *painting, int number, int y, float *row, float *result) {
    const Image *plane = &painting->planes[number];
    const Filter down = painting->down[number], across = painting->across[number];
    const int height = painting->shape.height, width = painting->shape.width;
    const bool is_as_it_is = across.taps == 1 && width == plane->shape.width &&
                             across.starts[0] == 0 && across.starts[width - 1] == width - 1;
    if (is_as_it_is) row = result;
    weigh_row(plane, down.starts[y], down.weights[y], false, row);
    for (int t = 1; t < down.taps; t++)
        if (down.weights[t * height + y] != 0)
            weigh_row(plane, down.starts[y] + t, down.weights[t * height + y], true, row);
    if (is_as_it_is) return;
    weigh_columns(row, across.starts, across.weights, width, false, result);
    for (int t = 1; t < across.taps; t++)
        weigh_columns(row + t, across.starts, across.weights + t * width, width, true, result);
}

INLINE uint32_t channel(const float weights[4], float y, float u, float v) {
    const int value = (int)(weights[0] * y + weights[1] * u + weights[2] * v + (weights[3] + 0.5f));
    return (uint32_t)imin(imax(value, 0), 255);
}

static void convert_row(const Painting *painting, const float *y, const float *u, const float *v,
                        uint32_t *restrict pixels) {
    float matrix[3][4];
    memcpy(matrix, painting->matrix, sizeof matrix);
    for (int x = 0, width = painting->shape.width; x < width; x++)
        pixels[x] = channel(matrix[0], y[x], u[x], v[x]) << 16 |
                    channel(matrix[1], y[x], u[x], v[x]) << 8 |
                    channel(matrix[2], y[x], u[x], v[x]);
}

static void paint(const Painting *painting, uint32_t *pixels) {
    const int width = painting->shape.width;
    float *rows = painting->scratch + painting->planes[0].shape.width;
    for (int y = 0; y < painting->shape.height; y++, pixels += width) {
        for (int n = 0; n < 3; n++)
            resample_row(painting, n, y, painting->scratch, rows + n * width);
        convert_row(painting, rows, rows + width, rows + 2 * width, pixels);
    }
}

const PaintKernels IN_THIS_BUILD(lvq_paint) = {paint};

#include "simd/end.h"
