/* The affine syntax of the leaves: block by block, each symbol under the motion before it. */
#pragma once
#include "motion/odds.h"

/* `wanted` has the leaves to write, and is NULL for a reader. The field needs its temporal
 * candidates. */
void lvq_code_tree(RangeCoder *coder, Odds *odds, const Field *parent, const Field *wanted,
                   Field *field);
