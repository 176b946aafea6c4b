/* Memory that is taken piece by piece, and given back all at once. */
#pragma once
#include <stdbool.h>
#include <stddef.h>

/* It starts as zeros. After one failure it gives nothing more, so one check serves many calls. */
typedef struct {
    void *latest;
    bool has_failed;
} Pool;

/* Return zeros that begin on a cache line, or NULL. */
void *lvq_pool_take(Pool *pool, size_t count, size_t size);
void lvq_pool_free(Pool *pool);

#define TAKE(pool, array, count) ((array) = lvq_pool_take(pool, count, sizeof *(array)))
