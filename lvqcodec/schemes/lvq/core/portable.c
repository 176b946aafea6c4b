#include "simd/begin.h"

#include "training.h"

const Core PORTABLE_CORE = ALL_OF_THE_CORE;

#include "simd/end.h"
