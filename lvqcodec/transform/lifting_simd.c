#define USE_SIMD
#include "simd/begin.h"

#include "lifting.h"

Lifting *const SIMD_LIFTING[2] = {analyse_rows, synthesise_rows};

#include "simd/end.h"
