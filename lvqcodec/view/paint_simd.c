#define USE_SIMD
#include "paint.c"
