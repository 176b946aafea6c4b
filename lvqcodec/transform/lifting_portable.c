#include "simd/begin.h"

#include "lifting.h"

Lifting *const PORTABLE_LIFTING[2] = {analyse_rows, synthesise_rows};

#include "simd/end.h"
