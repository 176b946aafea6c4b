#define USE_SIMD
#include "simd/begin.h"

#include "convolution.h"

ConvolveRow *const SIMD_CONVOLUTION = convolve_row;

#include "simd/end.h"
