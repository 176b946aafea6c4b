#define USE_SIMD
#include "spectrum.c"
