#include "picture/shrink.h"

#include "picture/samples.h"
#include "transform/bands.h"

bool lvq_shrink(const Image *full, int levels, const Image *reduced) {
    Wavelet halving = CDF_97;
    halving.low_gain = 852380; /* its own over √2, which keeps the samples' scale */
    bool has_memory = true;
    for (int k = 0; k < full->channels && has_memory; k++) {
        const Image from = channels_of(*full, k, 1), to = channels_of(*reduced, k, 1);
        Pool pool = {0};
        int32_t *plane;
        if (TAKE(&pool, plane, area_of(full->shape))) SAMPLE_KERNELS.to_plane(&from, false, plane);
        for (int level = 0; plane && level < levels; level++)
            plane = lvq_low_band(&halving, plane, low_shape(full->shape, level), &pool);
        if ((has_memory = plane != NULL)) SAMPLE_KERNELS.from_plane(plane, false, &to);
        lvq_pool_free(&pool);
    }
    return has_memory;
}
