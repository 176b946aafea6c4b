#include "simd/begin.h"

#include "training.h"

const Core IN_THIS_BUILD(lvq_core) = ALL_OF_THE_CORE;

#include "simd/end.h"
