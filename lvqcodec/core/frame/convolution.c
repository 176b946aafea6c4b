/* The layers go row by row, each keeping its last three, so that the work stays in the cache. */
#include "frame/convolution.h"

#include "simd/begin.h"

enum { SIDE = 3 };

INLINE int16_t input_of(int32_t value) {
    return (int16_t)clipped((value + (1 << (FILTER_DROPPED_BITS - 1))) >> FILTER_DROPPED_BITS,
                            -INT16_MAX, INT16_MAX);
}

INLINE const int32_t *line_of(const int32_t *plane, Shape shape, int y) {
    return plane + (size_t)clipped(y, 0, shape.height - 1) * shape.width;
}

/* A line of luma is a pair of channels as it stands. */
static void luma_line(const int32_t *restrict line, int width, int16_t *restrict pairs) {
    enum { BORDER = 2 * FILTER_LAYERS };
    int16_t *out = pairs + BORDER;
    for (ptrdiff_t x = 0; x < width; x++) out[x] = input_of(line[x]);
    for (int x = 0; x < BORDER; x++) pairs[x] = out[0];
    for (int x = width; x < width + width % 2 + BORDER; x++) out[x] = out[width - 1];
}

static void chroma_line(const int32_t *restrict u, const int32_t *restrict v, int width, int gain,
                        int16_t *restrict pairs) {
    int16_t *out = pairs + 2 * FILTER_LAYERS;
    for (ptrdiff_t x = 0; x < width; x++) {
        out[2 * x] = input_of(u[x] * gain >> CHROMA_GAIN_BITS);
        out[2 * x + 1] = input_of(v[x] * gain >> CHROMA_GAIN_BITS);
    }
    for (int i = 0; i < 2 * FILTER_LAYERS; i++) {
        pairs[i] = out[i % 2];
        out[2 * width + i] = out[2 * width - 2 + i % 2];
    }
}

static void input_row(const FilterInput *frame, int y, int16_t *row) {
    const size_t line = 2 * filter_pitch(frame);
    const Shape luma = frame->shapes[0], half = half_size(frame);
    const int32_t *const *residual = frame->residual;
    const bool is_predicted = frame->difference;
    const int32_t *const lumas[] = {frame->planes[0], is_predicted ? residual[0] : NULL,
                                    frame->difference};
    for (int pair = 0; pair < 6; pair++)
        if (lumas[pair / 2])
            luma_line(line_of(lumas[pair / 2], luma, 2 * y + pair % 2), luma.width,
                      row + pair * line);
    if (!filters_chroma(frame)) return;
    chroma_line(line_of(frame->planes[1], half, y), line_of(frame->planes[2], half, y), half.width,
                frame->chroma_gain, row + 6 * line);
    if (is_predicted && residual[1])
        chroma_line(line_of(residual[1], half, y), line_of(residual[2], half, y), half.width,
                    frame->chroma_gain, row + 7 * line);
}

INLINE Vec splat_pair(const int16_t *pair) {
    int32_t both;
    memcpy(&both, pair, sizeof both);
    return v_splat(both);
}

/* `least` is 0 to rectify, or INT16_MIN. */
static void convolve_row(const FilterLayer *layer, const int32_t *biases, int least,
                         const int16_t *const rows[SIDE], size_t pitch, int16_t *out) {
    enum { AT_ONCE = SUMS_IN_REGISTERS / 2 };
    const Vec floor = v_splat16(least), bits = v_splat(FILTER_WEIGHT_BITS);
    const int16_t *taps[SIDE * SIDE * MOST_FILTER_PAIRS];
    ptrdiff_t count = 0;
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x++)
            for (int p = 0; p < layer->pairs; p++) taps[count++] = rows[y] + 2 * (p * pitch + x);
    for (size_t x = 0; x < pitch / FILTER_RUN * FILTER_RUN; x += AT_ONCE * VEC)
        for (int j = 0; j < layer->outputs; j += 2) {
            const int16_t *first = layer->weights + 2 * j * count, *second = first + 2 * count;
            Sums sums[AT_ONCE][2];
            EVERY(g, AT_ONCE)
                EVERY(k, 2) sums[g][k] = v_start(biases[j + k]);
            ptrdiff_t tap = 0;
            do {
                const Vec a = splat_pair(first + 2 * tap), b = splat_pair(second + 2 * tap);
                const int16_t *inputs = taps[tap] + 2 * x;
                EVERY(g, AT_ONCE) {
                    const Vec input = v_load(inputs + 2 * g * VEC);
                    sums[g][0] = v_add_products(sums[g][0], input, a);
                    sums[g][1] = v_add_products(sums[g][1], input, b);
                }
            } while (++tap < count);
            EVERY(g, AT_ONCE) {
                const Vec a = v_shift(v_total(sums[g][0]), bits),
                          b = v_shift(v_total(sums[g][1]), bits);
                v_store(out + j * pitch + 2 * (x + g * VEC),
                        v_max16(v_pair_saturated(a, b), floor));
            }
        }
}

static bool convolve(const LoopFilter *filter, const FilterInput *frame, int top, int bottom,
                     int16_t *corrections) {
    const size_t pitch = filter_pitch(frame), row_size = 2 * MOST_FILTER_PAIRS * pitch;
    int16_t *kept =
        calloc(FILTER_LAYERS * SIDE * row_size, sizeof *kept); /* the inputs of each layer */
    if (!kept) return false;
    int32_t biases[FILTER_LAYERS][2 * MOST_FILTER_PAIRS];
    for (int n = 0; n < FILTER_LAYERS; n++) {
        const FilterLayer *layer = &filter->layers[n];
        const int16_t *given = layer->biases + filter_case(frame) * layer->outputs;
        for (int j = 0; j < layer->outputs; j++)
            biases[n][j] =
                given[j] * (frame->step >> FILTER_DROPPED_BITS) + (1 << (FILTER_WEIGHT_BITS - 1));
    }
    for (int y = 0; y < bottom - top + 2 * FILTER_LAYERS; y++) {
        input_row(frame, top - FILTER_LAYERS + y, kept + y % SIDE * row_size);
        for (int n = 0, row = y - (SIDE - 1); n < FILTER_LAYERS && row >= 0; n++, row -= SIDE - 1) {
            const bool is_last = n == FILTER_LAYERS - 1;
            const int16_t *rows[SIDE];
            for (int k = 0; k < SIDE; k++)
                rows[k] = kept + (n * SIDE + (row + k) % SIDE) * row_size;
            int16_t *out = is_last ? corrections + (top + row) * 2 * OUTPUT_PAIRS * pitch
                                   : kept + ((n + 1) * SIDE + row % SIDE) * row_size;
            convolve_row(&filter->layers[n], biases[n], is_last ? INT16_MIN : 0, rows, pitch, out);
        }
    }
    free(kept);
    return true;
}

static void correct(const FilterInput *frame, const int16_t *corrections, const int *strengths) {
    enum { UNIT = 1 << (FILTER_DROPPED_BITS - STRENGTH_BITS) };
    const size_t line = 2 * filter_pitch(frame);
    const Shape luma = frame->shapes[0], half = half_size(frame);
    const int luma_factor = UNIT * strengths[0],
              chroma_factor = (UNIT << CHROMA_GAIN_BITS) / frame->chroma_gain * strengths[1];
    for (int y = 0; luma_factor && y < luma.height; y++) {
        const int16_t *in = corrections + (y / 2 * OUTPUT_PAIRS + y % 2) * line;
        int32_t *out = frame->planes[0] + (size_t)y * luma.width;
        for (ptrdiff_t x = 0; x < luma.width; x++) out[x] += in[x] * luma_factor;
    }
    for (int y = 0; chroma_factor && filters_chroma(frame) && y < half.height; y++) {
        const int16_t *in = corrections + (y * OUTPUT_PAIRS + 2) * line;
        int32_t *restrict u = frame->planes[1] + (size_t)y * half.width, *restrict v =
                                                                             frame->planes[2] +
                                                                             (size_t)y * half.width;
        for (ptrdiff_t x = 0; x < half.width; x++) {
            u[x] += in[2 * x] * chroma_factor;
            v[x] += in[2 * x + 1] * chroma_factor;
        }
    }
}

const FilterKernels IN_THIS_BUILD(lvq_filter) = {input_row, convolve, correct};

#include "simd/end.h"
