#define USE_SIMD
#include "planes.c"
