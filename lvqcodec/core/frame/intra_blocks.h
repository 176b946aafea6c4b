/* Intra blocks: parts of a frame that the screen content coder gives pixel by pixel.
 *
 * They come last, and replace what prediction and residual have made there. That serves as their
 * context, so letters that are on the screen already are cheap to give again. */
#pragma once
#include "base/fields.h"
#include "base/pool.h"
#include "entropy/range_coder.h"

enum { INTRA_BLOCK_BITS = 3 }; /* their side is 2^3 */

/* Those of luma, or of both chroma planes. */
typedef struct {
    Shape grid;
    uint8_t *mask; /* a flag for each block; a reader's come as zeros */
    Bytes data;    /* a reader's will lie in the pool, and stays NULL if there are no blocks */
} IntraBlocks;

bool lvq_code_intra_blocks(RangeCoder *coder, IntraBlocks *blocks, Pool *pool, LvqError *error);

/* Read the blocks of one plane or of two, and lay them over these. */
bool lvq_read_intra_blocks(RangeCoder *coder, int32_t *const *planes, int count, Shape shape,
                           int depth, bool lossless, LvqError *error);
