/* A function that can fail takes an LvqError, and returns false or NULL once it has filled it. */
#pragma once
#include <stdbool.h>

#include "lvq.h"

/* These fill in the error, and return false. The format is printf's. */
bool lvq_fail(LvqError *error, LvqStatus status, const char *format, ...);

static inline bool fail_damaged(LvqError *error, const char *cause) {
    return lvq_fail(error, LVQ_DAMAGED, "the stream is damaged: %s", cause);
}

static inline bool fail_no_memory(LvqError *error) {
    return lvq_fail(error, LVQ_NO_MEMORY, "there is not enough memory");
}
