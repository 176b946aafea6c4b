#define USE_SIMD
#include "core.c"
