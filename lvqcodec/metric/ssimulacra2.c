#include "ssimulacra2.h"

#include "simd/begin.h"

/* The response of the reference's recursive filter for a Gaussian of σ = 1.5: three cosines, after
 * Charalampidis, "Recursive implementation of the Gaussian filter using truncated cosine
 * functions". */
static const float WINDOW[TAPS] = {0.00941436781f, 0.0360111147f, 0.109335373f,
                                   0.212928592f,   0.264621105f,  0.212928592f,
                                   0.109335373f,   0.0360111147f, 0.00941436781f};

/* Newton's method for x^(-1/3), from a third of the exponent. Unlike cbrtf it is vectorised, and
 * the same everywhere. */
static inline float cube_root(float x) {
    int32_t bits;
    float y;
    memcpy(&bits, &x, sizeof bits);
    bits = 0x54a2fa8c - (int32_t)((float)bits * (1.0f / 3));
    memcpy(&y, &bits, sizeof y);
    for (int round = 0; round < 3; round++) y += y * (1 - x * y * y * y) * (1.0f / 3);
    return x * y * y;
}

/* From three planes of linear RGB to JPEG XL's XYB, with each plane brought to about 0 to 1. */
static void to_xyb(const float *restrict rgb, ptrdiff_t count, float *restrict x, float *restrict y,
                   float *restrict b) {
    const float bias = 0.00379307326f, black = 0.155954201f; /* the cube root of the bias */
    for (ptrdiff_t i = 0; i < count; i++) {
        const float red = rgb[i], green = rgb[count + i], blue = rgb[2 * count + i];
        const float l = cube_root(0.30f * red + 0.622f * green + 0.078f * blue + bias);
        const float m = cube_root(0.23f * red + 0.692f * green + 0.078f * blue + bias);
        const float s =
            cube_root(0.243422689f * red + 0.204767444f * green + 0.551809867f * blue + bias);
        x[i] = 7 * (l - m) + 0.42f;
        y[i] = (l + m) / 2 - black + 0.01f;
        b[i] = s - (l + m) / 2 + 0.55f;
    }
}

/* Each takes TAPS values that lie `stride` apart. */
static inline float window_of(const float *values, ptrdiff_t stride) {
    float sum = WINDOW[RADIUS] * values[RADIUS * stride];
    for (int t = 0; t < RADIUS; t++)
        sum += WINDOW[t] * (values[t * stride] + values[(TAPS - 1 - t) * stride]);
    return sum;
}

static void blur(const float *restrict values, ptrdiff_t stride, ptrdiff_t count,
                 float *restrict out) {
    for (ptrdiff_t i = 0; i < count; i++) out[i] = window_of(values + i, stride);
}

/* SSIM is taken from the moments of the error, so that small errors are not lost in rounding. */
static void find_moments(const float *restrict source, const float *restrict decoded,
                         ptrdiff_t count, float *restrict errors, float *restrict powers,
                         float *restrict squares) {
    for (ptrdiff_t i = 0; i < count; i++) {
        errors[i] = decoded[i] - source[i];
        powers[i] = source[i] * source[i] + decoded[i] * decoded[i];
        squares[i] = errors[i] * errors[i];
    }
}

static inline float positive_part(float x) { return (x + fabsf(x)) / 2; }

/* Fill a row of each map. `means` has a row for each of the blurred source and its moments. */
static void compare_row(const float *restrict source, const float *restrict decoded,
                        const float *restrict means, ptrdiff_t width, float *restrict dissimilarity,
                        float *restrict edges) {
    for (ptrdiff_t x = 0; x < width; x++) {
        const float before = means[x], shift = means[width + x], after = before + shift;
        const float variances = means[2 * width + x] - before * before - after * after;
        const float structure = (means[3 * width + x] - shift * shift) / (variances + STABILISER);
        dissimilarity[x] = positive_part(structure + shift * shift * (1 - structure));
        const float edge = fabsf(source[x] - before);
        edges[x] = (fabsf(decoded[x] - after) - edge) / (1 + edge);
    }
}

static void add_powers(const float *restrict values, float sign, ptrdiff_t width,
                       float *restrict firsts, float *restrict fourths) {
    for (ptrdiff_t x = 0; x < width; x++) {
        const float value = positive_part(sign * values[x]), square = value * value;
        firsts[x] += value, fourths[x] += square * square;
    }
}

static ptrdiff_t room_to_compare(ptrdiff_t height, ptrdiff_t width) {
    return ((MOMENTS - 1) * (height + 2 * RADIUS) + MOMENTS + 3) * width + 2 * RADIUS;
}

/* Add each column's terms to `sums`, of TERMS rows. The planes have RADIUS more rows above and
 * below; beside them lie zeros. `room` is zeroed. */
static void compare_planes(const float *source, const float *decoded, ptrdiff_t height,
                           ptrdiff_t width, float *room, float *sums) {
    const ptrdiff_t count = (height + 2 * RADIUS) * width;
    const float *moments[MOMENTS] = {source, room, room + count, room + 2 * count};
    float *means = room + (MOMENTS - 1) * count, *dissimilarity = means + MOMENTS * width;
    float *edges = dissimilarity + width, *padded = edges + width;
    find_moments(source, decoded, count, room, room + count, room + 2 * count);
    for (ptrdiff_t y = 0; y < height; y++) {
        for (int n = 0; n < MOMENTS; n++) {
            blur(moments[n] + y * width, width, width, padded + RADIUS);
            blur(padded, 1, width, means + n * width);
        }
        const ptrdiff_t row = (y + RADIUS) * width;
        compare_row(source + row, decoded + row, means, width, dissimilarity, edges);
        add_powers(dissimilarity, 1, width, sums, sums + 3 * width);
        add_powers(edges, 1, width, sums + width, sums + 4 * width);
        add_powers(edges, -1, width, sums + 2 * width, sums + 5 * width);
    }
}

const MetricKernels IN_THIS_BUILD(metric_kernels) = {to_xyb, blur, room_to_compare, compare_planes};

#include "simd/end.h"
