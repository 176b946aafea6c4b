#include "spectrum.h"

#include "simd/begin.h"

static inline void multiply(const float *a, const float *b, float *restrict out) {
    for (int y = 0; y < SIDE; y++) VECTOR_LOOP for (int x = 0; x < SIDE; x++) {
            float sum = 0;
            for (int k = 0; k < SIDE; k++) sum += a[y * SIDE + k] * b[k * SIDE + x];
            out[y * SIDE + x] = sum;
        }
}

/* `dct` holds the matrix of the transform, and then its transpose. */
static void block_energies(const float *block, const float *dct, float *out) {
    float half[AREA];
    multiply(dct, block, half);
    multiply(half, dct + AREA, out);
    for (int i = 0; i < AREA; i++) out[i] *= out[i];
}

/* A coefficient whose residual has the threshold's energy is coded half of the time. A reference
   has errors to hand on only where the source has detail. */
static void survival(const float *source, const float *residual, float threshold, float *copied,
                     float *coded) {
    float kept[SIDE] = {0}, present[SIDE] = {0}, spent[SIDE] = {0};
    for (int y = 0; y < AREA; y += SIDE) VECTOR_LOOP for (int x = 0; x < SIDE; x++) {
            const float uncoded = threshold / (threshold + residual[y + x]);
            const float detail = source[y + x] / (source[y + x] + threshold / 4) + 1e-4f;
            kept[x] += uncoded * detail, present[x] += detail;
            spent[x] += (1 - uncoded) * (1 - uncoded);
        }
    for (int x = 1; x < SIDE; x++)
        kept[0] += kept[x], present[0] += present[x], spent[0] += spent[x];
    *copied = kept[0] / present[0], *coded = spent[0] + 1e-2f;
}

/* Write a row's squared differences, with REACH copies of each end around them. */
static void squared_gaps(const int32_t *own, const int32_t *other, int count, float scale,
                         float *out) {
    for (int x = 0; x < count; x++) {
        const float gap = scale * (float)(other[x] - own[x]);
        out[REACH + x] = gap * gap;
    }
    for (int x = 0; x < REACH; x++)
        out[x] = out[REACH], out[REACH + count + x] = out[REACH + count - 1];
}

/* A neighbour's weight falls with its mean squared difference over SPAN × SPAN samples. */
static void add_neighbour(const float *squares, ptrdiff_t pitch, const int32_t *own,
                          const int32_t *other, int count, float strength, float *column_sums,
                          float *moves, float *weights) {
    VECTOR_LOOP for (int x = 0; x < count + 2 * REACH; x++) {
        float sum = 0;
        for (int y = 0; y < SPAN; y++) sum += squares[y * pitch + x];
        column_sums[x] = sum * (1.0f / (SPAN * SPAN));
    }
    VECTOR_LOOP for (int x = 0; x < count; x++) {
        float mismatch = 0;
        for (int k = 0; k < SPAN; k++) mismatch += column_sums[x + k];
        const float weight = strength / (1 + mismatch * mismatch);
        moves[x] += weight * (float)(other[x] - own[x]), weights[x] += weight;
    }
}

const SpectrumKernels IN_THIS_BUILD(spectrum_kernels) = {block_energies, survival, squared_gaps,
                                                         add_neighbour};

#include "simd/end.h"
