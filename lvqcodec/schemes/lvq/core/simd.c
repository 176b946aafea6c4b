#define USE_SIMD
#include "simd/begin.h"

#include "training.h"

const Core SIMD_CORE = ALL_OF_THE_CORE;

#include "simd/end.h"
