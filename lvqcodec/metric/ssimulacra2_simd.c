#define USE_SIMD
#include "ssimulacra2.c"
