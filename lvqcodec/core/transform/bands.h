/* The wavelets that the format uses, and one level of them on whole planes. */
#pragma once
#include "base/numbers.h"
#include "base/pool.h"
#include "transform/wavelet.h"

/* Nearly orthonormal. Rounding makes it inexact, so it is for samples with fractional bits. */
static const Wavelet CDF_97 = {4, {-1663182, -55554, 925799, 465051}, 1205448, 912119};
/* Its analysis projects on the basis functions of the 9/7's synthesis, except at the edges. */
static const Wavelet CDF_97_DUAL = {5, {0, 1663182, 55554, -925799, -465051}, 912119, 1205448};
/* The low band is every other sample, and a detail is what linear interpolation misses. */
static const Wavelet INTERPOLATING = {1, {-(1 << 19)}, 1 << 20, 1 << 20};

/* Return NULL if memory has run out. */
int32_t *lvq_low_band(const Wavelet *wavelet, const int32_t *plane, Shape shape, Pool *pool);
