#include "transform/bands.h"

#include "simd/cpu.h"

static void store_low_row(const Subbands *bands, int band, int y, int32_t *line, int length) {
    (void)band;
    memcpy((int32_t *)bands->owner + (ptrdiff_t)y * length, line, (size_t)length * sizeof *line);
}

int32_t *lvq_low_band(const Wavelet *wavelet, const int32_t *plane, Shape shape, Pool *pool) {
    int32_t *low;
    if (!TAKE(pool, low, area_of(low_shape(shape, 1)))) return NULL;
    const Plane whole = {(int32_t *)plane, shape.height, shape.width};
    const Subbands only_low = {1, store_low_row, low};
    return IN_BEST_BUILD(lvq_lifting).analyse(wavelet, whole, &only_low, 0, shape.height) ? low
                                                                                          : NULL;
}
