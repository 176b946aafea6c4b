#define USE_SIMD
#include "samples.c"
