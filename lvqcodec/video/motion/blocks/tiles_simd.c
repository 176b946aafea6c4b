#define USE_SIMD
#include "tiles.c"
