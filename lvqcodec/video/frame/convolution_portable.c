#include "simd/begin.h"

#include "convolution.h"

ConvolveRow *const PORTABLE_CONVOLUTION = convolve_row;

#include "simd/end.h"
