#include "frame/planes.h"

#include "simd/begin.h"

static void store(const int32_t *restrict plane, size_t count, int depth, bool lossless,
                  int16_t *restrict stored) {
    const int excess = plane_bits(depth, lossless) - REFERENCE_BITS, left = imax(-excess, 0),
              right = imax(excess, 0);
    const int white = lossless ? -STORED_BLACK - 1 : STORED_WHITE;
    for (size_t i = 0; i < count; i++) {
        const int32_t rescaled =
            (int32_t)(((uint32_t)plane[i] << left) + (1u << right >> 1)) >> right;
        stored[i] = (int16_t)clipped(rescaled, STORED_BLACK, white);
    }
}

static void weigh(const int16_t *restrict stored, size_t count, Weight weight, bool is_luma,
                  int16_t *restrict weighted) {
    enum { UNIT_GAIN = 1 << WEIGHT_GAIN_BITS };
    const int gain = UNIT_GAIN + weight.change;
    const int offset =
        is_luma ? weight.offset * (STORED_LEVEL / 2) - weight.change * (STORED_BLACK / UNIT_GAIN)
                : 0;
    for (size_t i = 0; i < count; i++)
        weighted[i] =
            (int16_t)clipped(((stored[i] * gain + UNIT_GAIN / 2) >> WEIGHT_GAIN_BITS) + offset,
                             STORED_BLACK, STORED_WHITE);
}

static void magnify(const int32_t *plane, size_t count, int gain, int32_t *magnified) {
    for (size_t i = 0; i < count; i++) magnified[i] = plane[i] * gain >> CHROMA_GAIN_BITS;
}

/* Doubles divide many numbers at once, and give the exact whole part of any such quotient. */
static void demagnify(const int32_t *magnified, size_t count, int gain, int32_t *plane) {
    for (size_t i = 0; i < count; i++) {
        const int32_t value = magnified[i] * (1 << CHROMA_GAIN_BITS),
                      towards_zero = (int32_t)(value / (double)gain);
        plane[i] = towards_zero - (towards_zero * gain > value);
    }
}

static void add(const int32_t *restrict residual, size_t count, int32_t *restrict plane) {
    for (size_t i = 0; i < count; i++) plane[i] += residual[i];
}

/* The partial sums stand side by side, since a compiler may not reorder a sum of floats. */
INLINE double row_energy(const int32_t *a, const int32_t *b, int width) {
    enum { PARTIAL_SUMS = 16 };
    float sums[PARTIAL_SUMS] = {0};
    double total = 0;
    ptrdiff_t x = 0;
    for (; x + PARTIAL_SUMS <= width; x += PARTIAL_SUMS)
        for (ptrdiff_t i = 0; i < PARTIAL_SUMS; i++) {
            const float gap = (float)(a[x + i] - (b ? b[x + i] : 0));
            sums[i] += gap * gap;
        }
    for (; x < width; x++) {
        const double gap = a[x] - (b ? b[x] : 0);
        total += gap * gap;
    }
    for (int i = 0; i < PARTIAL_SUMS; i++) total += sums[i];
    return total;
}

static double energy(const int32_t *a, const int32_t *b, Shape shape) {
    double total = 0;
    for (size_t at = 0; at < area_of(shape); at += (size_t)shape.width)
        total +=
            b ? row_energy(a + at, b + at, shape.width) : row_energy(a + at, NULL, shape.width);
    return total;
}

const PlaneKernels IN_THIS_BUILD(lvq_planes) = {store, weigh, magnify, demagnify, add, energy};

#include "simd/end.h"
