#define USE_SIMD
#include "convolution.c"
