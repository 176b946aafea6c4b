/* The leaves in the syntaxes before the affine one, which are only read. They are squares that
 * translate. No symbol's table depends on a vector, so each type of symbol comes for the whole
 * frame at once, row by row, and the vectors are worked out afterwards. */
#pragma once
#include "motion/tables.h"

/* The field needs its temporal candidates. */
bool lvq_read_rows(RangeCoder *coder, MotionTables *tables, bool has_contexts, const Field *parent,
                   Field *field, LvqError *error);
