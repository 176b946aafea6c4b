#define USE_SIMD
#include "compensation.c"
