#define USE_SIMD
#include "wavelet.c"
