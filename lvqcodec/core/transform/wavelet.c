#include "simd/begin.h"

#include "lifting.h"

Lifting *const IN_THIS_BUILD(lvq_lifting)[2] = {analyse_rows, synthesise_rows};

#include "simd/end.h"
