#include "simd/begin.h"

#include "lifting.h"

const LiftingKernels IN_THIS_BUILD(lvq_lifting) = {analyse_rows, synthesise_rows};

#include "simd/end.h"
